//! Finds a target that lies in a tile relative to its source's.

use crate::prelude::*;
use purkinje_model::network::layout::Word;

use crate::primitives::{Delay, Reg, constant, width_of, with_defaults};

/// Clocks from the inputs to `target`.
pub const LATENCY: usize = 3;

/// `group + (((tile + offset) mod tiles) << stride_shift)` for a tiled word, else `group`.
#[derive(LogicBlock, Part)]
pub struct Tiles {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// The source's tile.
    pub tile: Signal<In, Bits<12>>,
    /// The word's target in tile 0.
    pub group: Signal<In, Bits<12>>,
    /// From [`Tiles::code`].
    pub step: Signal<In, Bits<17>>,
    /// [`LATENCY`] clocks later.
    pub target: Signal<Out, Bits<12>>,
    tile1: Reg<13>,
    tile2: Reg<13>,
    group2: Delay<12>,
    shift2: Delay<4>,
    target3: Reg<12>,
    wrapped: Signal<Local, Bits<13>>,
    tiles: Constant<Bits<13>>,
}

impl Tiles {
    /// For a grid of `tiles` columns and addresses of `width` bits.
    pub fn new(tiles: usize, width: usize) -> Self {
        with_defaults!({
            tile1: Reg::new(width_of(2 * tiles)),
            tile2: Reg::new(width_of(tiles)),
            group2: Delay::new(width, 2),
            shift2: Delay::new(4, 2),
            target3: Reg::new(width),
            tiles: constant(tiles),
        } clock, tile, group, step, target, wrapped)
    }

    /// The word's step as the block takes it.
    pub fn code(word: &Word) -> i32 {
        word.tiled.map_or(0, |step| {
            1 << 16 | i32::from(step.stride_shift) << 12 | i32::from(step.offset)
        })
    }
}

impl Logic for Tiles {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, tile1, tile2, group2, shift2, target3);
        self.tile1.d.next = 0.into();
        if self.step.val().get_bit(16) {
            self.tile1.d.next = bit_cast::<13, 12>(self.tile.val())
                + bit_cast::<13, 12>(self.step.val().get_bits::<12>(0));
        }
        self.group2.d.next = self.group.val();
        self.shift2.d.next = self.step.val().get_bits::<4>(12);
        self.wrapped.next = self.tile1.q.val() - self.tiles.val();
        self.tile2.d.next = self.wrapped.val();
        if self.wrapped.val().get_bit(12) {
            self.tile2.d.next = self.tile1.q.val();
        }
        self.target3.d.next =
            self.group2.q.val() + (self.tile2.q.val().get_bits::<12>(0) << self.shift2.q.val());
        self.target.next = self.target3.q.val();
    }
}
