//! Design files: TOML in, a checked and sized [`Design`] out.

mod beats;
mod builtin;
mod connect;
mod error;
pub mod file;
mod file_beats;
mod file_layers;
mod file_network;
mod hash;
mod layers;
pub mod limits;
mod lines;
mod outputs;
mod packing;
mod plasticity;
mod populations;
mod projections;
mod reading;
mod rounding;
mod signals;
mod values;

use std::sync::{Arc, OnceLock};

pub use builtin::{BUILTIN_NAMES, RELEASED_NAMES, builtin_text};
pub use error::DesignError;
pub use lines::LineGroup;
pub use populations::Population;
pub use projections::Synapse;

use crate::beats::{classifier, quality, teacher};
use crate::front_end::{self, baseline, conditioning, envelope};
use crate::layers::Plan;
use crate::network::stdp;
use crate::{Event, EventKind, Layout, Wave};
use file::DesignFile;

/// Every size and constant of one piece of hardware. Valid by construction, and cheap to clone.
///
/// ```
/// use purkinje_model::Design;
///
/// let text = r#"
///     format = 1
///     input = { lines = 4 }
///     population = [{ name = "cells", size = 10, model = "lif", report = true }]
///     projection = [{ from = "input", to = "cells", weight = 100 }]
/// "#;
/// assert_eq!(Design::parse(text, "net.toml")?.synapses().len(), 40);
///
/// let error = Design::parse(&text.replace("size = 10", "size = 0"), "net.toml").unwrap_err();
/// assert_eq!(error.to_string(), "net.toml:4: population[0].size: a population needs a neuron");
/// # Ok::<(), purkinje_model::DesignError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    file: DesignFile,
    is_builtin: bool,
    warnings: Vec<DesignError>,
    ticks_per_sample: u8,
    front_end: Option<front_end::Params>,
    baseline: Option<baseline::Params>,
    recovery: Option<envelope::Recovery>,
    background: Option<envelope::Params>,
    line_groups: Vec<LineGroup>,
    populations: Vec<Population>,
    synapses: Vec<Synapse>,
    layout: Layout,
    plastic_lanes: Vec<u32>,
    layers: Option<Plan>,
    /// The layers as the fast model wants them, once it has.
    tables: OnceLock<Arc<crate::fast::Tables>>,
    stdp: stdp::Params,
    taught_rules: u8,
    teacher: Option<teacher::Params>,
    quality: Option<quality::Params>,
    outputs: Option<crate::beats::outputs::Params>,
    conditioning: Option<conditioning::Params>,
    classifier: Option<classifier::Params>,
}

impl Design {
    /// The same design with every weight frozen. It has another hash.
    pub fn without_learning(&self) -> Self {
        let mut file = self.file().clone();
        file.learning.seconds = 0.0;
        Self::new(file).expect("nothing depends on how long learning lasts")
    }

    /// The values that the design was made from, with weight files read in.
    pub fn file(&self) -> &DesignFile {
        &self.0.file
    }

    /// A design of layers as the text of a design file, and the bytes of the values file that it calls
    /// `values_name`.
    ///
    /// # Panics
    /// If the design has no layers.
    pub fn to_files(&self, values_name: &str) -> (String, Vec<u8>) {
        assert!(self.layers().is_some(), "the design has no layers");
        values::split(self.file(), values_name)
    }

    /// The design's name.
    pub fn name(&self) -> &str {
        &self.0.file.name
    }

    /// Changes with any value but the name and the training command.
    pub fn hash(&self) -> u32 {
        hash::whole(self)
    }

    /// Is the same for designs that differ only in what [`Engine::load_weights`](crate::Engine::load_weights)
    /// replaces, so that one's board can run the other.
    pub fn shape_hash(&self) -> u32 {
        hash::shape(self)
    }

    /// Whether it came from [`builtin`](Self::builtin), so that every host knows it by its hash.
    pub(crate) fn is_builtin(&self) -> bool {
        self.0.is_builtin
    }

    pub(crate) fn tables(&self) -> &OnceLock<Arc<crate::fast::Tables>> {
        &self.0.tables
    }

    /// Whether the hardware has its weights at power-up. If not, a host must load them.
    pub fn is_preloaded(&self) -> bool {
        self.layers().is_none_or(|plan| plan.preload)
    }

    /// Whether the hardware spends clocks to save logic. The results are the same.
    pub fn is_compact(&self) -> bool {
        self.file().hardware.compact == Some(true)
    }

    /// Whether all lanes of a word learn on one clock. The results are the same.
    pub fn learns_in_lanes(&self) -> bool {
        self.file().hardware.learn_in_lanes == Some(true) && self.layout().lanes > 1
    }

    /// For each entry of the [layout](Self::layout)'s pattern, a bit for each lane that learns.
    pub fn plastic_lanes(&self) -> &[u32] {
        &self.0.plastic_lanes
    }

    /// Those of the words of `source`'s row.
    pub(crate) fn plastic_lanes_of(&self, source: u16) -> &[u32] {
        &self.plastic_lanes()[self.layout().entries(source)]
    }

    /// The constants that rounding has moved far from what the file asks for.
    pub fn warnings(&self) -> &[DesignError] {
        &self.0.warnings
    }

    /// Samples per second; for spike input, ticks per second.
    pub fn sample_rate_hz(&self) -> f64 {
        self.0.file.input.sample_rate_hz
    }

    /// Network steps per sample.
    pub fn ticks_per_sample(&self) -> u8 {
        self.0.ticks_per_sample
    }

