//! One step of a neuron per clock, in 13-bit integers of 0.1 mV.

mod settings;

use crate::prelude::*;
use purkinje_model::neuron::Params;

use crate::primitives::{Reg, Rom, Saturate, ShiftRight, TwosComplement, width_of, with_defaults};
use crate::scale::Scale;
use crate::soma::Soma;

/// Clocks from `v` and `u` to `next_v`, `next_u`, `fired` and `active`.
pub const LATENCY: usize = 6;
/// Clocks from `current` to `next_current`.
pub const CURRENT_LATENCY: usize = 3;

/// The pipeline that all neurons share. It keeps no neuron's state, and takes one on every clock.
///
/// A register's digit is its stage. The square is the only multiplication.
#[derive(LogicBlock, Part)]
pub struct Neuron {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// While it is high the results are the state after a reset.
    pub clearing: Signal<In, Bit>,
    /// The row of the parameters given to [`Neuron::new`].
    pub population: Signal<In, Bits<16>>,
    /// The membrane potential, signed.
    pub v: Signal<In, Bits<13>>,
    /// The second variable, signed.
    pub u: Signal<In, Bits<13>>,
    /// The synaptic current, signed.
    pub current: Signal<In, Bits<16>>,
    /// The decayed current, [`CURRENT_LATENCY`] clocks later.
    pub next_current: Signal<Out, Bits<16>>,
    /// [`LATENCY`] clocks later.
    pub next_v: Signal<Out, Bits<13>>,
    /// [`LATENCY`] clocks later. Undefined for a soma with neither hysteresis nor an oscillator.
    pub next_u: Signal<Out, Bits<13>>,
    /// [`LATENCY`] clocks later.
    pub fired: Signal<Out, Bit>,
    /// [`LATENCY`] clocks later: a multistable neuron's soma is not down.
    pub active: Signal<Out, Bit>,

    populations: [Reg<16>; 4],
    settings1: Rom<16, 3>,
    settings2: Rom<16, 2>,
    settings3: Rom<16, 3>,
    settings4: Rom<16, 3>,
    settings5: Rom<16, 5>,
    soma_settings5: Rom<16, 5>,

    v1: Reg<13>,
    from_vertex1: Reg<12>,
    u1: Reg<13>,
    current1: Reg<16>,
    v2: Reg<13>,
    square2: Reg<24>,
    bv2: Reg<13>,
    u2: Reg<13>,
    input2: Reg<16>,
    current2: Reg<16>,
    loss2: Reg<17>,
    own3: Reg<15>,
    input3: Reg<17>,
    u3: Reg<13>,
    gap3: Reg<14>,
    current3: Reg<17>,
    v4: Reg<17>,
    u4: Reg<15>,
    resting4: DFF<Bit>,
    v5: Reg<13>,
    u5: Reg<15>,
    fired5: DFF<Bit>,
    resting5: DFF<Bit>,
    v6: Reg<13>,
    u6: Reg<13>,
    fired6: DFF<Bit>,
    active6: DFF<Bit>,

    gain: Signal<Local, Bits<14>>,
    drain: Signal<Local, Bits<13>>,
    recovery: Signal<Local, Bits<14>>,
    jump: Signal<Local, Bits<16>>,
    b: Scale,
    a: Scale,
    to_input: ShiftRight<16>,
    to_loss: ShiftRight<17>,
    limit_u: Saturate<15, 13>,
    soma: Soma,
}

impl Neuron {
    /// A pipeline for neurons with any of the parameters in `all`.
    pub fn new(all: &[Params]) -> Self {
        with_defaults!({
            populations: std::array::from_fn(|_| Reg::new(width_of(all.len() - 1))),
            settings1: settings::table(all, settings::first),
            settings2: settings::table(all, settings::second),
            settings3: settings::table(all, settings::third),
            settings4: settings::table(all, settings::fourth),
            settings5: settings::table(all, settings::fifth),
            soma_settings5: settings::table(all, settings::soma),
        } clock, clearing, population, v, u, current, next_current, next_v, next_u, fired, active,
          v1, from_vertex1, u1, current1, v2, square2, bv2, u2, input2, current2, loss2,
          own3, input3, u3, gap3, current3, v4, u4, resting4, v5, u5, fired5, resting5,
          v6, u6, fired6, active6, gain, drain, recovery, jump, b, a, to_input, to_loss, limit_u, soma)
    }
}

