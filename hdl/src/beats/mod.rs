//! From the output neurons to events: the gate and the P, R and T decisions, then each beat's label.

pub mod classifier;
pub mod outputs;
mod quality;
mod teacher;

use crate::prelude::*;
use purkinje_model::Design;

use self::{classifier::Classifier, outputs::Outputs, quality::Judge, teacher::Teacher};
use crate::primitives::with_defaults;

/// All that the core does for ECG alone. In a design without it, a decision takes no time and gives
/// no wave, and events pass unchanged.
#[derive(LogicBlock, Part)]
pub(crate) struct Beats {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    // The ports of `Outputs`; `clearing` is its reset.
    pub clearing: Signal<In, Bit>,
    pub watch: Signal<In, Bit>,
    pub address: Signal<In, Bits<12>>,
    pub potential: Signal<In, Bits<13>>,
    pub active: Signal<In, Bit>,
    pub timing: Signal<In, Bits<16>>,
    pub decide: Signal<In, Bit>,
    pub done: Signal<Out, Bit>,
    /// The event's tag: a wave, or after the waves a new verdict of the judge.
    pub tag: Signal<Out, Bits<16>>,
    pub age: Signal<Out, Bits<8>>,
    pub valid: Signal<Out, Bit>,
    /// The signal's quality is poor.
    pub poor: Signal<Out, Bit>,
    // Those of `Teacher`.
    pub magnitude: Signal<In, Bits<16>>,
    pub mark: Signal<Out, Bit>,
    pub teach: Signal<Out, Bit>,
    pub spike: Signal<Out, Bit>,
    pub line: Signal<Out, Bits<12>>,
    // Those of `Classifier`. The decision advances only while `in_valid` is low.
    pub sample: Signal<In, Bits<16>>,
    pub sample_valid: Signal<In, Bit>,
    pub teach_label: Signal<In, Bits<2>>,
    pub teach_valid: Signal<In, Bit>,
    /// `teach_valid`, if there is a classifier to hear it.
    pub taught: Signal<Out, Bit>,
    pub idle: Signal<Out, Bit>,
    pub in_tag: Signal<In, Bits<16>>,
    pub in_time: Signal<In, Bits<16>>,
    pub in_valid: Signal<In, Bit>,
    pub in_ready: Signal<Out, Bit>,
    pub out_tag: Signal<Out, Bits<16>>,
    pub out_valid: Signal<Out, Bit>,
    pub out_ready: Signal<In, Bit>,
    decided: Signal<Local, Bit>,
    rises: Signal<Local, Bit>,
    height: Signal<Local, Bits<13>>,
    trusted: Signal<Local, Bit>,
    judging: DFF<Bit>,
    outputs: Vec<Outputs>,
    judge: Vec<Judge>,
    teacher: Vec<Teacher>,
    classifier: Vec<Classifier>,
}

impl Beats {
    pub fn new(design: &Design) -> Self {
        with_defaults!({
            outputs: Outputs::of(design).into_iter().collect(),
            judge: design.quality().map(Judge::new).into_iter().collect(),
            teacher: design.teacher().map(Teacher::new).into_iter().collect(),
            classifier: design.classifier().map(Classifier::new).into_iter().collect(),
        } clock, reset, clearing, watch, address, potential, active, timing, decide, done, tag, age, valid,
          poor, magnitude, mark, teach, spike, line, decided, rises, height, trusted, judging,
          sample, sample_valid, teach_label, teach_valid, taught, idle, in_tag, in_time, in_valid, in_ready,
          out_tag, out_valid, out_ready)
    }
}

impl Logic for Beats {
    #[hdl_gen]
    fn update(&mut self) {
        self.decided.next = true;
        self.rises.next = false;
        self.height.next = 0.into();
        self.valid.next = false;
        self.tag.next = 0.into();
        self.age.next = 0.into();
        for i in 0..self.outputs.len() {
            self.outputs[i].clock.next = self.clock.val();
            self.outputs[i].reset.next = self.clearing.val();
            self.outputs[i].watch.next = self.watch.val();
            self.outputs[i].address.next = self.address.val();
            self.outputs[i].potential.next = self.potential.val();
            self.outputs[i].active.next = self.active.val();
            self.outputs[i].timing.next = self.timing.val();
            self.outputs[i].decide.next = self.decide.val();
            self.outputs[i].ready.next = !self.in_valid.val();
            self.decided.next = self.outputs[i].done.val();
            self.rises.next = self.outputs[i].rises.val();
            self.height.next = self.outputs[i].height.val();
            self.valid.next = self.outputs[i].valid.val();
            self.tag.next = self.outputs[i].tag.val();
            self.age.next = self.outputs[i].age.val();
        }

        clock!(self, clock, judging);
        self.judging.d.next = false;
        self.done.next = self.decided.val();
        self.trusted.next = true;
        self.poor.next = false;
        for i in 0..self.judge.len() {
            self.judge[i].clock.next = self.clock.val();
            self.judge[i].reset.next = self.clearing.val();
            self.judge[i].step.next = self.decided.val();
            self.judge[i].beat.next = self.rises.val();
            self.judge[i].height.next = self.height.val();
            self.trusted.next = self.judge[i].trusts.val();
            self.poor.next = self.judge[i].verdict.val().get_bit(0);
            self.done.next = self.judging.q.val() & !self.in_valid.val();
            self.judging.d.next = !self.clearing.val()
                & (self.decided.val() | (self.judging.q.val() & self.in_valid.val()));
            if self.judging.q.val() {
                self.valid.next = self.judge[i].changed.val();
                self.tag.next = self.judge[i].verdict.val() | 0xc000;
            }
        }

        self.mark.next = false;
        self.teach.next = false;
        self.spike.next = false;
        self.line.next = 0.into();
        for i in 0..self.teacher.len() {
            self.teacher[i].clock.next = self.clock.val();
            self.teacher[i].reset.next = self.clearing.val();
            self.teacher[i].step.next = self.decided.val();
            self.teacher[i].beat.next = self.rises.val();
            self.teacher[i].magnitude.next = self.magnitude.val();
            self.teacher[i].trusted.next = self.trusted.val();
            self.mark.next = self.teacher[i].mark.val();
            self.teach.next = self.teacher[i].teach.val();
            self.spike.next = self.teacher[i].spike.val();
            self.line.next = self.teacher[i].line.val();
        }

        self.out_tag.next = self.in_tag.val();
        self.out_valid.next = self.in_valid.val();
        self.in_ready.next = self.out_ready.val();
        self.taught.next = false;
        self.idle.next = true;
        for i in 0..self.classifier.len() {
            self.classifier[i].clock.next = self.clock.val();
            self.classifier[i].reset.next = self.reset.val();
            self.classifier[i].sample.next = self.sample.val();
            self.classifier[i].sample_valid.next = self.sample_valid.val();
            self.classifier[i].teach_label.next = self.teach_label.val();
            self.classifier[i].teach_valid.next = self.teach_valid.val();
            self.classifier[i].in_tag.next = self.in_tag.val();
            self.classifier[i].in_time.next = self.in_time.val();
            self.classifier[i].in_valid.next = self.in_valid.val();
            self.classifier[i].out_ready.next = self.out_ready.val();
            self.out_tag.next = self.classifier[i].out_tag.val();
            self.out_valid.next = self.classifier[i].out_valid.val();
            self.in_ready.next = self.classifier[i].in_ready.val();
            self.taught.next = self.teach_valid.val();
            self.idle.next = self.classifier[i].idle.val();
        }
    }
}
