//! The synapses that learn, in strands that one vector holds.

use std::ops::Range;

use super::lanes::{Block, Lanes, WIDTH, flat, flat_mut};
use super::stdp::Rule;
use super::synapses::{Stored, Synapses};
use super::traces::{Traces, ages};
use crate::Design;
use crate::network::stdp::TRACE_LIMIT;

/// The rules, and the places of [`Synapses`] that they change.
#[derive(Clone, Debug)]
pub(super) struct Plastic {
    /// The weight memory as it was loaded.
    loaded: Vec<i8>,
    weight_shift: u8,
    bin_shift: u8,
    rules: Vec<Rule>,
    /// Whether the targets' rates matter to a rule that is not taught.
    scales: bool,
    /// By place, its index in the weight memory.
    indices: Vec<i16>,
    /// By slot, those that learn when it fires: the first, and the places of the others among `more`.
    strands: Vec<(Strand, Range<u32>)>,
    more: Vec<Strand>,
    taught: Vec<Strand>,
    /// The strands that learn on this tick. It has room for all, and one more.
    due: Vec<Due>,
}

/// A strand, and what its rule needs to know.
#[derive(Clone, Copy, Debug, Default)]
struct Due {
    /// Of each target, the latest spike and the rate.
    latest: Block,
    rates: Block,
    strand: Strand,
    source_age: u16,
}

/// Synapses of one source and one rule, among [`WIDTH`] neighbouring places.
#[derive(Clone, Copy, Debug, Default)]
struct Strand {
    first: u32,
    /// A bit for each place that is one of them.
    lanes: u32,
    source: u16,
    rule: u16,
}

impl Plastic {
    pub fn new(design: &Design, weights: &[i8]) -> Self {
        Self {
            loaded: weights.to_vec(),
            weight_shift: design.layout().weight_shift,
            bin_shift: design.stdp().bin_shift,
            rules: Rule::all(design.stdp()),
            scales: false,
            indices: Vec::new(),
            strands: Vec::new(),
            more: Vec::new(),
            taught: Vec::new(),
            due: Vec::new(),
        }
    }

    /// Takes the next slot's weights, each with its place.
    pub fn append(&mut self, design: &Design, mut row: Vec<(usize, &Stored)>) {
        let (source, mut own) = (self.strands.len() as u16, Vec::new());
        row.sort_unstable_by_key(|&(place, stored)| (stored.rule, place));
        for (place, stored) in row {
            let Some(rule) = stored.rule else { continue };
            self.indices.resize(self.indices.len().max(place + 1), 0);
            self.indices[place] = stored.index as i16;
            let strands = match design.is_taught(rule) {
                true => &mut self.taught,
                false => &mut own,
            };
            let (first, rule) = (place as u32, rule.into());
            match strands.last_mut() {
                Some(own)
                    if (own.source, own.rule) == (source, rule)
                        && first - own.first < WIDTH as u32 =>
                {
                    own.lanes |= 1 << (first - own.first);
                }
                _ => strands.push(Strand {
                    first,
                    lanes: 1,
                    source,
                    rule,
                }),
            }
        }
        self.scales |= own
            .iter()
            .any(|own| self.rules[usize::from(own.rule)].scales);
        self.due.extend(own.iter().map(|_| Due::default()));
        let (mut own, start) = (own.into_iter(), self.more.len() as u32);
        let first = own.next().unwrap_or_default();
        self.more.extend(own);
        self.strands.push((first, start..self.more.len() as u32));
    }

    /// After the last slot.
    pub fn finish(&mut self, places: usize) {
        self.indices.resize(places, 0);
        self.due.push(Due::default());
    }

    /// Whether any weight learns that is not taught.
    #[inline(always)]
    pub fn has_stdp(&self) -> bool {
        self.due.len() > 1
    }

    /// The blocks that hold the sources of taught synapses.
    pub fn pupils(&self) -> Range<usize> {
        let block = |strand: &Strand| usize::from(strand.source) / WIDTH;
        let ends = self.taught.first().zip(self.taught.last());
        ends.map_or(0..0, |(first, last)| block(first)..block(last) + 1)
    }

