//! One step of a neuron per clock, in 13-bit integers of 0.1 mV. An Izhikevich neuron's step is
//!
//! ```text
//! v' = 6v + (v² >> 8) + 1400 − u + I
//! u' = u + a(bv − u)
//! if v' ≥ 300, it fires: v' = c and u' = u' + d
//! ```
//!
//! Each model's own terms and constants are in its own file: `izhikevich.rs`, `lif.rs` and
//! `multistable.rs`. This one has what they share: the input, the sums, the threshold and the reset.

mod izhikevich;
mod lif;
mod multistable;

use purkinje_model::network::neuron::{Model, Params};
use purkinje_model::network::{scale, soma};

use self::{izhikevich::Izhikevich, lif::Lif, multistable::Multistable};
use super::scale::Scale;
use crate::prelude::*;
use crate::primitives::{
    Delay, Reg, Saturate, Shifter, Shifts, TwosComplement, table, width_of, with_defaults,
};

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

    populations: [Delay<16>; 4],
    settings1: Factors,
    settings2: Drive,
    settings3: Recovery,
    settings4: Bounds,
    settings5: Reset,
    // Each is there only if a population needs it.
    izhikevich: Vec<Izhikevich>,
    lif: Vec<Lif>,
    multistable: Vec<Multistable>,

    v1: Delay<13>,
    u1: Delay<13>,
    current1: Delay<16>,
    v2: Delay<13>,
    scaled_v2: Delay<13>,
    u2: Delay<13>,
    input2: Delay<16>,
    current2: Delay<16>,
    loss2: Delay<17>,
    v3: Reg<15>,
    input3: Delay<17>,
    u3: Delay<13>,
    current3: Reg<17>,
    v4: Delay<17>,
    u4: Delay<15>,
    resting4: DFF<Bit>,
    v5: Reg<13>,
    u5: Delay<15>,
    fired5: DFF<Bit>,
    resting5: DFF<Bit>,
    v6: Reg<13>,
    u6: Reg<13>,
    fired6: DFF<Bit>,
    active6: DFF<Bit>,

    kept: Signal<Local, Bits<14>>,
    lost: Signal<Local, Bits<13>>,
    recovery: Signal<Local, Bits<14>>,
    jump: Signal<Local, Bits<15>>,
    scale_v: Scale,
    to_input: Shifter<16>,
    to_loss: Shifter<17>,
    limit_u: Saturate<15, 13>,
}

/// What a population's model asks of the pipeline. `None` is a value that it never looks at.
#[derive(Clone, Copy)]
struct Settings {
    is_izhikevich: bool,
    is_lif: bool,
    soma: Option<soma::Params>,
    /// Izhikevich's `b`, or the leak.
    v_factor: scale::Scale,
    a: Option<scale::Scale>,
    /// Added to `v` on every step, beside the bias.
    drive: i32,
    /// Reaching it fires, and resets `v`.
    threshold: Option<i16>,
    /// What a spike adds to `u`.
    jump: Option<i16>,
    /// `u` is read back on the next step.
    keeps_u: bool,
}

impl Settings {
    /// A neuron that only loses `v_factor` of its potential on each step.
    fn leaky(v_factor: scale::Scale) -> Self {
        Self {
            is_izhikevich: false,
            is_lif: false,
            soma: None,
            v_factor,
            a: None,
            drive: 0,
            threshold: None,
            jump: None,
            keeps_u: true,
        }
    }

    fn of(params: &Params) -> Self {
        match params.model {
            Model::Izhikevich { a, b, c: _, d } => izhikevich::settings(a, b, d),
            Model::Lif {
                leak,
                threshold,
                reset: _,
                refractory_ticks,
            } => lif::settings(leak, threshold, refractory_ticks),
            Model::Multistable { leak, soma } => multistable::settings(leak, soma),
        }
    }
}

/// A population's parameters, and what its model makes of them.
#[derive(Clone, Copy)]
struct Row<'a> {
    params: &'a Params,
    model: Settings,
    /// From [`Shifts::code`]: of the current to the input, and to its loss.
    shifts: [Option<u8>; 2],
}

table! {
    struct Factors(row: Row<'_>) {
        v_factor: Bits<16> = Scale::code(row.model.v_factor),
        current_shift: Bits<4> = row.shifts[0],
        decay_shift: Bits<4> = row.shifts[1],
    }
}

table! {
    struct Drive(row: Row<'_>) {
        is_izhikevich: Bit = row.model.is_izhikevich,
        drive: Bits<16> = row.model.drive + i32::from(row.params.bias),
    }
}

