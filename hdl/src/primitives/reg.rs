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
        // A slice, because a mask would hide the register's enable and reset from Yosys, at the
        // cost of a LUT for each bit.
        let code = match self._stored.to_u32().count_ones() as usize {
            0 => "assign q = 0;".into(),
            width => format!(
                "reg [{top}:0] stored;\ninitial stored = 0;\n\
                 always @(posedge clock) stored <= d{slice};\nassign q = stored;",
                top = width - 1,
                slice = if width < N {
                    format!("[{}:0]", width - 1)
                } else {
                    String::new()
                },
            ),
        };
        super::wrapper(code)
    }
}