impl Logic for Neuron {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            settings1,
            settings2,
            settings3,
            settings4,
            settings5,
            soma_settings5
        );
        clock!(
            self,
            clock,
            v1,
            from_vertex1,
            u1,
            current1,
            v2,
            square2,
            bv2,
            u2,
            input2,
            current2,
            loss2
        );
        clock!(
            self, clock, own3, input3, u3, gap3, current3, v4, u4, resting4
        );
        clock!(
            self, clock, v5, u5, fired5, resting5, v6, u6, fired6, active6
        );
        for i in 0..4 {
            self.populations[i].clock.next = self.clock.val();
        }
        self.populations[0].d.next = self.population.val();
        for i in 1..4 {
            self.populations[i].d.next = self.populations[i - 1].q.val();
        }
        self.settings1.address.next = self.population.val();
        self.settings2.address.next = self.populations[0].q.val();
        self.settings3.address.next = self.populations[1].q.val();
        self.settings4.address.next = self.populations[2].q.val();
        self.settings5.address.next = self.populations[3].q.val();
        self.soma_settings5.address.next = self.populations[3].q.val();

        self.v1.d.next = self.v.val();
        self.from_vertex1.d.next = self.v.val().get_bits::<12>(0) + 768;
        self.u1.d.next = self.u.val();
        self.current1.d.next = self.current.val();

        // Stage 1: the square and the shifts. The loss keeps one more bit, for rounding.
        self.square2.d.next = (self.from_vertex1.q.val().to_signed_bits()
            * self.from_vertex1.q.val().to_signed_bits())
        .to_bits();
        self.b.x.next = self.v1.q.val().to_signed_bits().to_bits();
        self.b.factor.next = self.settings1.data[0].val();
        self.bv2.d.next = self.b.product.val().get_bits::<13>(0);
        self.to_input.value.next = self.current1.q.val();
        self.to_input.by.next = self.settings1.data[1].val().get_bits::<4>(0);
        self.input2.d.next = self.to_input.shifted.val();
        self.to_loss.value.next = bit_cast::<17, 16>(self.current1.q.val()) << 1;
        self.to_loss.by.next = self.settings1.data[2].val().get_bits::<4>(0);
        self.loss2.d.next = self.to_loss.shifted.val();
        self.v2.d.next = self.v1.q.val();
        self.u2.d.next = self.u1.q.val();
        self.current2.d.next = self.current1.q.val();

        // Stage 2: the parabola less u, or v less its leak.
        self.gain.next = self.v2.q.val().to_signed_bits().to_bits();
        self.drain.next = self.bv2.q.val();
        if self.settings2.data[0].val().get_bit(0) {
            self.gain.next = self.square2.q.val().get_bits::<14>(8);
            self.drain.next = self.u2.q.val();
        }
        self.own3.d.next =
            (self.gain.val().to_signed_bits() - self.drain.val().to_signed_bits()).to_bits();
        self.input3.d.next = (self.input2.q.val().to_signed_bits()
            + self.settings2.data[1].val().to_signed_bits())
        .to_bits();
        self.gap3.d.next =
            (self.bv2.q.val().to_signed_bits() - self.u2.q.val().to_signed_bits()).to_bits();
        self.u3.d.next = self.u2.q.val();
        self.current3.d.next =
            (bit_cast::<17, 16>(self.current2.q.val()) << 1) - self.loss2.q.val();
        if self.clearing.val() {
            self.current3.d.next = 0.into();
        }
        self.next_current.next = self.current3.q.val().get_bits::<16>(1);

        // Stage 3: the sums.
        self.v4.d.next =
            (self.own3.q.val().to_signed_bits() + self.input3.q.val().to_signed_bits()).to_bits();
        self.a.x.next = self.gap3.q.val();
        self.a.factor.next = self.settings3.data[0].val();
        self.recovery.next = self.a.product.val();
        if self.settings3.data[1].val().get_bit(0) {
            self.recovery.next = 0.into();
        }
        self.resting4.d.next = false;
        if self.settings3.data[2].val().get_bit(0) & self.u3.q.val().get_bits::<8>(0).any() {
            self.recovery.next = 0x3fff.into();
            self.resting4.d.next = true;
        }
        self.u4.d.next =
            (self.u3.q.val().to_signed_bits() + self.recovery.val().to_signed_bits()).to_bits();

        // Stage 4: the threshold, and the bounds of v.
        self.fired5.d.next = self.settings4.data[2].val().get_bit(0)
            & !self.resting4.q.val()
            & (self.v4.q.val().to_signed_bits() >= self.settings4.data[1].val().to_signed_bits());
        self.v5.d.next = self.v4.q.val().get_bits::<13>(0);
        if self.v4.q.val().to_signed_bits() < self.settings4.data[0].val().to_signed_bits() {
            self.v5.d.next = self.settings4.data[0].val().get_bits::<13>(0);
        }
        if !self.v4.q.val().get_bit(16) & self.v4.q.val().get_bits::<4>(12).any() {
            self.v5.d.next = 4095.into();
        }
        self.u5.d.next = self.u4.q.val();
        self.resting5.d.next = self.resting4.q.val();

        // Stage 5: what a spike does.
        self.v6.d.next = self.v5.q.val();
        if self.fired5.q.val() | self.resting5.q.val() | self.clearing.val() {
            self.v6.d.next = self.settings5.data[0].val().get_bits::<13>(0);
        }
        self.jump.next = 0.into();
        if self.fired5.q.val() {
            self.jump.next = self.settings5.data[1].val();
        }
        self.limit_u.wide.next = self.u5.q.val() + self.jump.val().get_bits::<15>(0);
        self.u6.d.next = self.limit_u.narrow.val();
        self.soma.potential.next = self.v5.q.val();
        self.soma.state.next = self.u5.q.val().get_bits::<13>(0);
        for i in 0..5 {
            self.soma.settings[i].next = self.soma_settings5.data[i].val();
        }
        if self.settings5.data[4].val().get_bit(0) {
            self.u6.d.next = self.soma.next_state.val();
        }
        if self.clearing.val() {
            self.u6.d.next = self.settings5.data[2].val().get_bits::<13>(0);
        }
        self.fired6.d.next =
            self.fired5.q.val() | (self.settings5.data[3].val().get_bit(0) & self.soma.spike.val());
        self.active6.d.next = self.soma.next_state.val().get_bit(11);

        self.next_v.next = self.v6.q.val();
        self.next_u.next = self.u6.q.val();
        self.fired.next = self.fired6.q.val();
        self.active.next = self.active6.q.val();
    }
}
