//! The rows of synapses, unpacked so that a spike costs a few additions.

use std::ops::Range;

use super::lanes::{Block, Lanes, WIDTH, flat_mut};
use super::stdp::Rule;
use crate::Design;
use crate::network::stdp::{TRACE_LIMIT, Trace};
use crate::network::taught;

/// Adding a block costs about as much as this many single synapses.
const SYNAPSES_PER_BLOCK: usize = 2;

/// The weights, both as the hardware stores them and as steps of the currents.
#[derive(Clone, Debug)]
pub(super) struct Synapses {
    weights: Vec<i8>,
    rows: Vec<Row>,
    blocks: Vec<Block>,
    links: Vec<Link>,
    plastic: Vec<Plastic>,
    /// Each with its source.
    taught: Vec<(usize, Plastic)>,
    rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
struct Row {
    /// For a dense row, the block of currents that its first block is added to.
    dense_from: Option<u16>,
    /// Among the blocks if it is dense, and otherwise among the links.
    steps: Range<u32>,
    plastic: Range<u32>,
    /// The rule and the first weight of a sparse row that learns as one run of weights, without scaling.
    uniform: Option<(u8, u16)>,
}

#[derive(Clone, Copy, Debug)]
struct Link {
    target: u16,
    step: i16,
    /// The bit of the source's history that is set when the delay is over.
    due: u16,
}

#[derive(Clone, Copy, Debug)]
struct Plastic {
    /// Its lane among all blocks, or its link.
    step: u32,
    weight: u16,
    target: u16,
    rule: u8,
}

/// One lane of a word of the weight memory.
struct Stored {
    index: usize,
    target: usize,
    wait: u8,
    rule: Option<u8>,
}

impl Synapses {
    /// `weights` may be anything, in the padding of the rows too.
    pub fn new(design: &Design, weights: &[i8]) -> Self {
        let mut synapses = Self {
            weights: weights.to_vec(),
            rows: Vec::new(),
            blocks: Vec::new(),
            links: Vec::new(),
            plastic: Vec::new(),
            taught: Vec::new(),
            rules: Rule::all(design.stdp()),
        };
        let (layout, neurons) = (design.layout(), design.input_lines()..design.addresses());
        for source in 0..design.addresses() as u16 {
            let stored = layout.row(source).flat_map(|(index, target, word)| {
                (0..layout.lanes).map(move |lane| Stored {
                    index: index + lane,
                    target: target + lane,
                    wait: word.wait,
                    rule: (word.plastic >> lane & 1 == 1).then_some(word.rule),
                })
            });
            let row: Vec<_> = stored
                .filter(|stored| neurons.contains(&stored.target))
                .collect();
            synapses.append(&row, design);
        }
        synapses
    }

    fn append(&mut self, row: &[Stored], design: &Design) {
        let weight_shift = design.layout().weight_shift;
        let span = self.dense_span(row);
        let (first_plastic, first_block, first_link) =
            (self.plastic.len(), self.blocks.len(), self.links.len());
        self.blocks.resize(
            first_block + span.as_ref().map_or(0, Range::len),
            Block::default(),
        );
        for stored in row {
            let (step, target) = (
                i16::from(self.weights[stored.index]) << weight_shift,
                stored.target as u16,
            );
            let place = if let Some(span) = &span {
                let place = first_block * WIDTH + stored.target - span.start * WIDTH;
                flat_mut(&mut self.blocks)[place] += step;
                place
            } else {
                self.links.push(Link {
                    target,
                    step,
                    due: 1 << stored.wait,
                });
                self.links.len() - 1
            };
            let (step, weight) = (place as u32, stored.index as u16);
            let Some(rule) = stored.rule else { continue };
            let plastic = Plastic {
                step,
                weight,
                target,
                rule,
            };
            match design.is_taught(rule) {
                true => self.taught.push((self.rows.len(), plastic)),
                false => self.plastic.push(plastic),
            }
        }
        let uniform = row.first().and_then(|first| {
            let rule = first.rule.filter(|&rule| {
                !design.is_taught(rule) && !self.rules[usize::from(rule)].scales()
            })?;
            let alike = |(stored, index): (&Stored, usize)| {
                stored.rule == first.rule && stored.index == index
            };
            (span.is_none() && row.iter().zip(first.index..).all(alike))
                .then_some((rule, first.index as u16))
        });
        let range = |start: usize, end: usize| start as u32..end as u32;
        self.rows.push(Row {
            steps: if span.is_some() {
                range(first_block, self.blocks.len())
            } else {
                range(first_link, self.links.len())
            },
            dense_from: span.map(|span| span.start as u16),
            plastic: range(first_plastic, self.plastic.len()),
            uniform,
        });
    }

