//! The spiking network: every neuron steps, then the spikes are delivered in order of address.
//!
//! This plain form is the specification of the hardware.

pub mod layout;
pub mod neuron;
pub mod scale;
pub mod skipping;
pub mod soma;
pub mod stdp;
pub mod taught;

use crate::{Design, Tick};
use neuron::Neuron;
use stdp::{Trace, next_noise};

/// The state of all input lines, neurons and synapses of a design.
#[derive(Clone, Debug)]
pub struct Network {
    design: Design,
    /// Input lines that fire on the next tick.
    pending: Vec<bool>,
    v: Vec<i16>,
    u: Vec<i16>,
    currents: Vec<i16>,
    traces: Vec<Trace>,
    tags: Vec<u8>,
    /// The next tick is a mark, and it is a lesson.
    marking: bool,
    teaching: bool,
    weights: Vec<i8>,
    fired: Vec<u16>,
    /// Stops counting when learning ends.
    ticks: u32,
    noise: u16,
}

impl Network {
    /// The network at power-up.
    pub fn new(design: &Design) -> Self {
        let addresses = design.addresses();
        let mut network = Self {
            design: design.clone(),
            pending: vec![false; design.input_lines()],
            v: vec![0; addresses],
            u: vec![0; addresses],
            currents: vec![0; addresses.next_multiple_of(design.layout().lanes)],
            traces: vec![Trace::INITIAL; addresses],
            tags: vec![taught::UNTAGGED; addresses],
            marking: false,
            teaching: false,
            weights: design.layout().weights.clone(),
            fired: Vec::new(),
            ticks: 0,
            noise: 0,
        };
        for population in design.populations() {
            let Neuron { v, u } = population.neuron.initial();
            network.v[population.range()].fill(v);
            network.u[population.range()].fill(u);
        }
        network
    }

    /// Makes an input line fire on the next tick. A line that does not exist is ignored.
    pub fn inject(&mut self, line: u16) {
        if let Some(pending) = self.pending.get_mut(usize::from(line)) {
            *pending = true;
        }
    }

    /// Makes the next tick a `mark`, and lets the [`taught`] synapses learn the latest mark on it.
    pub fn cue(&mut self, mark: bool, teach: bool) {
        (self.marking, self.teaching) = (mark, teach && self.design.taught_rules() != 0);
    }

    /// Advances one tick.
    pub fn tick(&mut self) {
        self.sweep();
        if self.marking {
            self.tags = Vec::from_iter(self.traces.iter().map(|trace| taught::tag(trace.age)));
        }
        let due = u16::MAX >> (16 - self.design.layout().max_delay);
        for source in 0..self.traces.len() {
            if self.teaching || self.traces[source].history & due != 0 {
                self.deliver(source as u16);
            }
        }
        self.cue(false, false);
        self.ticks += u32::from(self.learning());
        self.noise = next_noise(self.noise);
    }

    fn sweep(&mut self) {
        self.fired.clear();
        let mut record = |address: usize, meter, fired: bool| {
            self.traces[address].step(meter, self.ticks, fired);
            if fired {
                self.fired.push(address as u16);
            }
        };
        for (line, pending) in self.pending.iter_mut().enumerate() {
            record(line, Default::default(), std::mem::take(pending));
        }
        for population in self.design.populations() {
            for address in population.range() {
                let mut neuron = Neuron {
                    v: self.v[address],
                    u: self.u[address],
                };
                let fired = neuron.step(&population.neuron, self.currents[address]);
                (self.v[address], self.u[address]) = (neuron.v, neuron.u);
                self.currents[address] = population.neuron.decay(self.currents[address]);
                record(address, population.meter, fired);
            }
        }
    }

    /// Adds the words of `source`'s row whose delay is over, then lets them learn: taught ones in a
    /// lesson, and the others if it just fired.
    fn deliver(&mut self, source: u16) {
        let (layout, stdp) = (self.design.layout(), self.design.stdp());
        let trace = self.traces[usize::from(source)];
        let learns = self.learning() && trace.fired();
        let words = layout.row(source).zip(self.design.plastic_lanes_of(source));
        for ((first_weight, first_target, word), plastic) in words {
            for lane in 0..layout.lanes {
                let (index, target) = (first_weight + lane, first_target + lane);
                let weight = &mut self.weights[index];
                if trace.history >> word.wait & 1 == 1 {
                    let step = i16::from(*weight) << layout.weight_shift;
                    self.currents[target] = self.currents[target].saturating_add(step);
                }
                if plastic >> lane & 1 == 0 {
                    continue;
                }
                let (dither, tag) = (
                    self.noise as u8 ^ index as u8,
                    self.tags[usize::from(source)],
                );
                if self.design.is_taught(word.rule) {
                    if self.teaching {
                        *weight = taught::update(stdp, word.rule, *weight, tag, dither);
                    }
                } else if learns {
                    *weight =
                        stdp.update(word.rule, *weight, trace.age, self.traces[target], dither);
                }
            }
        }
    }

    /// Whether the learning phase lasts. Taught synapses go on learning after it.
    pub fn learning(&self) -> bool {
        self.ticks < self.design.stdp().learning_ticks
    }

    /// The spikes and potentials of the latest tick.
    pub fn view(&self) -> Tick<'_> {
        Tick {
            fired: &self.fired,
            potentials: &self.v,
        }
    }

    /// The neuron at `address`.
    pub fn neuron(&self, address: u16) -> Neuron {
        Neuron {
            v: self.v[usize::from(address)],
            u: self.u[usize::from(address)],
        }
    }

    /// The weight memory.
    pub fn weights(&self) -> &[i8] {
        &self.weights
    }

    /// Replaces the weight memory.
    ///
    /// # Panics
    /// If `weights` is of another length.
    pub fn load_weights(&mut self, weights: &[i8]) {
        self.weights.copy_from_slice(weights);
    }
}
