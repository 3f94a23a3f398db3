//! [`crate::network::Network`], with work only for the addresses that fire.

use super::lanes::{Block, Lanes, WIDTH};
use super::neurons::Neurons;
use super::pupil::Pupil;
use super::synapses::Synapses;
use super::{Job, Simd};
use crate::network::neuron::Neuron;
use crate::network::stdp::{TRACE_LIMIT, Trace, next_noise};
use crate::{Design, Tick};

/// The state of all input lines, neurons and synapses of a design.
#[derive(Clone, Debug)]
pub(crate) struct Network {
    design: Design,
    simd: Simd,
    addresses: usize,
    neurons: Neurons,
    currents: Vec<Block>,
    synapses: Synapses,
    /// A bit for each address that fires on the next tick; between ticks, only input lines.
    firing: Vec<u32>,
    /// A bit for each address with a spike that a delay still holds back, and those spikes.
    waiting: Vec<u32>,
    histories: Vec<u16>,
    /// The addresses that fire or wait, and those that fire. Each has room for all and two more.
    sources: Vec<u16>,
    fired: Vec<u16>,
    fired_count: usize,
    /// Kept up only while learning.
    memories: Vec<Memory>,
    ticks: u32,
    noise: u16,
    pupil: Option<Pupil>,
}

/// A [`Trace`] that does not need to be aged.
#[derive(Clone, Copy, Debug)]
struct Memory {
    /// The tick of the latest spike, and how long it came after the one before.
    latest: i32,
    interval: u16,
    rate: u16,
    rate_step: u16,
}

impl Network {
    pub fn new(design: &Design, simd: Simd) -> Self {
        let (addresses, blocks) = (design.addresses(), design.addresses().div_ceil(WIDTH));
        let never = Memory {
            latest: -i32::from(TRACE_LIMIT),
            interval: TRACE_LIMIT,
            rate: 0,
            rate_step: 0,
        };
        let mut memories = vec![never; addresses];
        for population in design.populations() {
            memories[population.range()].fill(Memory {
                rate_step: population.meter.step,
                ..never
            });
        }
        Self {
            design: design.clone(),
            simd,
            addresses,
            neurons: Neurons::new(design, simd.run(ShiftCode)),
            currents: vec![Block::default(); blocks],
            synapses: Synapses::new(design, &design.layout().weights),
            firing: vec![0; blocks],
            waiting: vec![0; blocks],
            histories: vec![0; addresses],
            sources: vec![0; addresses + 2],
            fired: vec![0; addresses + 2],
            fired_count: 0,
            memories,
            ticks: 0,
            noise: 0,
            pupil: (design.taught_rules() != 0).then(|| Pupil::new(addresses)),
        }
    }

    /// Makes an input line fire on the next tick. A line that does not exist is ignored.
    #[inline]
    pub fn inject(&mut self, line: u16) {
        if usize::from(line) < self.design.input_lines() {
            self.firing[usize::from(line) / WIDTH] |= 1 << (usize::from(line) % WIDTH);
        }
    }

    /// As [`crate::network::Network::cue`].
    #[inline]
    pub fn cue(&mut self, mark: bool, teach: bool) {
        if let Some(pupil) = &mut self.pupil {
            pupil.cue(mark, teach);
        }
    }

    /// Advances one tick, on which the input lines whose bits are set in `lines` fire too.
    #[inline]
    pub fn tick(&mut self, lines: u128) {
        self.simd.run(Step(self, lines));
    }

    #[inline(always)]
    fn step<V: Lanes>(&mut self, mut lines: u128) {
        for firing in &mut self.firing {
            *firing |= lines as u32;
            lines >>= WIDTH;
            if lines == 0 {
                break;
            }
        }
        self.neurons.step::<V>(&mut self.currents, &mut self.firing);
        if self.design.layout().max_delay == 1 {
            self.fired_count = list(self.firing.iter_mut().map(std::mem::take), &mut self.fired);
            for &source in &self.fired[..self.fired_count] {
                self.synapses
                    .deliver::<V>(source.into(), 1, &mut self.currents);
            }
        } else {
            self.deliver_delayed::<V>();
        }
        // No delivery of this tick reads a weight after it has learned, so learning can come last.
        if self.learning() {
            if self.synapses.has_plastic() {
                self.learn();
            }
            self.ticks += 1;
        }
        if let Some(pupil) = &mut self.pupil
            && pupil.tick(&self.fired[..self.fired_count])
        {
            let tag = |source| pupil.tag(source);
            self.synapses.teach(&self.design, self.noise, tag);
        }
        self.noise = next_noise(self.noise);
    }

