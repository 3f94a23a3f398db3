//! A row of pipeline registers whose length can be set at run time.

use crate::prelude::*;

use super::mask;
use crate::verilog::Primitive;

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
        describe(self._width, self._stages.len())
    }
}

/// `stages` registers of `width` bits between `d` and `q`.
pub(super) fn describe(width: usize, stages: usize) -> Verilog {
    let (mut code, mut source) = (String::new(), if width > 0 { "d" } else { "0" }.to_owned());
    for stage in (0..stages).filter(|_| width > 0) {
        let (name, top) = (format!("stage{stage}"), width - 1);
        code +=
            &format!("reg [{top}:0] {name} = 0;\nalways @(posedge clock) {name} <= {source};\n");
        source = name;
    }
    let initial = 0;
    Primitive::Register {
        width,
        stages,
        initial,
    }
    .describe(format!("{code}assign q = {source};"))
}
