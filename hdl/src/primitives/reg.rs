//! A register whose width can be set at run time.

use crate::prelude::*;

use super::mask;

/// A `DFF` that stores only its low bits. It starts at zero and works with `dff_setup!`.
#[derive(LogicBlock)]
pub struct Reg<const N: usize> {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Taken on every clock.
    pub d: Signal<In, Bits<N>>,
    /// The stored bits; the others are zero.
    pub q: Signal<Out, Bits<N>>,
    _stored: Bits<N>,
}

impl<const N: usize> Reg<N> {
    /// A register of `width` bits. With none it is the constant zero.
    pub fn new(width: usize) -> Self {
        Self {
            clock: Signal::default(),
            d: Signal::default(),
            q: Signal::default(),
            _stored: bits(mask(width.min(N)).into()),
        }
    }

    /// What a rising edge would store.
    #[inline(always)]
    pub(crate) fn stored(&self) -> Bits<N> {
        self.d.val() & self._stored
    }
}

impl<const N: usize> Default for Reg<N> {
    fn default() -> Self {
        Self::new(N)
    }
}

impl<const N: usize> Logic for Reg<N> {
    #[inline]
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.q.next = self.stored();
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        super::delay::describe(self._stored.to_u32().count_ones() as usize, 1)
    }
}