    /// Sources take their turns in order of address, because currents saturate.
    #[inline(always)]
    fn deliver_delayed<V: Lanes>(&mut self) {
        let active = self
            .firing
            .iter()
            .zip(&self.waiting)
            .map(|(firing, waiting)| firing | waiting);
        let count = list(active, &mut self.sources);
        let unfinished = u16::MAX >> (17 - self.design.layout().max_delay);
        let mut fired_count = 0;
        for &source in &self.sources[..count] {
            let (block, lane) = (usize::from(source) / WIDTH, usize::from(source) % WIDTH);
            let fires = self.firing[block] >> lane & 1;
            self.fired[fired_count] = source;
            fired_count += fires as usize;
            let kept = &mut self.histories[usize::from(source)];
            let history = *kept << 1 | fires as u16;
            *kept = history & unfinished;
            self.waiting[block] =
                self.waiting[block] & !(1 << lane) | u32::from(*kept != 0) << lane;
            self.synapses
                .deliver::<V>(source.into(), history, &mut self.currents);
        }
        self.fired_count = fired_count;
        self.firing.fill(0);
    }

    fn learn(&mut self) {
        for population in self.design.populations() {
            let meter = population.meter;
            if meter.step > 0 && self.ticks.trailing_zeros() >= meter.period_shift.into() {
                for memory in &mut self.memories[population.range()] {
                    memory.rate -= memory.rate >> 3;
                }
            }
        }
        let (now, fired) = (self.ticks as i32, &self.fired[..self.fired_count]);
        // The limit is all ones. `min` would compile to a branch, which is as good as random here.
        let age = |memory: &Memory| {
            let ticks = now - memory.latest;
            (ticks | (i32::from(TRACE_LIMIT) - ticks) >> 31) as u16 & TRACE_LIMIT
        };
        for &source in fired {
            let memory = &mut self.memories[usize::from(source)];
            (memory.interval, memory.latest) = (age(memory), now);
            memory.rate = (memory.rate + memory.rate_step).min(TRACE_LIMIT);
        }
        let memories = &self.memories[..];
        // An age of 0 stands for a spike on this tick.
        let trace = |address: usize| Trace {
            history: 0,
            age: age(&memories[address]),
            rate: memories[address].rate,
        };
        for source in fired.iter().map(|&source| usize::from(source)) {
            self.synapses.learn(
                &self.design,
                source,
                memories[source].interval,
                self.noise,
                trace,
            );
        }
    }

    #[inline]
    pub fn learning(&self) -> bool {
        self.ticks < self.design.stdp().learning_ticks
    }

    #[inline]
    pub fn view(&self) -> Tick<'_> {
        Tick {
            fired: &self.fired[..self.fired_count],
            potentials: &self.neurons.potentials()[..self.addresses],
        }
    }

    #[inline]
    pub fn neuron(&self, address: u16) -> Neuron {
        self.neurons.neuron(address.into())
    }

    pub fn weights(&self) -> &[i8] {
        self.synapses.weights()
    }

    pub fn load_weights(&mut self, weights: &[i8]) {
        if weights != self.weights() {
            self.synapses = Synapses::new(&self.design, weights);
        }
    }
}

/// Writes the addresses of the bits that are set in `blocks`, and returns how many they are.
#[inline(always)]
fn list(mut blocks: impl Iterator<Item = u32>, addresses: &mut [u16]) -> usize {
    let (mut count, mut first) = (0, 0);
    while let Some(low) = blocks.next() {
        let mut bits = u64::from(low) | u64::from(blocks.next().unwrap_or(0)) << WIDTH;
        let end = count + bits.count_ones() as usize;
        // Two at a time, whether they are there or not: few words have more, so the loop is predictable.
        loop {
            for address in &mut addresses[count..count + 2] {
                *address = first + bits.trailing_zeros() as u16;
                bits &= bits.wrapping_sub(1);
            }
            count += 2;
            if bits == 0 {
                break;
            }
        }
        (count, first) = (end, first + 2 * WIDTH as u16);
    }
    count
}

struct Step<'a>(&'a mut Network, u128);

impl Job for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.0.step::<V>(self.1);
    }
}

struct ShiftCode;

impl Job for ShiftCode {
    type Output = fn(u8) -> i16;

    fn run<V: Lanes>(self) -> Self::Output {
        V::shift_code
    }
}
