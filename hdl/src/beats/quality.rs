//! Judges the signal by how sure the network is of its beats.

use crate::prelude::*;
use purkinje_model::beats::quality::{
    GOOD_DOUBT, MOST_DOUBT, POOR_DOUBT, Params, SILENT_DOUBT, UNSURE_DOUBT,
};

use crate::primitives::{Reg, TwosComplement, constant, width_of, with_defaults};

/// Keeps a doubt that unsure beats raise and sure ones lower, and a count of the samples without either.
#[derive(LogicBlock, Part)]
pub(crate) struct Judge {
    pub clock: Signal<In, Clock>,
    /// Needed after power-up too.
    pub reset: Signal<In, Bit>,
    /// One clock per sample. The outputs follow on the next.
    pub step: Signal<In, Bit>,
    /// With `step`: the gate rises.
    pub beat: Signal<In, Bit>,
    /// The R neuron's peak, from a clock before `step`.
    pub height: Signal<In, Bits<13>>,
    /// 0 for good, 1 for poor and 2 for silent.
    pub verdict: Signal<Out, Bits<16>>,
    /// The latest step changed it.
    pub changed: Signal<Out, Bit>,
    /// There is no doubt.
    pub trusts: Signal<Out, Bit>,
    sure: DFF<Bit>,
    doubt: Reg<3>,
    poor: DFF<Bit>,
    has_beaten: DFF<Bit>,
    waited: Reg<16>,
    before: Reg<16>,
    judged: Signal<Local, Bits<3>>,
    sure_height: Constant<Bits<13>>,
    silence: Constant<Bits<16>>,
    unsure_doubt: Constant<Bits<3>>,
    most_doubt: Constant<Bits<3>>,
    poor_doubt: Constant<Bits<3>>,
    good_doubt: Constant<Bits<3>>,
    silent_doubt: Constant<Bits<3>>,
}

impl Judge {
    pub fn new(params: &Params) -> Self {
        with_defaults!({
            before: Reg::new(2),
            waited: Reg::new(width_of(params.silence.into())),
            sure_height: constant(params.sure),
            silence: constant(params.silence),
            unsure_doubt: constant(UNSURE_DOUBT),
            most_doubt: constant(MOST_DOUBT),
            poor_doubt: constant(POOR_DOUBT),
            good_doubt: constant(GOOD_DOUBT),
            silent_doubt: constant(SILENT_DOUBT),
        } clock, reset, step, beat, height, verdict, changed, trusts, sure, doubt, poor, has_beaten, judged)
    }
}

impl Logic for Judge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, doubt, poor, has_beaten, waited, before);
        clock!(self, clock, sure);
        self.sure.d.next =
            self.height.val().to_signed_bits() >= self.sure_height.val().to_signed_bits();
        self.verdict.next = 0.into();
        if self.waited.q.val() == self.silence.val() {
            self.verdict.next = 2.into();
        } else if self.poor.q.val() {
            self.verdict.next = 1.into();
        }
        self.changed.next = self.verdict.val() != self.before.q.val();
        self.trusts.next = !self.doubt.q.val().any();

        self.judged.next = self.most_doubt.val();
        if self.doubt.q.val() < self.most_doubt.val() - self.unsure_doubt.val() {
            self.judged.next = self.doubt.q.val() + self.unsure_doubt.val();
        }
        if self.sure.q.val() {
            self.judged.next = self.doubt.q.val();
            if self.doubt.q.val().any() {
                self.judged.next = self.doubt.q.val() - 1;
            }
        }
        if self.step.val() {
            self.before.d.next = self.verdict.val();
            if self.beat.val() {
                self.has_beaten.d.next = true;
                self.waited.d.next = 0.into();
                self.doubt.d.next = self.judged.val();
                self.poor.d.next = (self.judged.val() >= self.poor_doubt.val())
                    | (self.poor.q.val() & (self.judged.val() > self.good_doubt.val()));
            } else if self.verdict.val().get_bit(1) {
                self.doubt.d.next = self.doubt.q.val() | self.silent_doubt.val();
            } else if self.has_beaten.q.val() {
                self.waited.d.next = self.waited.q.val() + 1;
            }
        }
        if self.reset.val() {
            self.doubt.d.next = self.unsure_doubt.val();
            self.poor.d.next = false;
            self.has_beaten.d.next = false;
            self.waited.d.next = 0.into();
        }
    }
}
