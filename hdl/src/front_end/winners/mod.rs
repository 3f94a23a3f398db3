//! The K-winners-take-all circuit, and the sorter and rank-order filter built on it.

mod rank_filter;
mod sorter;

use crate::prelude::*;
use purkinje_model::front_end::winners::MOST_INPUTS;
pub use rank_filter::RankFilter;
pub use sorter::Sorter;

use crate::primitives::{Reg, constant, with_defaults};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Contest {
    Idle,
    Raise,
    Count,
    Settle,
    Done,
}

/// Finds the K largest of up to 16 signed inputs, in `3 · (16 + inputs) + 1` clocks.
///
/// Each step raises the threshold by the next lower bit, counts the inputs that still reach it, and
/// keeps the bit if K of them do. Only inputs that equal the threshold so far need a look, and at
/// one bit only, so there are no comparators. Further steps give tied places to the lowest indices.
#[derive(LogicBlock, Part)]
pub struct KWinners {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Abandons a search.
    pub reset: Signal<In, Bit>,
    /// Held from the clock after `start` until `done`.
    pub values: Vec<Signal<In, Bits<16>>>,
    /// From 1 to the number of inputs; held like `values`.
    pub k: Signal<In, Bits<5>>,
    /// Begins a search; ignored from then until after `done`.
    pub start: Signal<In, Bit>,
    /// High for one clock. The results hold from then until the next `start`.
    pub done: Signal<Out, Bit>,
    /// One bit per input.
    pub winners: Signal<Out, Bits<16>>,
    /// The smallest winner.
    pub threshold: Signal<Out, Bits<16>>,
    state: DFF<Contest>,
    step: Reg<5>,
    // The inputs above the threshold, those level with it, and of those the ones that reach the
    // raised threshold.
    above: Reg<16>,
    level: Reg<16>,
    raised: Reg<16>,
    enough: DFF<Bit>,
    // In offset binary, where the order of the bits is the order of the numbers.
    found: Reg<16>,
    bit: Signal<Local, Bits<4>>,
    plane: Signal<Local, Bits<16>>,
    own_bit: Signal<Local, Bits<16>>,
    reaching: Signal<Local, Bits<16>>,
    count: Signal<Local, Bits<5>>,
    last_step: Constant<Bits<5>>,
}

impl KWinners {
    /// A circuit for 1 to 16 `inputs`.
    pub fn new(inputs: usize) -> Self {
        assert!((1..=MOST_INPUTS).contains(&inputs));
        with_defaults!({
            values: (0..inputs).map(|_| Signal::default()).collect(),
            above: Reg::new(inputs),
            level: Reg::new(inputs),
            raised: Reg::new(inputs),
            last_step: constant(15 + inputs),
        } clock, reset, k, start, done, winners, threshold, state, step, enough, found, bit, plane,
          own_bit, reaching, count)
    }
}

impl Logic for KWinners {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, state, step, above, level, raised, enough, found
        );
        self.done.next = self.state.q.val() == Contest::Done;
        self.winners.next = self.above.q.val() | self.level.q.val();
        self.threshold.next = self.found.q.val() ^ 0x8000;

        self.bit.next = !self.step.q.val().get_bits::<4>(0);
        self.reaching.next = self.above.q.val() | self.raised.q.val();
        self.plane.next = 0.into();
        self.count.next = 0.into();
        self.own_bit.next = 1.into();
        for i in 0..self.values.len() {
            if self.values[i].val().get_bit(self.bit.val().index()) {
                self.plane.next = self.plane.val() | self.own_bit.val();
            }
            if self.reaching.val().get_bit(i) {
                self.count.next = self.count.val() + 1;
            }
            self.own_bit.next = self.own_bit.val() << 1;
        }
        if self.step.q.val() == 0 {
            self.plane.next = !self.plane.val();
        }
        if self.step.q.val().get_bit(4) {
            // The lowest of the tied inputs.
            self.plane.next = !(self.level.q.val() - 1);
        }
        self.raised.d.next = self.level.q.val() & self.plane.val();
        self.enough.d.next = self.count.val() >= self.k.val();

        match self.state.q.val() {
            Contest::Idle => {
                self.step.d.next = 0.into();
                if self.start.val() {
                    self.above.d.next = 0.into();
                    self.level.d.next = 0xffff.into();
                    self.state.d.next = Contest::Raise;
                }
            }
            Contest::Raise => {
                self.state.d.next = Contest::Count;
            }
            Contest::Count => {
                self.state.d.next = Contest::Settle;
            }
            Contest::Settle => {
                if self.enough.q.val() {
                    self.level.d.next = self.raised.q.val();
                } else {
                    self.above.d.next = self.reaching.val();
                    self.level.d.next = self.level.q.val() ^ self.raised.q.val();
                }
                if !self.step.q.val().get_bit(4) {
                    self.found.d.next = self.found.q.val() << 1;
                    if self.enough.q.val() {
                        self.found.d.next = (self.found.q.val() << 1) | 1;
                    }
                }
                self.step.d.next = self.step.q.val() + 1;
                self.state.d.next = Contest::Raise;
                if self.step.q.val() == self.last_step.val() {
                    self.state.d.next = Contest::Done;
                }
            }
            _ => {
                self.state.d.next = Contest::Idle;
            }
        }
        if self.reset.val() {
            self.state.d.next = Contest::Idle;
        }
    }
}
