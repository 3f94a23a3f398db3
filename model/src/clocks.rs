//! How many clocks the hardware takes, worked out from the spikes alone.
//!
//! The count is for a host that sends each word and takes each event at once, and names a tick's
//! lines in rising order. A test holds it within 2 % of the simulated hardware. A classifier's work
//! and the gate's lessons are counted only in the worst case.

use std::sync::Arc;

use crate::front_end::conditioning::{self, Step};
use crate::layers::clocks::Costs;
use crate::network::skipping::{PERIOD, Skipping};
use crate::{Design, Tick, layers};

/// Finding a row takes this long, and goes on while the row before it is walked.
const LOCATE: u64 = 5;
/// Starting a tick, and filling and draining its pipelines.
const TICK_OVERHEAD: u64 = 23;
/// A compact sweep waits for each address to pass these, before it issues the next.
const SWEEP_STAGES: usize = 8;

/// The most that a classifier takes over a sample, and over a beat.
const CLASSIFIER: (u64, u64) = (130, 70_000);

/// Adds up the clocks of a run.
///
/// ```
/// use purkinje_model::{Core, Design, Simulator, clocks};
///
/// let design = Design::builtin("default")?;
/// let mut counter = clocks::Counter::new(&design);
/// Core::new(&design).run_probed(&[0; 250], &mut Vec::new(), &mut |tick| counter.add(tick))?;
/// assert!(counter.total() < 250 * clocks::worst_per_sample(&design));
/// # Ok::<(), purkinje_model::EngineError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Counter {
    design: Design,
    /// The spikes of the latest ticks, newest last.
    in_flight: Vec<Vec<u16>>,
    per_sample: u64,
    ticks: u64,
    total: u64,
    operations: u64,
    /// By address, the synapses of a spike.
    fan_out: Arc<[u64]>,
    layers: Option<Arc<Costs>>,
    skipping: Option<Skipping>,
}

impl Counter {
    /// A counter for a run that begins at reset.
    pub fn new(design: &Design) -> Self {
        let in_flight = vec![Vec::new(); design.layout().max_delay.into()];
        let mut fan_out = vec![0; design.addresses()];
        (design.synapses().iter()).for_each(|own| fan_out[usize::from(own.source)] += 1);
        Self {
            operations: 0,
            fan_out: fan_out.into(),
            layers: design.layers().map(|plan| Costs::new(plan).into()),
            skipping: Skipping::of(design),
            design: design.clone(),
            in_flight,
            per_sample: per_sample(design),
            ticks: 0,
            total: 0,
        }
    }

    /// Counts the next tick.
    pub fn add(&mut self, tick: Tick<'_>) {
        match &self.layers {
            Some(costs) => self.add_costs(costs.of_sorted(tick.fired)),
            None => self.add_to_populations(tick.fired),
        }
    }

    /// The same from the spikes of each source of a design of layers.
    #[inline(always)]
    pub(crate) fn add_to_layers<'a>(&mut self, fired: impl Fn(usize) -> &'a [u16]) {
        if let Some(costs) = &self.layers {
            self.add_costs(costs.per_tick(fired));
        }
    }

    /// The same for some `ticks`, as [`Costs::of_even`].
    #[inline(always)]
    pub(crate) fn add_even_ticks(&mut self, ticks: u64, activity: impl Fn(usize) -> (u64, u64)) {
        if let Some(costs) = &self.layers {
            self.add_costs(costs.of_even(ticks, activity));
        }
    }

    #[inline(always)]
    fn add_costs(&mut self, (clocks, operations): (u64, u64)) {
        self.total += clocks;
        self.operations += operations;
    }

    fn add_to_populations(&mut self, fired: &[u16]) {
        let design = &self.design;
        let synapses = fired.iter().map(|&at| self.fan_out[usize::from(at)]);
        self.operations += synapses.sum::<u64>();
        if self.ticks.is_multiple_of(design.ticks_per_sample().into()) {
            self.total += self.per_sample;
        }
        self.in_flight.rotate_left(1);
        fired.clone_into(self.in_flight.last_mut().expect("a delay is at least 1"));
        let learning = self.ticks < design.stdp().learning_ticks.into();
        let mut sources = self.in_flight.concat();
        let visits = self.skipping.map(|skipping| {
            if skipping.waits == 0 {
                sources
                    .retain(|own| usize::from(*own) >= design.input_lines() || fired.contains(own));
            }
            let own =
                |fired: &[u16]| fired.partition_point(|&own| usize::from(own) < skipping.lines);
            let mut earlier = self
                .in_flight
                .iter()
                .rev()
                .skip(1)
                .take(skipping.waits.into());
            let has_ages = learning || design.taught_rules() != 0;
            let is_whole = has_ages && self.ticks.is_multiple_of(PERIOD.into())
                || earlier.any(|fired| own(fired) > 0);
            visits(skipping, (!is_whole).then(|| own(fired)))
        });
        sources.sort_unstable();
        sources.dedup();
        let rows = sources.iter().map(|source| {
            row(
                design,
                *source,
                learning,
                fired.binary_search(source).is_ok(),
            )
        });
        let inputs = fired.partition_point(|&address| usize::from(address) < design.input_lines());
        self.total +=
            per_tick(design, inputs).saturating_add_signed(visits.unwrap_or(0)) + delivery(rows);
        self.ticks += 1;
    }

    /// Counts an [`END_OF_SAMPLE`](crate::END_OF_SAMPLE).
    pub fn end_sample(&mut self) {
        self.total += self.design.layers().map_or(2, layers::clocks::per_sample);
    }

    /// The synapses that the spikes so far have passed.
    pub fn synaptic_operations(&self) -> u64 {
        self.operations
    }

    /// The clocks of all ticks so far.
    pub fn total(&self) -> u64 {
        self.total
    }
}

