//! Gives each R event a category and a label.
//!
//! A beat needs a few thousand additions, and comes once in some hundred samples. So the features
//! and the score are a program for a small sequencer; only the [`FuzzyArt`] network has a datapath
//! of its own.

mod art;
mod assembler;
mod program;
mod sequencer;

use crate::prelude::*;
pub use art::FuzzyArt;
use purkinje_model::beats::classifier::Params;
use sequencer::Sequencer;

use crate::primitives::{Reg, constant, with_defaults};

/// Watches the samples, and passes every event on in order. An R event waits while its beat is
/// classified, for up to about 70,000 clocks; any other passes on the same clock.
#[derive(LogicBlock, Part)]
pub struct Classifier {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Forgets the patient, with `idle` low meanwhile.
    pub reset: Signal<In, Bit>,
    /// Signed; valid while `sample_valid` is high.
    pub sample: Signal<In, Bits<16>>,
    /// High for one clock per sample, while `idle` and before the sample's events.
    pub sample_valid: Signal<In, Bit>,
    /// A label's code, or 0 for none; valid while `teach_valid` is high.
    pub teach_label: Signal<In, Bits<2>>,
    /// Labels the latest beat. High for one clock, while `idle`.
    pub teach_valid: Signal<In, Bit>,
    /// Low from the clock after a sample, a label or an R event until the work on it is done.
    pub idle: Signal<Out, Bit>,
    /// Valid while `in_valid` is high.
    pub in_tag: Signal<In, Bits<16>>,
    /// Valid while `in_valid` is high. It is the time of the outgoing event too.
    pub in_time: Signal<In, Bits<16>>,
    /// Held until a clock where `in_ready` is high too.
    pub in_valid: Signal<In, Bit>,
    /// High when the event leaves.
    pub in_ready: Signal<Out, Bit>,
    /// Valid while `out_valid` is high.
    pub out_tag: Signal<Out, Bits<16>>,
    /// High until a clock where `out_ready` is high too.
    pub out_valid: Signal<Out, Bit>,
    /// Takes the event.
    pub out_ready: Signal<In, Bit>,
    sequencer: Sequencer,
    art: FuzzyArt,
    samples: Reg<8>,
    peak_age: Reg<8>,
    p_seen: DFF<Bit>,
    is_beat: DFF<Bit>,
    started: DFF<Bit>,
    resting: Signal<Local, Bit>,
    passing: Signal<Local, Bit>,
    verdict: Signal<Local, Bits<16>>,
    sample_entry: Constant<Bits<9>>,
    beat_entry: Constant<Bits<9>>,
    age_offset: Constant<Bits<8>>,
}

impl Classifier {
    /// The classifier of a design.
    pub fn new(params: &Params) -> Self {
        let program = program::assemble(params);
        with_defaults!({
            sequencer: Sequencer::new(&program.image),
            art: FuzzyArt::new(&params.art),
            sample_entry: constant(program.sample),
            beat_entry: constant(program.beat),
            // The newest sample's number is one less than the count.
            age_offset: constant(params.delay.wrapping_sub(1)),
        } clock, reset, sample, sample_valid, teach_label, teach_valid, idle, in_tag, in_time,
          in_valid, in_ready, out_tag, out_valid, out_ready, samples, peak_age, p_seen, is_beat,
          started, resting, passing, verdict)
    }
}

impl Logic for Classifier {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, samples, peak_age, p_seen, is_beat, started);
        clock!(self, clock, sequencer, art);
        self.sequencer.reset.next = self.reset.val();
        self.art.reset.next = self.reset.val();
        self.art.feature.next = self.sequencer.result.val().get_bits::<8>(0);
        self.art.feature_valid.next = self.sequencer.emit.val();
        self.art.teach_label.next = self.teach_label.val();
        self.art.teach_valid.next = self.teach_valid.val() && self.teach_label.val().any();
        self.sequencer.ports_ready.next = self.art.ready.val();
        self.resting.next = self.sequencer.halted.val() && self.art.ready.val();
        self.idle.next = self.resting.val();

        self.sequencer.argument.next = self.sample.val();
        self.sequencer.start.next = self.sample_valid.val();
        self.sequencer.entry.next = self.sample_entry.val();
        if self.sample_valid.val() {
            self.samples.d.next = self.samples.q.val() + 1;
        }
        if self.is_beat.q.val() && self.resting.val() && !self.started.q.val() {
            self.sequencer.start.next = true;
            self.sequencer.entry.next = self.beat_entry.val();
            self.started.d.next = true;
        }

        // The ports that `program` names.
        self.peak_age.d.next =
            self.samples.q.val() - self.in_time.val().get_bits::<8>(0) + self.age_offset.val();
        self.sequencer.port_data.next = 0.into();
        if self.sequencer.port.val() == 0 {
            self.sequencer.port_data.next = bit_cast::<16, 8>(self.samples.q.val());
        } else if self.sequencer.port.val() == 1 {
            self.sequencer.port_data.next = bit_cast::<16, 8>(self.peak_age.q.val());
        } else if self.sequencer.port.val() == 2 {
            self.sequencer.port_data.next = bit_cast::<16, 12>(self.art.normal_match.val());
        } else if self.sequencer.port.val() == 3 {
            self.sequencer.port_data.next = bit_cast::<16, 12>(self.art.ventricular_match.val());
        } else if self.sequencer.port.val() == 4 {
            self.sequencer.port_data.next = bit_cast::<16, 8>(self.art.category.val());
        } else if self.sequencer.port.val() == 5 {
            self.sequencer.port_data.next = bit_cast::<16, 2>(self.art.label.val());
        } else if self.sequencer.port.val() == 6 {
            if self.art.fresh.val() {
                self.sequencer.port_data.next = 1.into();
            }
        } else if self.p_seen.q.val() {
            self.sequencer.port_data.next = 1.into();
        }

        // Tags 0 and 1 are a P and an R wave.
        self.is_beat.d.next = self.in_valid.val() && self.in_tag.val() == 1;
        self.passing.next = self.in_tag.val() != 1;
        self.verdict.next = 0.into();
        if self.started.q.val() {
            self.passing.next = self.resting.val();
            self.verdict.next = (bit_cast::<16, 2>(self.sequencer.result.val().get_bits::<2>(0))
                << 2)
                | (bit_cast::<16, 8>(self.art.category.val()) << 4);
        }
        self.out_tag.next = self.in_tag.val() | self.verdict.val();
        self.out_valid.next = self.in_valid.val() && self.passing.val();
        self.in_ready.next = self.out_ready.val() && self.passing.val();
        if self.in_valid.val() && self.in_tag.val() == 0 {
            self.p_seen.d.next = true;
        }
        if self.reset.val() || (self.started.q.val() && self.resting.val() && self.out_ready.val())
        {
            self.started.d.next = false;
            self.is_beat.d.next = false;
            self.p_seen.d.next = false;
        }
        if self.reset.val() {
            self.samples.d.next = 0.into();
        }
    }
}
