//! The rows of synapses, unpacked so that a spike costs a few additions.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::lanes::{Block, Lanes, WIDTH, flat, flat_mut};
use super::matrix::{self, LINE_WORDS, MOST_BLOCKS, SHEET_ROWS};
use super::plastic::Plastic;
use super::slots::Slots;
use crate::Design;

/// Adding a block costs about as much as this many single synapses.
const SYNAPSES_PER_BLOCK: usize = 2;

/// The weights, as steps of the currents. Each has a *place*.
#[derive(Clone, Debug)]
pub(super) struct Synapses {
    /// By slot.
    rows: Vec<Row>,
    /// By place, with a block to spare.
    pub steps: Vec<Block>,
    targets: Vec<u16>,
    /// The slots of all neurons, and so all of those, are below this.
    reach: usize,
    /// The bit of the source's history that is set when the delay is over.
    due: Vec<u16>,
    /// There are no rows, but the sheets of a [`matrix`].
    pub is_matrix: bool,
}

#[derive(Clone, Debug)]
struct Row {
    /// For a dense row, the block of currents that its first block is added to.
    dense_from: Option<u16>,
    places: Range<u32>,
}

/// One lane of a word of the weight memory.
pub(super) struct Stored {
    pub index: usize,
    pub rule: Option<u8>,
    step: i16,
    target: usize,
    wait: u8,
}

impl Synapses {
    /// `weights` may be anything, in the padding of the rows too. Also returns those that learn.
    pub fn new(design: &Design, slots: Slots, weights: &[i8]) -> (Self, Plastic) {
        let (layout, neurons) = (design.layout(), design.input_lines()..design.addresses());
        let row = |slot: usize| {
            let words = (slots.address(slot).into_iter()).flat_map(|own| {
                layout
                    .row(own as u16)
                    .zip(design.plastic_lanes_of(own as u16))
            });
            let stored = words.flat_map(|((index, target, word), plastic)| {
                let lanes = (0..layout.lanes).filter(|lane| neurons.contains(&(target + lane)));
                let stored = |lane: usize| Stored {
                    index: index + lane,
                    rule: (plastic >> lane & 1 == 1).then_some(word.rule),
                    step: i16::from(weights[index + lane]) << layout.weight_shift,
                    target: target + lane + slots.gap,
                    wait: word.wait,
                };
                Vec::from_iter(lanes.map(stored))
            });
            Vec::from_iter(stored.filter(|own| own.rule.is_some() || own.step != 0))
        };
        let (rows, all) = ((0..slots.blocks() * WIDTH).map(row), slots.neuron_blocks());
        let mut synapses = Self {
            rows: Vec::new(),
            steps: Vec::new(),
            targets: Vec::new(),
            reach: all.end * WIDTH,
            due: Vec::new(),
            is_matrix: all.len() <= MOST_BLOCKS
                && slots.line_words() == LINE_WORDS
                && layout.max_delay == 1
                && rows.clone().all(|row| adds_exactly(&row, &all)),
        };
        let mut plastic = Plastic::new(design, weights);
        if synapses.is_matrix {
            synapses.grow(slots.blocks() / 2 * all.len() * SHEET_ROWS * WIDTH);
        }
        for (slot, row) in rows.enumerate() {
            let in_matrix =
                |own: &Stored| matrix::place(slot, own.target - all.start * WIDTH, all.len());
            let places = match synapses.is_matrix {
                true => row.iter().map(in_matrix).collect(),
                false => synapses.append(&row),
            };
            for (&place, stored) in places.iter().zip(&row) {
                flat_mut(&mut synapses.steps)[place] = stored.step;
                synapses.targets[place] = stored.target as u16;
                synapses.due[place] = 1 << stored.wait;
            }
            plastic.append(design, places.into_iter().zip(&row).collect());
        }
        synapses.grow(WIDTH);
        plastic.finish(synapses.targets.len());
        (synapses, plastic)
    }

    /// Makes room for a row, and returns the place of each weight.
    fn append(&mut self, row: &[Stored]) -> Vec<usize> {
        let span = dense_span(row);
        if span.is_some() {
            self.grow(self.targets.len().next_multiple_of(WIDTH) - self.targets.len());
        }
        let first = self.targets.len();
        self.grow(span.as_ref().map_or(row.len(), |span| span.len() * WIDTH));
        self.rows.push(Row {
            dense_from: span.as_ref().map(|span| span.start as u16),
            places: first as u32..self.targets.len() as u32,
        });
        match span {
            Some(span) => Vec::from_iter(
                row.iter()
                    .map(|own| first + own.target - span.start * WIDTH),
            ),
            None => Vec::from_iter(first..first + row.len()),
        }
    }

