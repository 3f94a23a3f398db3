//! Ranks a set of numbers.

use crate::prelude::*;

use super::KWinners;
use crate::primitives::{Reg, constant, with_defaults};

/// Gives its inputs in descending order, each with the place it came from. Rank K is the one input
/// that is among the K winners and not among the K − 1; tied inputs come lowest index first.
#[derive(LogicBlock, Part)]
pub struct Sorter {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Abandons a sort.
    pub reset: Signal<In, Bit>,
    /// Signed; held from the clock after `start` until `idle`.
    pub values: Vec<Signal<In, Bits<16>>>,
    /// Begins a sort on a clock where `idle` is high.
    pub start: Signal<In, Bit>,
    /// Low from `start` until the last result is taken.
    pub idle: Signal<Out, Bit>,
    /// 1 for the largest; valid while `out_valid` is high.
    pub rank: Signal<Out, Bits<5>>,
    /// The input of that rank.
    pub value: Signal<Out, Bits<16>>,
    /// One bit, for the index of that input.
    pub source: Signal<Out, Bits<16>>,
    /// High until a clock where `out_ready` is high too.
    pub out_valid: Signal<Out, Bit>,
    /// Takes a result.
    pub out_ready: Signal<In, Bit>,
    circuit: KWinners,
    // Zero when idle.
    k: Reg<5>,
    earlier: Reg<16>,
    offering: DFF<Bit>,
    inputs: Constant<Bits<5>>,
}

impl Sorter {
    /// A sorter for 1 to 16 `inputs`.
    pub fn new(inputs: usize) -> Self {
        with_defaults!({
            values: (0..inputs).map(|_| Signal::default()).collect(),
            circuit: KWinners::new(inputs),
            earlier: Reg::new(inputs),
            inputs: constant(inputs),
        } clock, reset, start, idle, rank, value, source, out_valid, out_ready, k, offering)
    }
}

impl Logic for Sorter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, k, earlier, offering);
        clock!(self, clock, circuit);
        self.circuit.reset.next = self.reset.val();
        self.circuit.k.next = self.k.q.val();
        self.circuit.start.next = self.k.q.val().any() && !self.offering.q.val();
        for i in 0..self.values.len() {
            self.circuit.values[i].next = self.values[i].val();
        }
        self.idle.next = !self.k.q.val().any();
        self.rank.next = self.k.q.val();
        self.value.next = self.circuit.threshold.val();
        self.source.next = self.circuit.winners.val() ^ self.earlier.q.val();
        self.out_valid.next = self.offering.q.val();

        if self.start.val() && !self.k.q.val().any() {
            self.k.d.next = 1.into();
            self.earlier.d.next = 0.into();
        }
        if self.circuit.done.val() {
            self.offering.d.next = true;
        }
        if self.offering.q.val() && self.out_ready.val() {
            self.offering.d.next = false;
            self.earlier.d.next = self.circuit.winners.val();
            self.k.d.next = self.k.q.val() + 1;
            if self.k.q.val() == self.inputs.val() {
                self.k.d.next = 0.into();
            }
        }
        if self.reset.val() {
            self.k.d.next = 0.into();
            self.offering.d.next = false;
        }
    }
}
