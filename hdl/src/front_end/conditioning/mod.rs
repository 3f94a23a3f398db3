//! Cleans the signal before the filter bank sees it.

mod cascade;

use crate::prelude::*;
pub use cascade::Cascade;
use purkinje_model::front_end::conditioning::Params;

use crate::front_end::winners::RankFilter;
use crate::primitives::{flag, with_defaults};

/// Notches, rank-order filter, Butterworth band and FIR filter: one sample out for each sample in.
///
/// All the linear filters share one multiplier. A sample leaves it for the rank-order filter after
/// the notches, and comes back for the rest.
#[derive(LogicBlock, Part)]
pub struct Conditioning {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Forgets all samples, with `in_ready` low meanwhile.
    pub reset: Signal<In, Bit>,
    /// Signed; taken on a clock where `in_valid` and `in_ready` are high.
    pub in_sample: Signal<In, Bits<16>>,
    /// Offers `in_sample`.
    pub in_valid: Signal<In, Bit>,
    /// Low from a sample until after its result is taken.
    pub in_ready: Signal<Out, Bit>,
    /// Valid while `send_valid` or `out_valid` is high.
    pub out_sample: Signal<Out, Bits<16>>,
    /// If the design sends samples back, each is offered here first, until `send_ready`.
    pub send_valid: Signal<Out, Bit>,
    /// Takes `out_sample` as an event.
    pub send_ready: Signal<In, Bit>,
    /// High until a clock where `out_ready` is high too.
    pub out_valid: Signal<Out, Bit>,
    /// Takes `out_sample`.
    pub out_ready: Signal<In, Bit>,
    cascade: Cascade,
    rank: Vec<RankFilter>,
    // The sample has gone to the rank-order filter.
    ranked: DFF<Bit>,
    sent: DFF<Bit>,
    finished: Signal<Local, Bit>,
    unsent: Signal<Local, Bit>,
    send: Constant<Bit>,
}

impl Conditioning {
    /// The filters of a design.
    pub fn new(params: &Params) -> Self {
        let rank = params.rank.map(RankFilter::new);
        with_defaults!({
            cascade: Cascade::new(&params.cascade()),
            rank: rank.into_iter().collect(),
            send: flag(params.send),
        } clock, reset, in_sample, in_valid, in_ready, out_sample, send_valid, send_ready,
          out_valid, out_ready, ranked, sent, finished, unsent)
    }
}

impl Logic for Conditioning {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ranked, sent);
        clock!(self, clock, cascade);
        self.cascade.reset.next = self.reset.val();
        self.cascade.in_sample.next = self.in_sample.val();
        self.cascade.in_valid.next = self.in_valid.val();
        self.cascade.out_ready.next = false;
        self.in_ready.next = self.cascade.in_ready.val() && !self.ranked.q.val();
        self.out_sample.next = self.cascade.out_sample.val();
        self.finished.next = self.cascade.out_valid.val();

        for i in 0..self.rank.len() {
            self.rank[i].clock.next = self.clock.val();
            self.rank[i].reset.next = self.reset.val();
            self.rank[i].in_sample.next = self.cascade.out_sample.val();
            self.rank[i].in_valid.next = self.cascade.out_valid.val() && !self.ranked.q.val();
            self.rank[i].out_ready.next = self.cascade.in_ready.val();
            if self.ranked.q.val() {
                self.cascade.in_sample.next = self.rank[i].out_sample.val();
                self.cascade.in_valid.next = self.rank[i].out_valid.val();
            } else {
                // The rank-order filter is always ready: its last result has been taken.
                self.cascade.out_ready.next = true;
                self.ranked.d.next = self.cascade.out_valid.val();
                self.finished.next = false;
            }
        }

        self.unsent.next = self.send.val() && !self.sent.q.val();
        self.send_valid.next = self.finished.val() && self.unsent.val();
        self.out_valid.next = self.finished.val() && !self.unsent.val();
        if self.finished.val() {
            if self.unsent.val() {
                self.sent.d.next = self.send_ready.val();
            } else if self.out_ready.val() {
                self.cascade.out_ready.next = true;
                self.ranked.d.next = false;
                self.sent.d.next = false;
            }
        }
        if self.reset.val() {
            self.ranked.d.next = false;
            self.sent.d.next = false;
        }
    }
}
