//! The counts of a line's faults.

use crate::prelude::*;

use crate::primitives::{Reg, constant, with_defaults};

/// Three counters of 16 bits that circle through one adder, two bits per clock.
#[derive(LogicBlock, Part)]
pub struct Counters {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// One clock each, and at least 24 clocks apart: adds one to that counter.
    pub count: [Signal<In, Bit>; 3],
    /// Which of their six bytes is wanted, lowest first.
    pub wanted: Signal<In, Bits<3>>,
    /// That byte, while `shown` is high.
    pub byte: Signal<Out, Bits<8>>,
    /// High on one clock in 24.
    pub shown: Signal<Out, Bit>,
    /// The first has the counter whose turn it is, and the next bits to add to at its low end.
    ring: [Reg<16>; 3],
    /// The number of that pair, among all.
    ring_timer: Reg<5>,
    pending: [DFF<Bit>; 3],
    carry: DFF<Bit>,
    adds: Signal<Local, Bit>,
    firsts: [Constant<Bits<5>>; 3],
}

impl Default for Counters {
    fn default() -> Self {
        with_defaults!({
            firsts: [0, 8, 16].map(constant),
        } clock, count, wanted, byte, shown, ring, ring_timer, pending, carry, adds)
    }
}

impl Logic for Counters {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, ring_timer, carry);
        self.ring_timer.d.next = self.ring_timer.q.val() + 1;
        if self.ring_timer.q.val() == 23 {
            self.ring_timer.d.next = 0.into();
        }
        self.adds.next = self.carry.q.val();
        for i in 0..3 {
            self.ring[i].clock.next = self.clock.val();
            self.pending[i].clock.next = self.clock.val();
            self.pending[i].d.next = self.pending[i].q.val() | self.count[i].val();
            if self.ring_timer.q.val() == self.firsts[i].val() {
                self.adds.next = self.pending[i].q.val();
                self.pending[i].d.next = self.count[i].val();
            }
        }
        self.carry.d.next = self.adds.val() & self.ring[0].q.val().get_bits::<2>(0).all();
        for i in 0..2 {
            self.ring[i].d.next = (self.ring[i].q.val() >> 2) | (self.ring[i + 1].q.val() << 14);
        }
        self.ring[2].d.next = (self.ring[2].q.val() >> 2) | (self.ring[0].q.val() << 14);
        if self.adds.val() {
            self.ring[2].d.next = (self.ring[2].q.val() >> 2) | ((self.ring[0].q.val() + 1) << 14);
        }
        self.byte.next = self.ring[0].q.val().get_bits::<8>(0);
        self.shown.next = self.ring_timer.q.val() == bit_cast::<5, 3>(self.wanted.val()) << 2;
    }
}
