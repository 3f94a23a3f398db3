//! The gate, and the P, R and T neurons' decisions: each fires once per beat, for its highest peak.

use crate::prelude::*;
use purkinje_model::beats::outputs::Params;
use purkinje_model::{Design, Event};

use crate::primitives::{Delay, Reg, TwosComplement, constant, flag, with_defaults};

/// Watches the output neurons go by in the sweep, and then gives the sample's events: T, P, R.
#[derive(LogicBlock, Part)]
pub struct Outputs {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Forgets all peaks and lowers the gate. Needed after power-up too.
    pub reset: Signal<In, Bit>,
    /// High for each neuron, and for some lines, on a sample's last tick, with the three inputs below.
    pub watch: Signal<In, Bit>,
    /// A neuron.
    pub address: Signal<In, Bits<12>>,
    /// Its potential, signed.
    pub potential: Signal<In, Bits<13>>,
    /// Its soma is not down.
    pub active: Signal<In, Bit>,
    /// The timing signal's magnitude, with `decide`.
    pub timing: Signal<In, Bits<16>>,
    /// Ends the sample, at least three clocks after the last `watch`.
    pub decide: Signal<In, Bit>,
    /// High on the last clock of the decision.
    pub done: Signal<Out, Bit>,
    /// 0 for P, 1 for R and 2 for T, while `valid` is high.
    pub wave: Signal<Out, Bits<2>>,
    /// Samples since its peak, while `valid` is high; 0 outside a decision.
    pub age: Signal<Out, Bits<8>>,
    /// Stays high until `ready` is high too.
    pub valid: Signal<Out, Bit>,
    /// The decision advances only while it is high.
    pub ready: Signal<In, Bit>,
    /// With `wave`: its event's tag, which also tells a P wave that no beat followed.
    pub tag: Signal<Out, Bits<16>>,
    /// During a decision: the gate rises.
    pub rises: Signal<Out, Bit>,
    /// With `rises`: the R neuron's peak.
    pub height: Signal<Out, Bits<13>>,
    // One bit each for the turns of T, P and R.
    turn: Reg<3>,
    // Samples since the gate rose, this one included; stops at 255.
    gate_age: Reg<8>,
    counted: Signal<Local, Bits<8>>,
    r_open: DFF<Bit>,
    t_open: DFF<Bit>,
    gate_falls: DFF<Bit>,
    beat: DFF<Bit>,
    p_old_enough: DFF<Bit>,
    has_beaten: DFF<Bit>,
    p_alone: DFF<Bit>,
    lone: Signal<Local, Bit>,
    p: Peak<13>,
    r: Peak<13>,
    t: Peak<13>,
    extremum: Peak<16>,
    addresses: [Constant<Bits<12>>; 3],
    has_p: Constant<Bit>,
    has_t: Constant<Bit>,
    timed: Constant<Bit>,
    confirm: Constant<Bits<8>>,
    refractory: Constant<Bits<8>>,
    gate: Constant<Bits<8>>,
    t_blank: Constant<Bits<8>>,
    p_youngest: Constant<Bits<8>>,
    p_oldest: Constant<Bits<8>>,
    has_lone_p: Constant<Bit>,
    lone_p: Constant<Bits<13>>,
    lone_tag: Constant<Bits<16>>,
}

impl Outputs {
    /// The outputs of `params`.
    pub fn new(params: &Params) -> Self {
        Self::with(params, None, false)
    }

    /// The outputs of `design`, with its lone P waves.
    pub fn of(design: &Design) -> Option<Self> {
        let (params, lone_p) = (design.outputs()?, design.lone_p_threshold());
        Some(Self::with(params, lone_p, design.is_compact()))
    }

    fn with(params: &Params, lone_p: Option<i16>, is_compact: bool) -> Self {
        with_defaults!({
            p: Peak::new(is_compact),
            r: Peak::new(is_compact),
            t: Peak::new(is_compact),
            extremum: Peak::new(is_compact),
            lone_tag: constant(Event::LONE_P),
            has_lone_p: flag(lone_p.is_some()),
            lone_p: constant(lone_p.unwrap_or(0)),
            addresses: [params.p, Some(params.r), params.t].map(|address| constant(address.unwrap_or(0))),
            has_p: flag(params.p.is_some()),
            has_t: flag(params.t.is_some()),
            timed: flag(params.timed),
            confirm: constant(params.confirm),
            refractory: constant(params.refractory),
            gate: constant(params.gate),
            t_blank: constant(params.t_blank),
            p_youngest: constant(params.p_youngest),
            p_oldest: constant(params.p_oldest),
        } clock, reset, watch, address, potential, active, timing, decide, done, wave, age, valid, ready,
          tag, lone, rises, height, has_beaten, p_alone, turn, gate_age, counted, r_open, t_open, gate_falls, beat, p_old_enough)
    }
}

