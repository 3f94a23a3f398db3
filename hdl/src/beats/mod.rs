//! From the output neurons to events: the gate and the P, R and T decisions, then each beat's label.

pub mod classifier;
pub mod outputs;

use crate::prelude::*;
use purkinje_model::Design;

use self::{classifier::Classifier, outputs::Outputs};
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
    pub wave: Signal<Out, Bits<2>>,
    pub age: Signal<Out, Bits<8>>,
    pub valid: Signal<Out, Bit>,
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
    outputs: Vec<Outputs>,
    classifier: Vec<Classifier>,
}

impl Beats {
    pub fn new(design: &Design) -> Self {
        with_defaults!({
            outputs: design.outputs().map(Outputs::new).into_iter().collect(),
            classifier: design.classifier().map(Classifier::new).into_iter().collect(),
        } clock, reset, clearing, watch, address, potential, active, timing, decide, done, wave, age, valid,
          sample, sample_valid, teach_label, teach_valid, taught, idle, in_tag, in_time, in_valid, in_ready,
          out_tag, out_valid, out_ready)
    }
}

impl Logic for Beats {
    #[hdl_gen]
    fn update(&mut self) {
        self.done.next = true;
        self.valid.next = false;
        self.wave.next = 0.into();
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
            self.done.next = self.outputs[i].done.val();
            self.valid.next = self.outputs[i].valid.val();
            self.wave.next = self.outputs[i].wave.val();
            self.age.next = self.outputs[i].age.val();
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
