//! A row of pipeline registers whose length can be set at run time.

use std::fmt::Write;

use crate::prelude::*;

use super::mask;

/// Gives its input back a fixed number of clocks later, and zero until then.
#[derive(LogicBlock, Part)]
pub struct Delay<const N: usize> {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Taken on every clock.
    pub d: Signal<In, Bits<N>>,
    /// The stored bits; the others are zero.
    pub q: Signal<Out, Bits<N>>,
    _width: usize,
    _stages: Vec<Bits<N>>,
    _oldest: usize,
}

impl<const N: usize> Delay<N> {
    /// Delays the low `width` bits, at least one, by `clocks`. With no clocks it is a wire.
    pub fn new(width: usize, clocks: usize) -> Self {
        super::with_defaults!({ _width: width.clamp(1, N), _stages: vec![Bits::default(); clocks] } clock, d, q, _oldest)
    }
}

impl<const N: usize> Logic for Delay<N> {
    #[inline]
    fn update(&mut self) {
        if self._stages.is_empty() {
            self.q.next = self.d.val();
        } else if self.clock.pos_edge() {
            self._stages[self._oldest] = self.d.val() & u64::from(mask(self._width));
            self._oldest = (self._oldest + 1) % self._stages.len();
            self.q.next = self._stages[self._oldest];
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        let (mut code, mut source, top) = (String::new(), "d".to_string(), self._width - 1);
        for stage in 0..self._stages.len() {
            let slice = if N > 1 {
                format!("[{top}:0]")
            } else {
                String::new()
            };
            let _ = writeln!(
                code,
                "reg [{top}:0] stage{stage};\ninitial stage{stage} = 0;"
            );
            let _ = writeln!(
                code,
                "always @(posedge clock) stage{stage} <= {source}{slice};"
            );
            source = format!("stage{stage}");
        }
        super::wrapper(format!("{code}assign q = {source};"))
    }
}
