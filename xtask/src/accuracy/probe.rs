//! The integer model, watched: when its R events leave and how often its neurons fire.

use purkinje_model::host::Timeline;
use purkinje_model::network::neuron::Model;
use purkinje_model::{Core, Design, Engine, EngineError, Event, Label, Simulator, Wave};

pub struct Probe {
    core: Core,
    timeline: Timeline,
    /// Whether each address is a hidden neuron.
    hidden: Vec<bool>,
    fs: f64,
    sent: u64,
    /// Of the hidden neurons.
    pub spikes: u64,
    /// For each R event, in seconds: the time it reports, and that of the sample that brought it out.
    pub beats: Vec<(f64, f64)>,
}

impl Probe {
    pub fn new(design: &Design) -> Self {
        let mut hidden = vec![false; design.addresses()];
        for population in design.populations() {
            hidden[population.range()].fill(!matches!(
                population.neuron.model,
                Model::Multistable { .. }
            ));
        }
        Self {
            core: Core::new(design),
            timeline: Timeline::new(design),
            hidden,
            fs: design.sample_rate_hz(),
            sent: 0,
            spikes: 0,
            beats: Vec::new(),
        }
    }

    /// The time run so far, times the number of hidden neurons.
    pub fn neuron_seconds(&self) -> f64 {
        self.hidden.iter().filter(|&&hidden| hidden).count() as f64 * self.sent as f64 / self.fs
    }
}

impl Engine for Probe {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        for &word in words {
            let known = events.len();
            self.core.run_probed(&[word], events, &mut |tick| {
                self.spikes += tick
                    .fired
                    .iter()
                    .filter(|&&address| self.hidden[usize::from(address)])
                    .count() as u64;
            })?;
            let now = self.sent as f64 / self.fs;
            self.sent += 1;
            let found = events[known..]
                .iter()
                .filter_map(|&event| self.timeline.place(event, self.sent));
            self.beats.extend(
                found
                    .filter(|found| found.wave == Wave::R)
                    .map(|found| (found.sample / self.fs, now)),
            );
        }
        Ok(())
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        self.sent = 0;
        self.core.reset()
    }

    fn teach(&mut self, label: Label) -> Result<(), EngineError> {
        self.core.teach(label)
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        self.core.weights()
    }

    fn load_weights(&mut self, weights: &[i8]) -> Result<(), EngineError> {
        self.core.load_weights(weights)
    }
}
