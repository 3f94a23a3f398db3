//! [`crate::network::Network`], with work only for the addresses that fire.

use std::mem::take;
use std::ops::Range;

use super::lanes::{self, Block, Lanes, WIDTH, flat};
use super::matrix::{self, LINE_WORDS, MOST_BLOCKS, Snapshot, Spikes};
use super::neurons::Neurons;
use super::plastic::Plastic;
use super::slots::{Slots, WORD, halves, word};
use super::synapses::Synapses;
use super::traces::Traces;
use super::{Job, Simd};
use crate::network::neuron::Neuron;
use crate::{Design, Tick};

/// The most samples that [`Network::run_ahead`] takes.
const AHEAD: usize = 32;

/// The state of all input lines, neurons and synapses of a design, by [`Slots`].
#[derive(Clone, Debug)]
pub(crate) struct Network {
    design: Design,
    simd: Simd,
    slots: Slots,
    neurons: Neurons,
    currents: Vec<Block>,
    synapses: Synapses,
    plastic: Plastic,
    traces: Traces,
    /// The blocks whose tags matter.
    pupils: Range<usize>,
    /// A bit for each line that fires on the next tick.
    named: Vec<u64>,
    /// A bit for each slot that has fired on the latest tick.
    firing: Vec<[u32; 2]>,
    /// A bit for each slot with a spike that a delay still holds back, and those spikes.
    waiting: Vec<u64>,
    histories: Vec<u16>,
    /// Room to list all slots, and for what a listing writes past them.
    listed: Vec<u16>,
    /// After each sample of the latest [`run_ahead`](Self::run_ahead).
    snapshots: Box<[Snapshot; AHEAD]>,
    /// Stops counting when learning ends.
    ticks: u32,
    noise: u16,
    marking: bool,
    teaching: bool,
}

/// One neuron, over the samples that the network has run ahead.
#[derive(Clone, Copy)]
pub(crate) struct Ahead<'a> {
    snapshots: &'a [Snapshot; AHEAD],
    index: usize,
}

impl Ahead<'_> {
    #[inline(always)]
    pub fn after(self, sample: usize) -> Neuron {
        let ([v, u], index) = (
            &self.snapshots[sample % AHEAD],
            self.index % (MOST_BLOCKS * WIDTH),
        );
        Neuron {
            v: flat(v)[index],
            u: flat(u)[index],
        }
    }
}

impl Network {
    pub fn new(design: &Design, simd: Simd) -> Self {
        let slots = Slots::new(design);
        let (synapses, plastic) = Synapses::new(design, slots, &design.layout().weights);
        let blocks = slots.blocks();
        Self {
            design: design.clone(),
            simd,
            slots,
            neurons: Neurons::new(design, slots, simd.run(ShiftCode)),
            currents: vec![Block::default(); slots.neuron_blocks().end],
            pupils: plastic.pupils(),
            synapses,
            plastic,
            traces: Traces::new(design, slots),
            named: vec![0; slots.line_words()],
            firing: vec![[0; 2]; blocks / 2],
            waiting: vec![0; blocks / 2],
            histories: vec![0; blocks * WIDTH],
            listed: vec![0; blocks * WIDTH + WORD],
            snapshots: Box::default(),
            ticks: 0,
            noise: 0,
            marking: false,
            teaching: false,
        }
    }

    /// Makes an input line fire on the next tick. A line that does not exist is ignored.
    #[inline]
    pub fn inject(&mut self, line: u16) {
        if usize::from(line) < self.slots.lines {
            self.named[usize::from(line) / WORD] |= 1 << (usize::from(line) % WORD);
        }
    }

    /// As [`crate::network::Network::cue`].
    #[inline]
    pub fn cue(&mut self, mark: bool, teach: bool) {
        (self.marking, self.teaching) = (mark, teach);
    }

    /// Advances one tick, on which the input lines of `spikes` fire too.
    #[inline]
    pub fn tick(&mut self, spikes: &Spikes) {
        self.simd.run(Step(self, spikes));
    }

    #[inline(always)]
    fn step<V: Lanes>(&mut self, spikes: &Spikes) {
        let mut lines = spikes[..2 * LINE_WORDS].as_chunks().0.iter();
        for (named, firing) in self.named.iter_mut().zip(&mut self.firing) {
            let fired = take(named) | lines.next().map_or(0, |&own| word(own));
            *firing = halves(fired);
        }
        let mut listed = None;
        if self.synapses.is_matrix {
            let (mut spikes, blocks) = ([Spikes::default()], 2 * self.firing.len());
            spikes[0][..blocks].copy_from_slice(self.firing.as_flattened());
            self.run_matrix(&mut spikes, 1);
            (self.firing.as_flattened_mut()).copy_from_slice(&spikes[0][..blocks]);
        } else {
            (self.neurons).step::<V>(&mut self.currents, self.firing.as_flattened_mut());
            listed = self.deliver::<V>();
        }
        // No delivery of this tick reads a weight after it has learned, so learning can come last.
        let mark = take(&mut self.marking);
        if self.is_plastic() {
            let count = match listed {
                Some(count) => count,
                None => self.list_fired(),
            };
            let (synapses, fired) = (&mut self.synapses, &self.listed[..count]);
            self.traces.step::<V>(fired, self.ticks, mark);
            (self.plastic).learn::<V>(synapses, fired, &self.traces, self.noise);
        } else {
            let (ticks, mark) = ([self.firing.as_flattened()], mark.then_some(0));
            (self.traces).step_tags::<V, _>(self.pupils.clone(), &ticks, |own, at| own[at], mark);
        }
        if take(&mut self.teaching) {
            (self.plastic).teach::<V>(&mut self.synapses, &self.traces, self.noise);
        }
        self.count(1);
    }