    fn grow(&mut self, places: usize) {
        let length = self.targets.len() + places;
        self.targets.resize(length, 0);
        self.due.resize(length, 0);
        self.steps.resize(length.div_ceil(WIDTH), Block::default());
    }

    /// Looks up the target of each place from `first` on, eight at a time, until `lanes` has no more bits.
    #[inline(always)]
    pub fn gather(&self, first: usize, mut lanes: u32, by_slot: &[i16], values: &mut Block) {
        assert!(by_slot.len() >= self.reach);
        let targets = self.targets[first..][..WIDTH].as_chunks::<8>().0;
        for (values, targets) in values.0.as_chunks_mut::<8>().0.iter_mut().zip(targets) {
            for lane in 0..8 {
                // SAFETY: `reach` is beyond every target.
                values[lane] = *unsafe { by_slot.get_unchecked(usize::from(targets[lane])) };
            }
            lanes >>= 8;
            if lanes == 0 {
                break;
            }
        }
    }

    /// Adds the steps of each of `sources` whose delay is over. Bit `k` of a source's `history` is its
    /// spike of `k` ticks ago.
    #[inline(always)]
    pub fn deliver<V: Lanes, const DELAYS: bool>(
        &self,
        sources: &[u16],
        mut history: impl FnMut(usize) -> u16,
        currents: &mut [Block],
    ) {
        let (rows, blocks, due) = (&self.rows[..], &self.steps[..], &self.due[..]);
        let (targets, steps) = (&self.targets[..], &flat(blocks)[..self.targets.len()]);
        assert!(flat(currents).len() >= self.reach);
        for source in sources.iter().map(|&source| usize::from(source)) {
            let (row, history) = (&rows[source], history(source));
            let places = row.places.start as usize..row.places.end as usize;
            if let Some(first) = row.dense_from {
                let blocks = &blocks[places.start / WIDTH..places.end / WIDTH];
                if history & 1 == 1 {
                    for (current, steps) in currents[first.into()..].iter_mut().zip(blocks) {
                        *current = V::load(current).saturating_add(V::load(steps)).store();
                    }
                }
                continue;
            }
            let (targets, steps) = (&targets[places.clone()], &steps[places.clone()]);
            let mut add = |target: u16, step: i16| {
                // SAFETY: `reach` is beyond every target.
                let current = unsafe { flat_mut(currents).get_unchecked_mut(usize::from(target)) };
                let overflows;
                (*current, overflows) = current.overflowing_add(step);
                if overflows {
                    saturate(current);
                }
            };
            if DELAYS {
                for ((&target, &step), due) in targets.iter().zip(steps).zip(&due[places]) {
                    // Adding zero is cheaper than a branch that cannot be predicted.
                    add(target, select_unpredictable(history & due != 0, step, 0));
                }
                continue;
            }
            let ((some, rest), (their, others)) =
                (targets.as_chunks::<4>(), steps.as_chunks::<4>());
            for (targets, steps) in some.iter().zip(their) {
                (0..4).for_each(|lane| add(targets[lane], steps[lane]));
            }
            (rest.iter().zip(others)).for_each(|(&target, &step)| add(target, step));
        }
    }
}

/// The blocks that `row` reaches, if adding them whole is both exact and cheaper.
fn dense_span(row: &[Stored]) -> Option<Range<usize>> {
    let blocks = row.iter().map(|stored| stored.target / WIDTH);
    let span = blocks.clone().min()?..blocks.max()? + 1;
    let is_cheaper = span.len() * SYNAPSES_PER_BLOCK <= row.len();
    (is_cheaper && adds_exactly(row, &span)).then_some(span)
}

/// Two steps onto one target could saturate it in between.
fn adds_exactly(row: &[Stored], span: &Range<usize>) -> bool {
    let mut taken = vec![false; span.len() * WIDTH];
    row.iter().all(|stored| {
        stored.wait == 0 && !std::mem::replace(&mut taken[stored.target - span.start * WIDTH], true)
    })
}

/// Mends a current that has wrapped. That is rare, so a branch costs less than `saturating_add`.
#[cold]
fn saturate(current: &mut i16) {
    *current = if *current < 0 { i16::MAX } else { i16::MIN };
}