impl Logic for Outputs {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, turn, gate_age, has_beaten);
        clock!(
            self,
            clock,
            r_open,
            t_open,
            gate_falls,
            beat,
            p_old_enough,
            p_alone,
            p,
            r,
            t,
            extremum
        );
        self.r_open.d.next = self.gate_age.q.val() >= self.refractory.val();
        self.t_open.d.next = (self.gate_age.q.val() >= self.t_blank.val())
            & (self.gate_age.q.val() < self.gate.val());
        self.gate_falls.d.next = self.gate_age.q.val() == self.gate.val();
        self.beat.d.next = self.r.held.val() & (self.r.age.val() == self.confirm.val());
        self.p_old_enough.d.next = self.p.age.val() >= self.p_youngest.val();
        self.p_alone.d.next = self.has_lone_p.val()
            & self.has_beaten.q.val()
            & (self.p.age.val() == self.p_oldest.val())
            & (self.p.height.val().to_signed_bits() >= self.lone_p.val().to_signed_bits());
        self.rises.next = self.beat.q.val();
        self.height.next = self.r.height.val();
        self.lone.next = self.turn.q.val().get_bit(1) & self.p_alone.q.val() & !self.beat.q.val();

        self.p.offer.next = self.watch.val() & (self.address.val() == self.addresses[0].val());
        self.p.present.next = self.active.val();
        self.p.value.next = self.potential.val();
        self.r.offer.next = self.watch.val() & (self.address.val() == self.addresses[1].val());
        self.r.present.next = self.active.val() & self.r_open.q.val();
        self.r.value.next = self.potential.val();
        self.t.offer.next = self.watch.val() & (self.address.val() == self.addresses[2].val());
        self.t.present.next = self.active.val() & self.t_open.q.val();
        self.t.value.next = self.potential.val();
        self.extremum.offer.next = self.decide.val();
        self.extremum.present.next = self.r.held.val();
        self.extremum.value.next = self.timing.val();

        if self.ready.val() {
            self.turn.d.next = self.turn.q.val() << 1;
        }
        if self.decide.val() {
            self.turn.d.next = 1.into();
        }
        self.valid.next = false;
        self.wave.next = 0.into();
        self.age.next = 0.into();
        if self.has_t.val() & self.turn.q.val().get_bit(0) {
            self.valid.next = self.t.held.val() & (self.beat.q.val() | self.gate_falls.q.val());
            self.wave.next = 2.into();
            self.age.next = self.t.age.val();
        }
        if self.has_p.val() & self.turn.q.val().get_bit(1) {
            self.valid.next = self.p.held.val()
                & ((self.beat.q.val() & self.p_old_enough.q.val()) | self.lone.val());
            self.age.next = self.p.age.val();
        }
        if self.turn.q.val().get_bit(2) {
            self.valid.next = self.beat.q.val();
            self.wave.next = 1.into();
            self.age.next = self.confirm.val();
            if self.timed.val() {
                self.age.next = self.extremum.age.val();
            }
        }

        self.tag.next = bit_cast::<16, 2>(self.wave.val());
        if self.lone.val() {
            self.tag.next = self.lone_tag.val();
        }

        self.done.next = self.turn.q.val().get_bit(2) & self.ready.val();
        self.r.clear.next = self.reset.val() | (self.done.val() & self.beat.q.val());
        self.extremum.clear.next = self.reset.val() | (self.done.val() & self.beat.q.val());
        self.t.clear.next =
            self.reset.val() | (self.done.val() & (self.beat.q.val() | self.gate_falls.q.val()));
        self.p.clear.next = self.reset.val()
            | (self.done.val() & (self.beat.q.val() | (self.p.age.val() == self.p_oldest.val())));
        self.counted.next = self.gate_age.q.val();
        if self.beat.q.val() {
            self.counted.next = 0.into();
        }
        if self.done.val() & !self.counted.val().all() {
            self.gate_age.d.next = self.counted.val() + 1;
        }
        if self.done.val() & self.beat.q.val() {
            self.has_beaten.d.next = true;
        }
        if self.reset.val() {
            self.turn.d.next = 0.into();
            self.gate_age.d.next = 255.into();
            self.has_beaten.d.next = false;
        }
    }
}

/// Holds the highest value offered since it was cleared.
#[derive(LogicBlock, Part)]
struct Peak<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    /// Once per sample. The outputs follow two clocks later, or in a compact one a clock later.
    pub offer: Signal<In, Bit>,
    /// With `offer`: there is a value.
    pub present: Signal<In, Bit>,
    /// With `offer`; signed.
    pub value: Signal<In, Bits<N>>,
    pub held: Signal<Out, Bit>,
    /// The best, while `held` is high.
    pub height: Signal<Out, Bits<N>>,
    /// Offers since the best; stops at 255.
    pub age: Signal<Out, Bits<8>>,
    offered: Delay<1>,
    better: Delay<1>,
    candidate: Delay<N>,
    best: Reg<N>,
    holding: DFF<Bit>,
    offers: Reg<8>,
}

impl<const N: usize> Peak<N> {
    fn new(is_compact: bool) -> Self {
        let clocks = usize::from(!is_compact);
        with_defaults!({
            offered: Delay::new(1, clocks),
            better: Delay::new(1, clocks),
            candidate: Delay::new(N, clocks),
        } clock, clear, offer, present, value, held, height, age, best, holding, offers)
    }
}

impl<const N: usize> Logic for Peak<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, best, holding, offers);
        clock!(self, clock, offered, better, candidate);
        self.offered.d.next = self.offer.val().into();
        self.candidate.d.next = self.value.val();
        self.better.d.next = (self.offer.val()
            & self.present.val()
            & (!self.holding.q.val()
                | (self.value.val().to_signed_bits() > self.best.q.val().to_signed_bits())))
        .into();
        if self.offered.q.val().any() & !self.offers.q.val().all() {
            self.offers.d.next = self.offers.q.val() + 1;
        }
        if self.better.q.val().any() {
            self.best.d.next = self.candidate.q.val();
            self.holding.d.next = true;
            self.offers.d.next = 0.into();
        }
        if self.clear.val() {
            self.holding.d.next = false;
        }
        self.height.next = self.best.q.val();
        self.held.next = self.holding.q.val();
        self.age.next = self.offers.q.val();
    }
}
