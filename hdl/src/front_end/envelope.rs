//! Follows the size of a signal, so that the encoder's step can follow the gain.

use crate::prelude::*;
use purkinje_model::front_end::envelope::{FRACTION_BITS, Params};

use crate::primitives::{Reg, constant, with_defaults};

/// Grows by a fixed share per sample while the signal is above it, and otherwise decays.
#[derive(LogicBlock, Part)]
pub struct Envelope {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Sets the initial level. Needed after power-up too.
    pub reset: Signal<In, Bit>,
    /// The signal's magnitude.
    pub magnitude: Signal<In, Bits<16>>,
    /// Takes `magnitude`; at most on every other clock.
    pub push: Signal<In, Bit>,
    /// In the signal's units; new two clocks after `push`.
    pub level: Signal<Out, Bits<16>>,
    fine: Reg<24>,
    pushed: DFF<Bit>,
    above: DFF<Bit>,
    off_floor: DFF<Bit>,
    change: Signal<Local, Bits<25>>,
    sum: Signal<Local, Bits<25>>,
    attack_shift: Constant<Bits<4>>,
    decay_shift: Constant<Bits<4>>,
    floor: Constant<Bits<16>>,
    initial_level: Constant<Bits<24>>,
}

impl Envelope {
    /// The envelope of `params`.
    pub fn new(params: &Params) -> Self {
        with_defaults!({
            attack_shift: constant(params.attack_shift),
            decay_shift: constant(params.decay_shift),
            floor: constant(params.floor),
            initial_level: constant(u32::from(params.initial) << FRACTION_BITS),
        } clock, reset, magnitude, push, level, fine, pushed, above, off_floor, change, sum)
    }
}

impl Logic for Envelope {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fine);
        clock!(self, clock, pushed, above, off_floor);
        self.level.next = self.fine.q.val().get_bits::<16>(8);
        self.pushed.d.next = self.push.val();
        self.above.d.next = self.magnitude.val() > self.fine.q.val().get_bits::<16>(8);
        self.off_floor.d.next = self.fine.q.val().get_bits::<16>(8) > self.floor.val();
        // One adder serves both ways: an extra low bit carries in the 1 of a negation.
        self.change.next = !(bit_cast::<25, 24>(self.fine.q.val() >> self.decay_shift.val()) << 1);
        if self.above.q.val() {
            self.change.next =
                bit_cast::<25, 24>(self.fine.q.val() >> self.attack_shift.val()) << 1;
        }
        self.sum.next = ((bit_cast::<25, 24>(self.fine.q.val()) << 1) | 1) + self.change.val();
        if self.pushed.q.val() & (self.above.q.val() | self.off_floor.q.val()) {
            self.fine.d.next = self.sum.val().get_bits::<24>(1);
        }
        if self.reset.val() {
            self.fine.d.next = self.initial_level.val();
        }
    }
}