/// The clocks of a sample on whose every tick every line and neuron fires, while learning. A
/// classifier's time for a beat is spread over the shortest interval between beats.
pub fn worst_per_sample(design: &Design) -> u64 {
    if let Some(plan) = design.layers() {
        let all = Vec::from_iter(0..design.addresses() as u16);
        return Costs::new(plan).of_sorted(&all).0;
    }
    let learning = design.stdp().learning_ticks > 0;
    let rows = (0..design.addresses() as u16).map(|source| row(design, source, learning, true));
    // The events may each hold the decision up for a clock or two.
    let visits = Skipping::of(design).map_or(0, |own| visits(own, Some(own.lines)));
    let tick = per_tick(design, design.input_lines()).saturating_add_signed(visits)
        + delivery(rows)
        + LOCATE;
    let classifying = design.classifier().and(design.outputs());
    let classifying = classifying.map_or(0, |outputs| {
        CLASSIFIER.0 + CLASSIFIER.1 / outputs.beat_spacing() as u64
    });
    per_sample(design)
        + 6
        + 2 * u64::from(design.quality().is_some())
        + classifying
        + u64::from(design.ticks_per_sample()) * tick
}

/// The most that any one sample can take: the worst, with a classifier's whole time for a beat.
pub fn longest_sample(design: &Design) -> u64 {
    worst_per_sample(design) + design.classifier().map_or(0, |_| CLASSIFIER.1)
}

/// The clocks of a sample without a spike.
pub fn least_per_sample(design: &Design) -> u64 {
    if let Some(plan) = design.layers() {
        return Costs::new(plan).of_sorted(&[]).0;
    }
    let visits = Skipping::of(design).map_or(0, |own| visits(own, Some(0)));
    let tick = per_tick(design, 0).saturating_add_signed(visits);
    per_sample(design) + u64::from(design.ticks_per_sample()) * tick
}

/// Taking the words, filtering and deciding.
fn per_sample(design: &Design) -> u64 {
    let bank = design.front_end().map(|front_end| &front_end.bank);
    let filtering = bank.map_or(0, |bank| 4 * bank.inputs.len() - 2 + bank.last_step());
    let cleaning = design.conditioning().map_or(0, cleaning);
    let extras =
        5 * usize::from(design.baseline().is_some()) + usize::from(design.quality().is_some());
    5 + (cleaning + filtering + extras) as u64 + if design.outputs().is_some() { 2 } else { 0 }
}

fn cleaning(params: &conditioning::Params) -> usize {
    let step = |step: &Step| match step {
        Step::Multiply(..) => 5,
        Step::Split(_) => 4,
        Step::Give => 3,
        Step::Take | Step::Store(_) => 2,
    };
    let ranking = params.rank.map_or(0, |rank| 3 * (16 + rank.window) - 2);
    // The last store and the wait for the next sample overlap with the rest of the core.
    params.cascade().steps().iter().map(step).sum::<usize>() - 4
        + ranking
        + usize::from(params.send)
}

/// Encoding or taking `inputs` spikes, and the sweep.
fn per_tick(design: &Design, inputs: usize) -> u64 {
    let input = design
        .front_end()
        .map_or(2 * inputs, |front_end| front_end.channels.len() + 11);
    let waits = usize::from(design.is_compact()) * SWEEP_STAGES;
    let sweep = design.addresses().next_multiple_of(8) * (1 + waits) - waits;
    (input + sweep) as u64 + TICK_OVERHEAD
}

/// What `skipping` adds to a tick that visits only the lines that have `fired`, or else all.
fn visits(skipping: Skipping, fired: Option<usize>) -> i64 {
    fired.map_or(1, |fired| {
        (2 + fired + usize::from(fired > 0)) as i64 - skipping.lines as i64
    })
}

/// The clocks for which `source`'s row keeps the synapses busy.
fn row(design: &Design, source: u16, learning: bool, fresh: bool) -> u64 {
    let layout = design.layout();
    let rows = layout.rows_of(source);
    let passes = if learning && fresh && rows.plastic && !design.learns_in_lanes() {
        layout.lanes
    } else {
        1
    };
    let header = learning || layout.max_delay > 1;
    (rows.words * passes + usize::from(header)) as u64
}

fn delivery(rows: impl Iterator<Item = u64>) -> u64 {
    let (total, last) = rows.fold((0, None), |(total, last): (u64, Option<u64>), row| {
        (total + last.unwrap_or(0).max(LOCATE), Some(row))
    });
    total + last.map_or(0, |row| row + 1)
}
