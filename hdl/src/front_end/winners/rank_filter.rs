//! A running median, or any other rank.

use crate::prelude::*;

use purkinje_model::front_end::winners::RankParams;

use super::KWinners;
use crate::primitives::{Reg, constant, with_defaults};

/// Replaces each sample by the one of a given rank among the latest few.
#[derive(LogicBlock, Part)]
pub struct RankFilter {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Fills the window with zeros.
    pub reset: Signal<In, Bit>,
    /// Signed; taken on a clock where `in_valid` and `in_ready` are high.
    pub in_sample: Signal<In, Bits<16>>,
    /// Offers `in_sample`.
    pub in_valid: Signal<In, Bit>,
    /// Low from a sample until its result is taken.
    pub in_ready: Signal<Out, Bit>,
    /// Valid while `out_valid` is high.
    pub out_sample: Signal<Out, Bits<16>>,
    /// High until a clock where `out_ready` is high too.
    pub out_valid: Signal<Out, Bit>,
    /// Takes `out_sample`.
    pub out_ready: Signal<In, Bit>,
    window: Vec<Reg<16>>,
    circuit: KWinners,
    busy: DFF<Bit>,
    offering: DFF<Bit>,
    taking: Signal<Local, Bit>,
    newer: Signal<Local, Bits<16>>,
    // For each place in the window, whether the result replaces it.
    replaced: Constant<Bits<16>>,
    rank: Constant<Bits<5>>,
}

impl RankFilter {
    /// A filter over 1 to 16 samples.
    pub fn new(params: RankParams) -> Self {
        let RankParams {
            window,
            rank,
            recursive,
        } = params;
        assert!((1..=window).contains(&rank));
        with_defaults!({
            window: (0..window).map(|_| Reg::default()).collect(),
            circuit: KWinners::new(window),
            replaced: constant(u32::from(recursive) << (window / 2)),
            rank: constant(rank),
        } clock, reset, in_sample, in_valid, in_ready, out_sample, out_valid, out_ready, busy,
          offering, taking, newer)
    }
}

impl Logic for RankFilter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, offering);
        clock!(self, clock, circuit);
        self.in_ready.next = !self.busy.q.val();
        self.out_sample.next = self.circuit.threshold.val();
        self.out_valid.next = self.offering.q.val();
        self.taking.next = self.in_valid.val() && !self.busy.q.val();
        self.circuit.reset.next = self.reset.val();
        self.circuit.k.next = self.rank.val();
        self.circuit.start.next = self.taking.val();

        self.newer.next = self.in_sample.val();
        for i in 0..self.window.len() {
            self.window[i].clock.next = self.clock.val();
            self.window[i].d.next = self.window[i].q.val();
            if self.taking.val() {
                self.window[i].d.next = self.newer.val();
            }
            if self.circuit.done.val() && self.replaced.val().get_bit(i) {
                self.window[i].d.next = self.circuit.threshold.val();
            }
            if self.reset.val() {
                self.window[i].d.next = 0.into();
            }
            self.circuit.values[i].next = self.window[i].q.val();
            self.newer.next = self.window[i].q.val();
        }

        if self.taking.val() {
            self.busy.d.next = true;
        }
        if self.circuit.done.val() {
            self.offering.d.next = true;
        }
        if self.reset.val() || (self.offering.q.val() && self.out_ready.val()) {
            self.busy.d.next = false;
            self.offering.d.next = false;
        }
    }
}