table! {
    struct Recovery(row: Row<'_>) {
        is_izhikevich: Bit = row.model.keeps_u.then_some(row.model.is_izhikevich),
        is_lif: Bit = row.model.is_lif,
        a: Bits<16> = row.model.a.map(Scale::code),
    }
}

table! {
    struct Bounds(row: Row<'_>) {
        floor: Bits<16> = row.params.floor,
        has_threshold: Bit = row.model.threshold.is_some(),
        threshold: Bits<16> = row.model.threshold,
    }
}

table! {
    struct Reset(row: Row<'_>) {
        /// After a spike, and after the core's reset.
        v: Bits<13> = row.params.initial().v,
        /// After the core's reset.
        u: Bits<13> = row.model.keeps_u.then_some(row.params.initial().u),
        jump: Bits<15> = row.model.jump,
        has_soma: Bit = row.model.soma.is_some(),
        keeps_soma: Bit = row.model.soma.is_some() && row.model.keeps_u,
    }
}

impl Neuron {
    /// A pipeline for neurons with any of the parameters in `all`.
    pub fn new(all: &[Params]) -> Self {
        Self::with(all, false)
    }

    /// If the inputs are `held` until their results have come, it keeps only enough registers for
    /// about three adders in a row.
    pub(super) fn with(all: &[Params], held: bool) -> Self {
        fn pass<const N: usize>(held: bool) -> Delay<N> {
            Delay::new(N, usize::from(!held))
        }
        let models: Vec<_> = all.iter().map(Settings::of).collect();
        let amounts = |own: &Params| [own.current_shift, own.current_decay_shift];
        let shifts =
            [0, 1].map(|i| Shifts::new(&Vec::from_iter(all.iter().map(|own| amounts(own)[i]))));
        let rows = all.iter().zip(&models).map(|(params, &model)| Row {
            params,
            model,
            shifts: [0, 1].map(|i| shifts[i].code(amounts(params)[i])),
        });
        let rows: Vec<_> = rows.collect();
        let needs = |is: fn(&Settings) -> bool| models.iter().any(is).then_some(()).into_iter();
        with_defaults!({
            populations: std::array::from_fn(|_| Delay::new(width_of(all.len() - 1), usize::from(!held))),
            v1: pass(held), u1: pass(held), current1: pass(held),
            v2: pass(held), u2: pass(held), current2: pass(held),
            scaled_v2: pass(held), input2: pass(held), loss2: pass(held),
            u3: pass(held), input3: pass(held), v4: pass(held), u4: pass(held), u5: pass(held),
            to_input: Shifter::new(&shifts[0]),
            to_loss: Shifter::new(&shifts[1]),
            settings1: Factors::new(&rows),
            settings2: Drive::new(&rows),
            settings3: Recovery::new(&rows),
            settings4: Bounds::new(&rows),
            settings5: Reset::new(&rows),
            izhikevich: needs(|model| model.is_izhikevich).map(|()| Izhikevich::default()).collect(),
            lif: needs(|model| model.is_lif).map(|()| Lif::default()).collect(),
            multistable: Multistable::new(&models).into_iter().collect(),
        } clock, clearing, population, v, u, current, next_current, next_v, next_u, fired, active,
          v3, current3, resting4, v5, fired5, resting5,
          v6, u6, fired6, active6, kept, lost, recovery, jump, scale_v, limit_u)
    }
}

