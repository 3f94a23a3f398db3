//! An Izhikevich neuron with a datapath and a weight memory of its own, and a chain of five.
//!
//! This is the smallest network here, and the one to read first. A [`Core`](crate::Core)
//! shares one pipelined datapath among all its neurons instead.

mod chain;
pub mod multistable;

pub use chain::Chain;

use purkinje_model::network::neuron::{PEAK, REST_DRIVE};
use purkinje_model::standalone::Params;

use crate::network::scale::Scale;
use crate::prelude::*;
use crate::primitives::{Ram, Saturate, TwosComplement, constant, from_signed, with_defaults};

/// One neuron: it sums the weights of the addresses that it hears, and spends the sum on a step.
///
/// A whole step takes one clock, and so its clock is slower than that of the shared pipeline.
#[derive(LogicBlock)]
pub struct Standalone {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Takes one step on this clock, with every address heard before it.
    pub enable: Signal<In, Bit>,
    /// Signed; added to the input of a step.
    pub drive: Signal<In, Bits<13>>,
    /// A neuron that fired, while `valid` is high. An address without a weight is ignored.
    pub address: Signal<In, Bits<12>>,
    /// May be high on every clock.
    pub valid: Signal<In, Bit>,
    /// Stores a weight. Not on a clock where the same address is `valid`.
    pub write: Signal<In, Bit>,
    /// Valid while `write` is high.
    pub write_address: Signal<In, Bits<12>>,
    /// Signed; valid while `write` is high.
    pub write_weight: Signal<In, Bits<8>>,
    /// High for the one clock after a step on which the neuron fired.
    pub spike: Signal<Out, Bit>,
    /// The membrane potential, signed, in 0.1 mV.
    pub v: Signal<Out, Bits<13>>,
    /// The recovery variable, signed.
    pub u: Signal<Out, Bits<13>>,

    weights: Ram<8>,
    /// The memory is showing the weight of an address that was heard.
    heard: DFF<Bit>,
    accumulator: DFF<Bits<16>>,
    potential: DFFWithInit<Bits<13>>,
    recovery: DFFWithInit<Bits<13>>,
    fired: DFF<Bit>,

    weight: Signal<Local, Bits<8>>,
    gathered: Saturate<17, 16>,
    square: Signal<Local, Bits<26>>,
    sum: Signal<Local, Bits<20>>,
    fires: Signal<Local, Bit>,
    jump: Signal<Local, Bits<13>>,
    times_b: Scale,
    times_a: Scale,
    next_u: Saturate<16, 13>,

    sources: Constant<Bits<13>>,
    a: Constant<Bits<16>>,
    b: Constant<Bits<16>>,
    c: Constant<Bits<13>>,
    d: Constant<Bits<13>>,
    rest_drive: Constant<Bits<13>>,
    peak: Constant<Bits<13>>,
    floor: Constant<Bits<13>>,
}

impl Standalone {
    /// A neuron with a weight for each address from 0, as `weights` has them at power-up.
    ///
    /// # Panics
    /// If there are more weights than the 4,096 addresses.
    pub fn new(params: &Params, weights: &[i8]) -> Self {
        assert!(weights.len() <= 1 << 12, "an address has 12 bits");
        let shared = params.shared();
        let rows = weights.iter().map(|&weight| [weight as u32]).collect();
        with_defaults!({
            weights: Ram::with_contents(rows, [8]),
            potential: DFFWithInit::new(from_signed(shared.initial().v.into())),
            recovery: DFFWithInit::new(from_signed(shared.initial().u.into())),
            sources: constant(weights.len()),
            a: constant(Scale::code(params.a)),
            b: constant(Scale::code(params.b)),
            c: constant(params.c),
            d: constant(params.d),
            rest_drive: constant(REST_DRIVE),
            peak: constant(PEAK),
            floor: constant(shared.floor),
        } clock, enable, drive, address, valid, write, write_address, write_weight, spike, v, u,
          heard, accumulator, fired, weight, gathered, square, sum, fires, jump, times_b, times_a, next_u)
    }
}

impl Logic for Standalone {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, heard, accumulator, potential, recovery, fired);
        clock!(self, clock, weights);
        self.v.next = self.potential.q.val();
        self.u.next = self.recovery.q.val();
        self.spike.next = self.fired.q.val();

        // The synapses.
        self.weights.write.next =
            self.write.val() & (bit_cast::<13, 12>(self.write_address.val()) < self.sources.val());
        self.weights.write_address.next = bit_cast::<16, 12>(self.write_address.val());
        self.weights.write_data[0].next = self.write_weight.val();
        self.weights.read_address.next = bit_cast::<16, 12>(self.address.val());
        self.heard.d.next =
            self.valid.val() & (bit_cast::<13, 12>(self.address.val()) < self.sources.val());
        self.weight.next = 0.into();
        if self.heard.q.val() {
            self.weight.next = self.weights.read_data[0].val();
        }
        self.gathered.wide.next = (self.accumulator.q.val().to_signed_bits()
            + self.weight.val().to_signed_bits())
        .to_bits();
        self.accumulator.d.next = self.gathered.narrow.val();

        // v' = 2v + 4v + (v² >> 8) + 1400 − u + I
        self.square.next =
            (self.v.val().to_signed_bits() * self.v.val().to_signed_bits()).to_bits();
        self.sum.next = ((self.v.val().to_signed_bits() << 1)
            + (self.v.val().to_signed_bits() << 2)
            + self.square.val().get_bits::<18>(8).to_signed_bits()
            + self.rest_drive.val().to_signed_bits()
            - self.u.val().to_signed_bits()
            + self.gathered.narrow.val().to_signed_bits()
            + self.drive.val().to_signed_bits())
        .to_bits();
        self.fires.next = self.sum.val().to_signed_bits() >= self.peak.val().to_signed_bits();

        // u' = u + a(bv − u), and d more after a spike.
        self.times_b.x.next = self.v.val().to_signed_bits().to_bits();
        self.times_b.factor.next = self.b.val();
        self.times_a.x.next =
            (self.times_b.product.val().to_signed_bits() - self.u.val().to_signed_bits()).to_bits();
        self.times_a.factor.next = self.a.val();
        self.jump.next = 0.into();
        if self.fires.val() {
            self.jump.next = self.d.val();
        }
        self.next_u.wide.next = (self.u.val().to_signed_bits()
            + self.times_a.product.val().to_signed_bits()
            + self.jump.val().to_signed_bits())
        .to_bits();

        self.fired.d.next = self.enable.val() & self.fires.val();
        if self.enable.val() {
            self.accumulator.d.next = 0.into();
            self.recovery.d.next = self.next_u.narrow.val();
            if self.fires.val() {
                self.potential.d.next = self.c.val();
            } else if self.sum.val().to_signed_bits() < self.floor.val().to_signed_bits() {
                // Below -1035 the parabola rises again and inhibition would excite.
                self.potential.d.next = self.floor.val();
            } else {
                self.potential.d.next = self.sum.val().get_bits::<13>(0);
            }
        }
    }
}
