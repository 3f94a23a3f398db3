//! Which input lines the hardware visits on a tick. No result depends on it, only the clocks.
//!
//! A line that fires goes straight to the bus. The sweep visits just those, and brings each one's
//! trace up to date for all the ticks that it has missed. It visits every line only if they were not
//! named in rising order, while a delayed spike of one is on its way, in a lesson, and every [`PERIOD`].

use crate::Design;

/// While ages matter, no line goes unvisited for more ticks than this.
pub const PERIOD: u32 = 32;

/// With fewer lines, skipping them would save next to no clock.
const FEWEST_LINES: usize = 16;

/// How a design skips its silent input lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skipping {
    /// The lines below this address, a multiple of eight, can be skipped.
    pub lines: usize,
    /// A line's spike is on its way for so many ticks after its own.
    pub waits: u8,
}

impl Skipping {
    /// `None` if every tick visits every line.
    pub fn of(design: &Design) -> Option<Self> {
        let lines = design.input_lines();
        let mut own = (design.synapses().iter()).filter(|own| usize::from(own.source) < lines);
        (lines >= FEWEST_LINES && !design.is_compact() && design.layers().is_none()).then(|| Self {
            lines: lines - lines % 8,
            waits: u8::from(own.any(|own| own.delay > 1)) * (design.layout().max_delay - 1),
        })
    }
}
