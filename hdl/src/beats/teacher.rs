//! What the gate gives back to the network: when to learn, and how long ago the last beat was.

use crate::prelude::*;
use purkinje_model::beats::teacher::Params;

use crate::primitives::{Reg, constant, width_of, with_defaults};

/// Finds the marks, and passes the turn among the rhythm lines. Its outputs hold from one `step` to
/// the next, and are meant for the first tick after it.
#[derive(LogicBlock, Part)]
pub(crate) struct Teacher {
    pub clock: Signal<In, Clock>,
    /// Needed after power-up too.
    pub reset: Signal<In, Bit>,
    /// One clock per sample.
    pub step: Signal<In, Bit>,
    /// With `step`: the gate rises.
    pub beat: Signal<In, Bit>,
    /// The mark signal's magnitude, from a clock before `step`.
    pub magnitude: Signal<In, Bits<16>>,
    /// A beat may be learned.
    pub trusted: Signal<In, Bit>,
    pub mark: Signal<Out, Bit>,
    pub teach: Signal<Out, Bit>,
    /// `line` fires.
    pub spike: Signal<Out, Bit>,
    pub line: Signal<Out, Bits<12>>,
    peak: Reg<16>,
    holding: Reg<8>,
    greater: DFF<Bit>,
    marked: DFF<Bit>,
    rose: DFF<Bit>,
    turn: Reg<8>,
    spent: Reg<8>,
    mark_hold: Constant<Bits<8>>,
    first_line: Constant<Bits<12>>,
    lines: Constant<Bits<8>>,
    last_of_turn: Constant<Bits<8>>,
}

impl Teacher {
    pub fn new(params: &Params) -> Self {
        with_defaults!({
            holding: Reg::new(width_of(params.mark_hold.into())),
            turn: Reg::new(width_of(params.lines.into())),
            spent: Reg::new(width_of(params.turn.into())),
            mark_hold: constant(params.mark_hold),
            first_line: constant(params.first_line),
            lines: constant(params.lines),
            last_of_turn: constant(params.turn.max(1) - 1),
        } clock, reset, step, beat, magnitude, trusted, mark, teach, spike, line, peak, greater, marked, rose)
    }
}

impl Logic for Teacher {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, peak, holding, marked, rose, turn, spent);
        clock!(self, clock, greater);
        self.greater.d.next =
            !self.holding.q.val().any() | (self.magnitude.val() > self.peak.q.val());
        self.mark.next = self.marked.q.val();
        self.teach.next = self.rose.q.val() & self.trusted.val();
        self.spike.next = self.turn.q.val() != self.lines.val();
        self.line.next = self.first_line.val() + bit_cast::<12, 8>(self.turn.q.val());

        if self.step.val() {
            self.marked.d.next = self.greater.q.val();
            self.holding.d.next = self.holding.q.val() - 1;
            if self.greater.q.val() {
                self.peak.d.next = self.magnitude.val();
                self.holding.d.next = self.mark_hold.val();
            }
            self.rose.d.next = self.beat.val();
            self.spent.d.next = self.spent.q.val() + 1;
            if self.spent.q.val() == self.last_of_turn.val() {
                self.spent.d.next = 0.into();
                if self.spike.val() {
                    self.turn.d.next = self.turn.q.val() + 1;
                }
            }
            if self.beat.val() {
                self.turn.d.next = 0.into();
                self.spent.d.next = 0.into();
            }
        }
        if self.reset.val() {
            self.holding.d.next = 0.into();
            self.marked.d.next = false;
            self.rose.d.next = false;
            self.turn.d.next = self.lines.val();
        }
    }
}
