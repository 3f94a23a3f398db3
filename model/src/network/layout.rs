//! How synapses are stored: a row of words per source, and a pattern that says where words go.
//!
//! A word is `lanes` weights for neighbouring targets. Rows that are wired alike share their
//! pattern, so a dense or tiled network stores weights and almost nothing else.

use std::ops::Range;

/// The synapse memory of a design.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// Weights per word, and so synapses per clock: a power of two, up to 32.
    pub lanes: usize,
    /// A weight is shifted left by this before it is added to a current.
    pub weight_shift: u8,
    /// The longest delay, in ticks.
    pub max_delay: u8,
    /// Tiles of the grid, for [`Word::tiled`].
    pub tiles: u16,
    /// The rows of each group of input lines, then of each population.
    pub rows: Vec<Rows>,
    /// Where words go.
    pub pattern: Vec<Word>,
    /// The weights at power-up. Lane `l` of word `w` is at `w * lanes + l`; unused lanes are zero.
    pub weights: Vec<i8>,
}

/// The rows of consecutive sources, all of one length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rows {
    /// The first source's address.
    pub first: u16,
    /// Words per row.
    pub words: usize,
    /// The first row's first word.
    pub weight_base: usize,
    /// The first row's first pattern entry.
    pub pattern_base: usize,
    /// The pattern repeats every `1 << tile_shift` sources.
    pub tile_shift: u8,
    /// Some weight in these rows learns.
    pub plastic: bool,
}

/// Where one word of a row goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Word {
    /// The address of lane 0's target, divided by `lanes`; in tile 0 if `tiled`.
    pub group: u16,
    /// Set if the target lies in a tile relative to the source's.
    pub tiled: Option<TileStep>,
    /// The delay, less one.
    pub wait: u8,
    /// One bit for each of the first eight lanes that learns; [`Design::plastic_lanes`](crate::Design::plastic_lanes) has all.
    pub plastic: u8,
    /// The rule by which they do.
    pub rule: u8,
}

/// The way from a source's tile to its target's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TileStep {
    /// Tiles forward, wrapping at the last.
    pub offset: u16,
    /// A tile holds `1 << stride_shift` neurons of the target's population.
    pub stride_shift: u8,
}

impl Layout {
    /// The rows that `source` belongs to.
    pub fn rows_of(&self, source: u16) -> &Rows {
        &self.rows[self.rows.partition_point(|rows| rows.first <= source) - 1]
    }

    /// The entries of the pattern that `source`'s row follows.
    pub(crate) fn entries(&self, source: u16) -> Range<usize> {
        let rows = self.rows_of(source);
        let within = usize::from(source - rows.first) % (1 << rows.tile_shift);
        let first = rows.pattern_base + within * rows.words;
        first..first + rows.words
    }

    /// The words of `source`'s row: the index of lane 0's weight, its target, and the entry.
    pub fn row(&self, source: u16) -> impl Iterator<Item = (usize, usize, &Word)> {
        let rows = self.rows_of(source);
        let index = usize::from(source - rows.first);
        let tile = index >> rows.tile_shift;
        let first_word = rows.weight_base + index * rows.words;
        self.pattern[self.entries(source)]
            .iter()
            .zip(first_word..)
            .map(move |(word, address)| {
                let step = word.tiled.map_or(0, |step| {
                    ((tile + usize::from(step.offset)) % usize::from(self.tiles))
                        << step.stride_shift
                });
                (
                    address * self.lanes,
                    (usize::from(word.group) + step) * self.lanes,
                    word,
                )
            })
    }
}