    /// Updates the weights of the slots that have `fired`.
    #[inline(always)]
    pub fn learn<V: Lanes>(
        &mut self,
        synapses: &mut Synapses,
        fired: &[u16],
        traces: &Traces,
        noise: u16,
    ) {
        let (strands, more, due) = (&self.strands[..], &self.more[..], &mut self.due[..]);
        let rules = &self.rules[..];
        let (latest, rates, mut count) = (traces.latest(), &traces.rates[..], 0);
        // A vector that is read just after its lanes were written one by one has to wait, so all are
        // gathered first.
        for (&source, &source_age) in fired.iter().zip(&traces.intervals) {
            let (mut strand, mut others) = strands[usize::from(source)].clone();
            loop {
                let (due, first) = (&mut due[count], strand.first as usize);
                (due.strand, due.source_age) = (strand, source_age);
                // An empty strand is written over, which costs less than a branch.
                count += usize::from(strand.lanes != 0);
                synapses.gather(first, strand.lanes, latest, &mut due.latest);
                if self.scales {
                    synapses.gather(first, strand.lanes, rates, &mut due.rates);
                }
                let Some(next) = others.next() else { break };
                strand = more[next as usize];
            }
        }
        let (now, bin_shift) = (traces.now, self.bin_shift);
        let mut store = Store::new(synapses, &self.indices, self.weight_shift, noise);
        for due in &due[..count] {
            let (rule, weights) = (
                &rules[usize::from(due.strand.rule)],
                store.read::<V>(due.strand),
            );
            let mut change =
                rule.timing(due.source_age, ages(now, V::load(&due.latest)), bin_shift);
            if rule.scales {
                change = change.add(rule.scaled(weights, V::load(&due.rates)));
            }
            store.change(due.strand, rule, change);
        }
    }

    /// Updates every taught weight, as [`taught::update`](crate::network::taught::update) does.
    #[inline(always)]
    pub fn teach<V: Lanes>(&self, synapses: &mut Synapses, traces: &Traces, noise: u16) {
        let mut store = Store::new(synapses, &self.indices, self.weight_shift, noise);
        let (zero, highest) = (V::splat(0), V::splat(TRACE_LIMIT as i16));
        for &strand in &self.taught {
            let (rule, weights) = (
                &self.rules[usize::from(strand.rule)],
                store.read::<V>(strand),
            );
            let timing = V::splat(rule.lesson(traces.tag(strand.source.into())));
            let scaled = rule.scaled(weights, V::select(zero.greater(weights), zero, highest));
            store.change(strand, rule, timing.add(scaled));
        }
    }

    /// The weight memory, with all that was learned.
    pub fn weights(&self, synapses: &Synapses) -> Vec<i8> {
        let mut weights = self.loaded.clone();
        let first = self.strands.iter().map(|own| &own.0);
        for strand in first.chain(&self.more).chain(&self.taught) {
            let (steps, indices) = (strand.of(flat(&synapses.steps)), strand.of(&self.indices));
            for lane in (0..WIDTH).filter(|lane| strand.lanes >> lane & 1 == 1) {
                weights[usize::from(indices[lane] as u16)] =
                    (steps[lane] >> self.weight_shift) as i8;
            }
        }
        weights
    }
}

impl Strand {
    #[inline(always)]
    fn of<'a, T>(&self, by_place: &'a [T]) -> &'a [T; WIDTH] {
        let own = by_place[self.first as usize..].first_chunk();
        own.expect("there is a block to spare")
    }
}

/// The steps by place, as weights on one tick.
struct Store<'a> {
    steps: &'a mut [i16],
    indices: &'a [i16],
    weight_shift: u8,
    noise: i16,
}

impl<'a> Store<'a> {
    #[inline(always)]
    fn new(synapses: &'a mut Synapses, indices: &'a [i16], weight_shift: u8, noise: u16) -> Self {
        Self {
            steps: &mut flat_mut(&mut synapses.steps)[..indices.len()],
            indices,
            weight_shift,
            noise: noise as i16,
        }
    }

    #[inline(always)]
    fn read<V: Lanes>(&self, strand: Strand) -> V {
        V::load(&Block(*strand.of(self.steps))).shift_all(self.weight_shift)
    }

    #[inline(always)]
    fn change<V: Lanes>(&mut self, strand: Strand, rule: &Rule, change: V) {
        let indices = V::load(&Block(*strand.of(self.indices)));
        let dither = indices.xor(V::splat(self.noise)).and(V::splat(0xff));
        let before = self.read::<V>(strand);
        let after = V::select(
            V::mask(strand.lanes),
            rule.change(before, change, dither),
            before,
        );
        let steps = after.mul(V::splat(1 << self.weight_shift)).store();
        self.steps[strand.first as usize..][..WIDTH].copy_from_slice(&steps.0);
    }
}