    /// Network steps per second.
    pub fn tick_rate_hz(&self) -> f64 {
        self.sample_rate_hz() * f64::from(self.ticks_per_sample())
    }

    /// `None` if the input is spikes.
    pub fn front_end(&self) -> Option<&front_end::Params> {
        self.0.front_end.as_ref()
    }

    /// `None` if the input keeps its offset.
    pub fn baseline(&self) -> Option<&baseline::Params> {
        self.0.baseline.as_ref()
    }

    /// `None` if the envelope always falls at one rate.
    pub fn recovery(&self) -> Option<envelope::Recovery> {
        self.0.recovery
    }

    /// The follower of the noise between the beats, if there is one.
    pub fn background(&self) -> Option<&envelope::Params> {
        self.0.background.as_ref()
    }

    /// The input lines in order of address; never empty.
    pub fn line_groups(&self) -> &[LineGroup] {
        &self.0.line_groups
    }

    /// Input lines have the addresses from 0 up to this.
    pub fn input_lines(&self) -> usize {
        self.0.populations[0].first.into()
    }

    /// Input lines and neurons together.
    pub fn addresses(&self) -> usize {
        self.0.populations.last().map_or(0, |last| last.range().end)
    }

    /// In order of address; never empty.
    pub fn populations(&self) -> &[Population] {
        &self.0.populations
    }

    /// The population called `name`.
    pub fn population(&self, name: &str) -> Option<&Population> {
        self.0
            .populations
            .iter()
            .find(|population| population.name == name)
    }

    /// The addresses of the population or the group of input lines called `name`.
    pub fn addresses_of(&self, name: &str) -> Option<std::ops::Range<usize>> {
        let lines = self.line_groups().iter().find(|group| group.name == name);
        (lines.map(|group| group.range.clone())).or(self.population(name).map(Population::range))
    }

    /// `None` if the network is made of populations and projections.
    pub fn layers(&self) -> Option<&Plan> {
        self.0.layers.as_ref()
    }

    /// The address and the tick within the sample, if `event` reports a spike. Layers have one tick per
    /// sample, and use the tick's bits for their longer addresses.
    pub fn spike(&self, event: Event) -> Option<(u16, u8)> {
        match (event.kind(), self.layers()) {
            (EventKind::Spike { address, tick }, None) => Some((address, tick)),
            (EventKind::Spike { address, tick }, _) => Some((u16::from(tick) << 12 | address, 0)),
            _ => None,
        }
    }

    /// The connections, of projections or of layers.
    pub fn synapse_count(&self) -> usize {
        self.layers().map_or(self.synapses().len(), Plan::synapses)
    }

    /// The synapses of each projection in turn, by source. Those of layers are not listed.
    pub fn synapses(&self) -> &[Synapse] {
        &self.0.synapses
    }

    /// How the synapses are stored. Layers have no rows, and their `weights` are the bytes of their
    /// [stores](crate::layers::Store).
    pub fn layout(&self) -> &Layout {
        &self.0.layout
    }

    /// How they learn.
    pub fn stdp(&self) -> &stdp::Params {
        &self.0.stdp
    }

    /// A bit for each rule that the gate [teaches](crate::network::taught); none if learning is off.
    pub fn taught_rules(&self) -> u8 {
        self.0.taught_rules
    }

    /// Whether `rule` is among the [taught ones](Self::taught_rules).
    pub fn is_taught(&self, rule: u8) -> bool {
        self.taught_rules().unbounded_shr(rule.into()) & 1 == 1
    }

    /// `None` if the gate gives nothing back to the network.
    pub fn teacher(&self) -> Option<&teacher::Params> {
        self.0.teacher.as_ref()
    }

    /// `None` if the signal is not judged.
    pub fn quality(&self) -> Option<&quality::Params> {
        self.0.quality.as_ref()
    }

    /// A P peak this high is reported even if no beat follows it.
    pub fn lone_p_threshold(&self) -> Option<i16> {
        self.0.file.outputs.as_ref()?.lone_p_threshold
    }

    /// `None` if the design finds no waves.
    pub fn outputs(&self) -> Option<&crate::beats::outputs::Params> {
        self.0.outputs.as_ref()
    }

    /// `None` if samples go straight to the filter bank.
    pub fn conditioning(&self) -> Option<&conditioning::Params> {
        self.0.conditioning.as_ref()
    }

    /// `None` if beats are not labelled.
    pub fn classifier(&self) -> Option<&classifier::Params> {
        self.0.classifier.as_ref()
    }

    /// How long after a wave its event's time lies, in samples.
    pub fn delay_samples(&self, wave: Wave) -> f64 {
        let outputs = self.0.file.outputs.as_ref();
        let output = outputs.and_then(|outputs| outputs.each()[wave as usize]);
        let conditioning = self.conditioning().map_or(0, |c| c.delay_samples());
        output.map_or(0.0, |output| {
            output.delay_ms * self.sample_rate_hz() / 1000.0 + conditioning as f64
        })
    }

    /// Every wave is reported at most this many samples after it, so this much padding at the end of
    /// a record brings out the last one.
    pub fn flush_samples(&self) -> usize {
        let delays = Wave::ALL.map(|wave| self.delay_samples(wave).ceil() as usize);
        self.outputs().map_or(0, |_| {
            delays.into_iter().max().unwrap_or(0) + usize::from(u8::MAX) + 1
        })
    }
}

#[cfg(test)]
pub(crate) const MINIMAL: &str = "format = 1\n[[encoder]]\n[[population]]\nname = 'cell'\n";