    /// How many samples [`run_ahead`](Self::run_ahead) can take now.
    #[inline(always)]
    pub fn room_ahead(&self) -> usize {
        AHEAD * usize::from(self.synapses.is_matrix && !self.teaching && !self.is_plastic())
    }

    /// Advances by whole samples, on whose ticks the lines of `spikes` fire. `mark` is the last later
    /// tick that is one; the first tick has had its [`cue`](Self::cue). There is no view of them.
    #[inline(always)]
    pub fn run_ahead<V: Lanes>(&mut self, spikes: &mut [Spikes], mark: Option<usize>) {
        for (index, named) in self.named.iter_mut().enumerate() {
            matrix::name(&mut spikes[0], index, take(named));
        }
        self.run_matrix(spikes, self.design.ticks_per_sample().into());
        let mark = mark.or(take(&mut self.marking).then_some(0));
        let fired = |own: &Spikes, block: usize| own[block % own.len()];
        (self.traces).step_tags::<V, _>(self.pupils.clone(), spikes, fired, mark);
        self.count(spikes.len() as u32);
    }

    /// The neuron at `address` after each of those samples.
    #[inline(always)]
    pub fn neuron_ahead(&self, address: u16) -> Ahead<'_> {
        Ahead {
            snapshots: &self.snapshots,
            index: usize::from(address) - self.slots.lines,
        }
    }

    #[inline(always)]
    fn run_matrix(&mut self, spikes: &mut [Spikes], period: usize) {
        let ticks = matrix::Ticks {
            neurons: &mut self.neurons,
            currents: &mut self.currents[2 * LINE_WORDS..],
            steps: &self.synapses.steps,
            snapshots: (&mut self.snapshots[..spikes.len() / period], period),
            spikes,
        };
        ticks.run(self.simd);
    }

    /// Sources take their turns in order of address, because currents saturate. Returns the number of
    /// spikes, if it has listed them.
    #[inline(always)]
    fn deliver<V: Lanes>(&mut self) -> Option<usize> {
        let max_delay = self.design.layout().max_delay;
        if max_delay == 1 {
            let count = self.list_fired();
            (self.synapses).deliver::<V, false>(&self.listed[..count], |_| 1, &mut self.currents);
            return Some(count);
        }
        let active = self.firing.iter().zip(&self.waiting);
        let count = list(active.map(|own| word(*own.0) | own.1), &mut self.listed);
        let history = |source: usize| {
            let (index, bit, kept) = (source / WORD, source % WORD, &mut self.histories[source]);
            let history = *kept << 1 | (word(self.firing[index]) >> bit & 1) as u16;
            *kept = history & u16::MAX >> (17 - max_delay);
            self.waiting[index] = self.waiting[index] & !(1 << bit) | u64::from(*kept != 0) << bit;
            history
        };
        (self.synapses).deliver::<V, true>(&self.listed[..count], history, &mut self.currents);
        None
    }

    #[inline(always)]
    fn count(&mut self, ticks: u32) {
        self.ticks = (self.ticks + ticks).min(self.design.stdp().learning_ticks);
        self.noise = noise_after(self.noise, ticks);
    }

    /// Whether weights change without a lesson.
    #[inline(always)]
    fn is_plastic(&self) -> bool {
        self.plastic.has_stdp() && self.learning()
    }

    #[inline(always)]
    fn list_fired(&mut self) -> usize {
        list(self.firing.iter().copied().map(word), &mut self.listed)
    }

    #[inline]
    pub fn learning(&self) -> bool {
        self.ticks < self.design.stdp().learning_ticks
    }

    #[inline(always)]
    pub fn view(&mut self) -> Tick<'_> {
        let (count, gap) = (self.list_fired(), self.slots.gap);
        let (fired, first_neuron) = (&mut self.listed[..count], self.named.len() * WORD);
        for slot in &mut *fired {
            *slot -= u16::from(usize::from(*slot) >= first_neuron) * gap as u16;
        }
        Tick {
            fired,
            potentials: &self.neurons.potentials()[gap..][..self.design.addresses()],
        }
    }

    #[inline]
    pub fn neuron(&self, address: u16) -> Neuron {
        self.neurons.neuron(usize::from(address) + self.slots.gap)
    }

    pub fn weights(&self) -> Vec<i8> {
        self.plastic.weights(&self.synapses)
    }

    pub fn load_weights(&mut self, weights: &[i8]) {
        if weights != self.weights() {
            (self.synapses, self.plastic) = Synapses::new(&self.design, self.slots, weights);
        }
    }
}

/// Writes the slots whose bits are set in `words`, and returns how many they are.
#[inline(always)]
fn list(words: impl Iterator<Item = u64>, slots: &mut [u16]) -> usize {
    let mut count = 0;
    for (index, bits) in words.enumerate() {
        count += lanes::list::<3>(bits, (index * WORD) as u16, &mut slots[count..]);
    }
    count
}

/// [`next_noise`](crate::network::stdp::next_noise) for many ticks, of which 14 are known at once.
#[inline(always)]
fn noise_after(noise: u16, mut ticks: u32) -> u16 {
    let mut noise = u32::from(noise);
    while ticks > 0 {
        let (known, count) = (!(noise >> 1 ^ noise) & 0x3fff, ticks.min(14));
        noise = (noise << count | known >> (14 - count)) & 0x7fff;
        ticks -= count;
    }
    noise as u16
}

struct Step<'a>(&'a mut Network, &'a Spikes);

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
