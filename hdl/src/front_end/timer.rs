//! Decides on which ticks the encoder compares, more often the faster the signal moves.

use crate::prelude::*;
use purkinje_model::front_end::timer::Params;

use crate::primitives::{Delay, Reg, TwosComplement, constant, with_defaults};

/// A phase accumulator that fires when it wraps.
#[derive(LogicBlock, Part)]
pub struct Timer {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Sets the phase to zero.
    pub reset: Signal<In, Bit>,
    /// The magnitude of the signal's scaled slope.
    pub magnitude: Signal<In, Bits<16>>,
    /// Takes `magnitude` and advances one tick.
    pub tick: Signal<In, Bit>,
    /// The encoder compares on this tick. Valid from three clocks after `tick`.
    pub fires: Signal<Out, Bit>,
    tick2: Delay<1>,
    wanted1: Reg<17>,
    rate2: Reg<13>,
    phase: Reg<13>,
    offset: Constant<Bits<16>>,
    slowest: Constant<Bits<14>>,
    fastest: Constant<Bits<14>>,
}

impl Timer {
    /// The timer of `params`.
    pub fn new(params: &Params) -> Self {
        with_defaults!({
            tick2: Delay::new(1, 2),
            offset: constant(params.offset),
            slowest: constant(params.slowest),
            fastest: constant(params.fastest),
        } clock, reset, magnitude, tick, fires, wanted1, rate2, phase)
    }
}

impl Logic for Timer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase);
        clock!(self, clock, tick2, wanted1, rate2);
        self.tick2.d.next = self.tick.val().into();
        self.wanted1.d.next =
            (self.magnitude.val().to_signed_bits() + self.offset.val().to_signed_bits()).to_bits();
        self.rate2.d.next = self.wanted1.q.val().get_bits::<13>(0);
        if self.wanted1.q.val().to_signed_bits() < self.slowest.val().to_signed_bits() {
            self.rate2.d.next = self.slowest.val().get_bits::<13>(0);
        }
        if self.wanted1.q.val().to_signed_bits() > self.fastest.val().to_signed_bits() {
            self.rate2.d.next = self.fastest.val().get_bits::<13>(0);
        }
        if self.tick2.q.val().any() {
            self.phase.d.next = (self.phase.q.val() & 0xfff) + self.rate2.q.val();
        }
        if self.reset.val() {
            self.phase.d.next = 0.into();
        }
        self.fires.next = self.phase.q.val().get_bit(12);
    }
}
