//! The network of a design with layers: each layer steps in turn, and its spikes are delivered before
//! the next one does.
//!
//! This plain form is the specification of the hardware. Begin with [`neuron`].

pub(crate) mod clocks;
mod kernel;
pub mod neuron;
mod plan;
mod store;

pub use kernel::{Axis, Digit, Kernel};
pub use plan::{Input, Layer, Plan};
pub use store::{PAGE_BYTES, Store};

use crate::{Design, Event, Tick};
use neuron::{Parameters, saturate};

/// The word that opens page 0.
pub const FIRST_PAGE: u16 = 0xfe00;

/// The word that opens the weight port on the page that holds byte number `address`, until the next
/// word or reset.
pub fn page(address: usize) -> u16 {
    FIRST_PAGE | (address / PAGE_BYTES) as u16
}

/// The first byte of the page that `word` opens, if it opens one.
pub fn opened_by(word: u16) -> Option<usize> {
    (word & 0xff00 == FIRST_PAGE).then(|| usize::from(word & 0xff) * PAGE_BYTES)
}

/// The state of all the layers of a design.
#[derive(Clone, Debug)]
pub struct Network {
    design: Design,
    image: Vec<i8>,
    weights: Vec<i32>,
    parameters: Vec<Parameters>,
    sums: Vec<i32>,
    /// These four are by address.
    currents: Vec<i32>,
    potentials: Vec<i32>,
    shown: Vec<i16>,
    totals: Vec<Option<i32>>,
    /// The lines that were named since the last tick.
    named: Vec<u16>,
    fired: Vec<u16>,
    saturations: Vec<u64>,
    ticks: usize,
}

impl Network {
    pub(crate) fn input_lines(&self) -> usize {
        self.design.input_lines()
    }

    pub(crate) fn fired_of(&self, source: usize) -> &[u16] {
        plan::among(self.view().fired, plan(&self.design).sources(source))
    }

    /// The network at power-up.
    ///
    /// # Panics
    /// If `design` has no layers.
    pub fn new(design: &Design) -> Self {
        let (plan, addresses) = (plan(design), design.addresses());
        let mut network = Self {
            design: design.clone(),
            image: Vec::new(),
            weights: Vec::new(),
            parameters: Vec::new(),
            sums: vec![0; plan.sum_words * plan.lanes],
            currents: vec![0; addresses],
            potentials: vec![0; addresses],
            shown: vec![0; addresses],
            totals: vec![None; addresses],
            named: Vec::new(),
            fired: Vec::new(),
            saturations: vec![0; plan.layers.len()],
            ticks: 0,
        };
        network.load_weights(&design.layout().weights);
        network
    }

    /// Delivers a spike of an input line, for the next tick. A line that does not exist is ignored.
    pub fn inject(&mut self, line: u16) {
        if usize::from(line) < self.design.input_lines() {
            self.named.push(line);
            self.deliver(0, line.into());
        }
    }

    /// Advances one tick.
    pub fn tick(&mut self) {
        let design = self.design.clone();
        let plan = plan(&design);
        self.fired = std::mem::take(&mut self.named);
        self.fired.sort_unstable();
        for input in &plan.inputs {
            let earlier = self.fired.len();
            self.sweep(plan, input);
            for at in earlier..self.fired.len() {
                let first = plan.layers[input.layer].range.start;
                self.deliver(input.layer + 1, usize::from(self.fired[at]) - first);
            }
        }
        self.ticks += 1;
    }

    /// Moves `input`'s sums into the currents of its layer. After the last input the neurons step.
    fn sweep(&mut self, plan: &Plan, input: &Input) {
        let (layer, kernel) = (&plan.layers[input.layer], &input.kernel);
        let has_currents = plan.has_currents();
        let mut bound = |value: i64| {
            let bounded = saturate(value, plan.state_bits);
            self.saturations[input.layer] += u64::from(i64::from(bounded) != value);
            bounded
        };
        for (index, address) in layer.range.clone().enumerate() {
            let (channel, place) = (index / kernel.places(), index % kernel.places());
            let (group, within) = (channel / kernel.per_group(), channel % kernel.per_group());
            let word = input.sum(group, within / plan.lanes, place, self.ticks);
            let sum = std::mem::take(&mut self.sums[word * plan.lanes + within % plan.lanes]);
            let own = &self.parameters[input.first_row + index / layer.share];
            let current = bound(own.current(self.currents[address], sum));
            self.currents[address] = if has_currents { current } else { 0 };
            if !input.is_last {
                continue;
            }
            let reached = bound(own.potential(self.potentials[address], current));
            let after = own.fire(layer.firing, reached).map(&mut bound);
            let (potential, shift) = (after.unwrap_or(reached), plan.shown_shift());
            self.potentials[address] = potential;
            self.shown[address] = (potential >> shift) as i16;
            self.fired.extend(after.map(|_| address as u16));
            let total = self.totals[address];
            let tally = |kind| neuron::tally(kind, total, after.is_some(), potential, shift);
            self.totals[address] = layer.tally.map(tally);
        }
    }

    /// Adds the weights of spike number `index` of `source` to the sums of the tick that feels it.
    fn deliver(&mut self, source: usize, index: usize) {
        let plan = plan(&self.design);
        for input in plan.outlets(source) {
            let (group, pairs) = input.kernel.reach(index);
            let due = self.ticks + usize::from(input.delay);
            for (tap, place) in pairs {
                for word in 0..input.tap_words {
                    let weights = &self.weights[(input.word(tap) + word) * plan.lanes..];
                    let sums = &mut self.sums[input.sum(group, word, place, due) * plan.lanes..];
                    for (sum, weight) in sums.iter_mut().zip(&weights[..plan.lanes]) {
                        let exact = *sum + weight;
                        *sum = saturate(exact.into(), plan.sum_bits);
                        self.saturations[input.layer] += u64::from(*sum != exact);
                    }
                }
            }
        }
    }

    /// Gives the totals in order of address, and clears all state.
    pub fn end_sample(&mut self, events: &mut Vec<Event>) {
        let layers = plan(&self.design).layers.iter();
        let tallied = layers.filter(|layer| layer.tally.is_some());
        let totals = tallied.flat_map(|layer| &self.totals[layer.range.clone()]);
        events.extend(totals.map(|total| Event::total(total.unwrap_or(0))));
        self.totals.fill(None);
        self.sums.fill(0);
        self.currents.fill(0);
        self.potentials.fill(0);
        self.named.clear();
    }

    /// The spikes and shown potentials of the latest tick.
    pub fn view(&self) -> Tick<'_> {
        Tick {
            fired: &self.fired,
            potentials: &self.shown,
        }
    }

    /// The potential at each address, with all its bits.
    pub fn potentials(&self) -> &[i32] {
        &self.potentials
    }

    /// For each layer, how often a sum, a current or a potential has saturated since power-up.
    pub fn saturations(&self) -> &[u64] {
        &self.saturations
    }

    /// The bytes of the parameters and the weights.
    pub fn weights(&self) -> &[i8] {
        &self.image
    }

    /// Replaces them.
    ///
    /// # Panics
    /// If there are too few.
    pub fn load_weights(&mut self, image: &[i8]) {
        let plan = plan(&self.design);
        self.weights = plan.weights.values(image);
        self.parameters = plan.parameters_in(image);
        self.image = plan.echo(image);
    }
}

pub(crate) fn plan(design: &Design) -> &Plan {
    design.layers().expect("the design has layers")
}