    /// The blocks that `row` reaches, if adding them whole is both exact and cheaper.
    fn dense_span(&self, row: &[Stored]) -> Option<Range<usize>> {
        let blocks = row.iter().map(|stored| stored.target / WIDTH);
        let span = blocks.clone().min()?..blocks.max()? + 1;
        if span.len() * SYNAPSES_PER_BLOCK > row.len() {
            return None;
        }
        // Two steps onto one target could saturate it in between.
        let mut taken = vec![false; span.len() * WIDTH];
        let mut active = row
            .iter()
            .filter(|stored| stored.rule.is_some() || self.weights[stored.index] != 0);
        let fits = |stored: &Stored| {
            stored.wait == 0
                && !std::mem::replace(&mut taken[stored.target - span.start * WIDTH], true)
        };
        active.all(fits).then_some(span)
    }

    /// Adds the steps of `source` whose delay is over. Bit `k` of `history` is its spike of `k` ticks ago.
    #[inline(always)]
    pub fn deliver<V: Lanes>(&self, source: usize, history: u16, currents: &mut [Block]) {
        let row = &self.rows[source];
        let steps = row.steps.start as usize..row.steps.end as usize;
        let Some(first) = row.dense_from else {
            let currents = flat_mut(currents);
            for link in &self.links[steps] {
                // Adding zero is cheaper than a branch that cannot be predicted.
                let step = std::hint::select_unpredictable(history & link.due != 0, link.step, 0);
                let current = &mut currents[usize::from(link.target)];
                *current = current.saturating_add(step);
            }
            return;
        };
        if history & 1 == 1 {
            for (current, steps) in currents[first.into()..].iter_mut().zip(&self.blocks[steps]) {
                *current = V::load(current).saturating_add(V::load(steps)).store();
            }
        }
    }

    /// Updates the plastic weights of `source`, which has fired after `source_age` ticks.
    #[inline(always)]
    pub fn learn(
        &mut self,
        design: &Design,
        source: usize,
        source_age: u16,
        noise: u16,
        trace: impl Fn(usize) -> Trace,
    ) {
        // Slices and copies, because a store to a weight could otherwise be a store to anything.
        let (row, shift) = (self.rows[source].clone(), design.layout().weight_shift);
        let source_age = source_age % TRACE_LIMIT;
        let (rules, weights) = (&self.rules[..], &mut self.weights[..]);
        let (blocks, links) = (flat_mut(&mut self.blocks), &mut self.links[..]);
        if let Some((rule, first)) = row.uniform {
            let (rule, links) = (
                &rules[usize::from(rule)],
                &mut links[row.steps.start as usize..row.steps.end as usize],
            );
            let weights = &mut weights[first.into()..][..links.len()];
            for (index, (link, weight)) in links.iter_mut().zip(weights).enumerate() {
                let dither = noise as u8 ^ (first as u8).wrapping_add(index as u8);
                *weight = rule.change(
                    *weight,
                    rule.timing(source_age, trace(link.target.into()).age),
                    dither,
                );
                link.step = i16::from(*weight) << shift;
            }
            return;
        }
        for plastic in &self.plastic[row.plastic.start as usize..row.plastic.end as usize] {
            let stored = &mut weights[usize::from(plastic.weight)];
            let (target, dither) = (trace(plastic.target.into()), (noise ^ plastic.weight) as u8);
            let weight =
                rules[usize::from(plastic.rule)].update(*stored, source_age, target, dither);
            *stored = weight;
            let step = match row.dense_from {
                Some(_) => &mut blocks[plastic.step as usize],
                None => &mut links[plastic.step as usize].step,
            };
            *step = i16::from(weight) << shift;
        }
    }

    /// Whether any weight learns that is not taught.
    #[inline(always)]
    pub fn has_plastic(&self) -> bool {
        !self.plastic.is_empty()
    }

    /// Updates every taught weight by its source's tag.
    pub fn teach(&mut self, design: &Design, noise: u16, tag: impl Fn(usize) -> u8) {
        for &(source, plastic) in &self.taught {
            let weight = &mut self.weights[usize::from(plastic.weight)];
            let dither = (noise ^ plastic.weight) as u8;
            *weight = taught::update(design.stdp(), plastic.rule, *weight, tag(source), dither);
            let step = match self.rows[source].dense_from {
                Some(_) => &mut flat_mut(&mut self.blocks)[plastic.step as usize],
                None => &mut self.links[plastic.step as usize].step,
            };
            *step = i16::from(*weight) << design.layout().weight_shift;
        }
    }

    pub fn weights(&self) -> &[i8] {
        &self.weights
    }
}
