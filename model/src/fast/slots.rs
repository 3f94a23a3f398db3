//! Where the fast network keeps each address.

use std::ops::Range;

use super::lanes::WIDTH;
use super::matrix::LINE_WORDS;
use crate::Design;

/// Slots whose spikes share a `u64`.
pub(super) const WORD: usize = 2 * WIDTH;

/// A slot is an address, but for a gap after the input lines, so that the neurons begin a word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slots {
    pub lines: usize,
    neurons: usize,
    pub gap: usize,
}

impl Slots {
    pub fn new(design: &Design) -> Self {
        let lines = design.input_lines();
        Self {
            lines,
            neurons: design.addresses() - lines,
            gap: lines.div_ceil(WORD).max(LINE_WORDS) * WORD - lines,
        }
    }

    /// The words of the input lines.
    pub fn line_words(self) -> usize {
        (self.lines + self.gap) / WORD
    }

    /// The blocks that hold a neuron.
    pub fn neuron_blocks(self) -> Range<usize> {
        let first = 2 * self.line_words();
        first..first + self.neurons.div_ceil(WIDTH)
    }

    /// All blocks, which make whole words.
    pub fn blocks(self) -> usize {
        self.neuron_blocks().end.next_multiple_of(2)
    }

    /// The slots of some neurons.
    pub fn of_neurons(self, addresses: Range<usize>) -> Range<usize> {
        addresses.start + self.gap..addresses.end + self.gap
    }

    /// The address in `slot`, unless that is empty.
    #[inline]
    pub fn address(self, slot: usize) -> Option<usize> {
        let neurons = self.of_neurons(self.lines..self.lines + self.neurons);
        match slot < self.lines {
            true => Some(slot),
            false => neurons.contains(&slot).then(|| slot - self.gap),
        }
    }
}

/// The bits of two blocks as one word.
#[inline(always)]
pub(super) fn word([low, high]: [u32; 2]) -> u64 {
    u64::from(low) | u64::from(high) << WIDTH
}

/// The inverse of [`word`].
#[inline(always)]
pub(super) fn halves(word: u64) -> [u32; 2] {
    [word as u32, (word >> WIDTH) as u32]
}
