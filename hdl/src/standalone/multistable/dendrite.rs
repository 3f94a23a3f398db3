//! A dendrite: an activation curve, and a weight that comes from its size and conductance.

use purkinje_model::standalone::multistable::{ACTIVATION_FOOT, ACTIVATION_TOP};

use crate::prelude::*;
use crate::primitives::{TwosComplement, constant, with_defaults};

/// Adds `weight · F(potential)` to the current of the dendrites before it.
#[derive(LogicBlock)]
pub(super) struct Dendrite {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Signed, in 0.1 mV.
    pub potential: Signal<In, Bits<13>>,
    /// Signed.
    pub inflow: Signal<In, Bits<32>>,
    /// Signed; one clock after `inflow`, and two after `potential`.
    pub outflow: Signal<Out, Bits<32>>,
    bounded: Signal<Local, Bits<13>>,
    activation: DFF<Bits<11>>,
    current: DFF<Bits<32>>,
    weight: Constant<Bits<16>>,
    foot: Constant<Bits<13>>,
    top: Constant<Bits<13>>,
}

impl Dendrite {
    pub(super) fn new(weight: i16) -> Self {
        with_defaults!({
            weight: constant(weight),
            foot: constant(ACTIVATION_FOOT),
            top: constant(ACTIVATION_TOP),
        } clock, potential, inflow, outflow, bounded, activation, current)
    }
}

impl Logic for Dendrite {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, activation, current);
        if self.potential.val().to_signed_bits() < self.foot.val().to_signed_bits() {
            self.bounded.next = self.foot.val();
        } else if self.potential.val().to_signed_bits() > self.top.val().to_signed_bits() {
            self.bounded.next = self.top.val();
        } else {
            self.bounded.next = self.potential.val();
        }
        self.activation.d.next =
            (self.bounded.val().to_signed_bits() - self.foot.val().to_signed_bits()).to_bits();
        self.current.d.next = (self.inflow.val().to_signed_bits()
            + self.activation.q.val().to_signed_bits() * self.weight.val().to_signed_bits())
        .to_bits();
        self.outflow.next = self.current.q.val();
    }
}