impl Logic for Neuron {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, settings1, settings2, settings3, settings4);
        clock!(self, clock, settings5, v1, u1, current1, v2, scaled_v2, u2);
        clock!(self, clock, input2, current2, loss2, v3, input3, u3);
        clock!(self, clock, current3, v4, u4, resting4, v5, u5, fired5);
        clock!(self, clock, resting5, v6, u6, fired6, active6);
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

        self.v1.d.next = self.v.val();
        self.u1.d.next = self.u.val();
        self.current1.d.next = self.current.val();

        // Stage 1: the shifts. The loss keeps one more bit, for rounding.
        self.scale_v.x.next = self.v1.q.val().to_signed_bits().to_bits();
        self.scale_v.factor.next = self.settings1.v_factor.val();
        self.scaled_v2.d.next = self.scale_v.product.val().get_bits::<13>(0);
        self.to_input.value.next = self.current1.q.val();
        self.to_input.code.next = self.settings1.current_shift.val();
        self.input2.d.next = self.to_input.shifted.val();
        self.to_loss.value.next = bit_cast::<17, 16>(self.current1.q.val()) << 1;
        self.to_loss.code.next = self.settings1.decay_shift.val();
        self.loss2.d.next = self.to_loss.shifted.val();
        self.v2.d.next = self.v1.q.val();
        self.u2.d.next = self.u1.q.val();
        self.current2.d.next = self.current1.q.val();

        // Stage 2: v and its leak, and the input with its constants.
        self.kept.next = self.v2.q.val().to_signed_bits().to_bits();
        self.lost.next = self.scaled_v2.q.val();
        self.input3.d.next = (self.input2.q.val().to_signed_bits()
            + self.settings2.drive.val().to_signed_bits())
        .to_bits();
        self.u3.d.next = self.u2.q.val();
        self.current3.d.next =
            (bit_cast::<17, 16>(self.current2.q.val()) << 1) - self.loss2.q.val();
        if self.clearing.val() {
            self.current3.d.next = 0.into();
        }
        self.next_current.next = self.current3.q.val().get_bits::<16>(1);

        // Stages 2 and 3: the models' own terms.
        self.recovery.next = 0.into();
        self.resting4.d.next = false;
        for i in 0..self.izhikevich.len() {
            self.izhikevich[i].clock.next = self.clock.val();
            self.izhikevich[i].v0.next = self.v.val();
            self.izhikevich[i].bv2.next = self.scaled_v2.q.val();
            self.izhikevich[i].u2.next = self.u2.q.val();
            self.izhikevich[i].a3.next = self.settings3.a.val();
            if self.settings2.is_izhikevich.val() {
                self.kept.next = self.izhikevich[i].parabola2.val();
                self.lost.next = self.u2.q.val();
            }
            if self.settings3.is_izhikevich.val() {
                self.recovery.next = self.izhikevich[i].recovery3.val();
            }
        }
        for i in 0..self.lif.len() {
            self.lif[i].u3.next = self.u3.q.val();
            if self.settings3.is_lif.val() {
                self.recovery.next = self.lif[i].recovery3.val();
                self.resting4.d.next = self.lif[i].resting3.val();
            }
        }
        self.v3.d.next =
            (self.kept.val().to_signed_bits() - self.lost.val().to_signed_bits()).to_bits();

        // Stage 3: the sums.
        self.v4.d.next =
            (self.v3.q.val().to_signed_bits() + self.input3.q.val().to_signed_bits()).to_bits();
        self.u4.d.next =
            (self.u3.q.val().to_signed_bits() + self.recovery.val().to_signed_bits()).to_bits();

        // Stage 4: the threshold, and the bounds of v.
        self.fired5.d.next = self.settings4.has_threshold.val()
            & !self.resting4.q.val()
            & (self.v4.q.val().to_signed_bits() >= self.settings4.threshold.val().to_signed_bits());
        self.v5.d.next = self.v4.q.val().get_bits::<13>(0);
        if self.v4.q.val().to_signed_bits() < self.settings4.floor.val().to_signed_bits() {
            self.v5.d.next = self.settings4.floor.val().get_bits::<13>(0);
        }
        if !self.v4.q.val().get_bit(16) & self.v4.q.val().get_bits::<4>(12).any() {
            self.v5.d.next = 4095.into();
        }
        self.u5.d.next = self.u4.q.val();
        self.resting5.d.next = self.resting4.q.val();

        // Stage 5: what a spike does.
        self.v6.d.next = self.v5.q.val();
        if self.fired5.q.val() | self.resting5.q.val() | self.clearing.val() {
            self.v6.d.next = self.settings5.v.val();
        }
        self.jump.next = 0.into();
        if self.fired5.q.val() {
            self.jump.next = self.settings5.jump.val();
        }
        self.limit_u.wide.next = self.u5.q.val() + self.jump.val();
        self.u6.d.next = self.limit_u.narrow.val();
        self.fired6.d.next = self.fired5.q.val();
        self.active6.d.next = false;
        for i in 0..self.multistable.len() {
            self.multistable[i].clock.next = self.clock.val();
            self.multistable[i].population4.next = self.populations[3].q.val();
            self.multistable[i].v5.next = self.v5.q.val();
            self.multistable[i].u5.next = self.u5.q.val().get_bits::<13>(0);
            self.active6.d.next = self.multistable[i].active5.val();
            if self.settings5.has_soma.val() {
                self.fired6.d.next = self.multistable[i].fired5.val();
            }
            if self.settings5.keeps_soma.val() {
                self.u6.d.next = self.multistable[i].next_u5.val();
            }
        }
        if self.clearing.val() {
            self.u6.d.next = self.settings5.u.val();
        }

        self.next_v.next = self.v6.q.val();
        self.next_u.next = self.u6.q.val();
        self.fired.next = self.fired6.q.val();
        self.active.next = self.active6.q.val();
    }
}
