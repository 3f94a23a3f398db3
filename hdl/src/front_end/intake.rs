//! From the host's words to the input lines that fire.

use crate::prelude::*;
use purkinje_model::Design;

use super::FrontEnd;
use super::baseline::Baseline;
use super::conditioning::Conditioning;
use crate::primitives::{Reg, constant, with_defaults};

/// Sends a sample through the baseline removal and the conditioning, if there are any, and the front
/// end. Without a front end a word is a line's number.
#[derive(LogicBlock, Part)]
pub(crate) struct Intake {
    pub clock: Signal<In, Clock>,
    /// Clears all state, with `ready` and `rested` low meanwhile.
    pub reset: Signal<In, Bit>,
    pub in_word: Signal<In, Bits<16>>,
    /// Takes `in_word`. Not again before one of the next three outputs has been high.
    pub in_valid: Signal<In, Bit>,
    /// One clock: the word is used, and more are needed for a tick.
    pub wants_more: Signal<Out, Bit>,
    /// One clock: the word has completed a sample, which can now be encoded.
    pub filtered: Signal<Out, Bit>,
    /// One clock: the word has ended a tick of spike input.
    pub tick_ended: Signal<Out, Bit>,
    /// One clock for each word, with `word`.
    pub taking: Signal<Out, Bit>,
    /// The word after the conditioning.
    pub word: Signal<Out, Bits<16>>,
    /// One clock, before `taking`: the host wants to see `conditioned`.
    pub send: Signal<Out, Bit>,
    pub conditioned: Signal<Out, Bits<16>>,
    /// The conditioning can take a sample.
    pub rested: Signal<Out, Bit>,
    /// Runs the encoder for one tick, with `ready` low meanwhile.
    pub encode: Signal<In, Bit>,
    pub ready: Signal<Out, Bit>,
    /// `line` fires.
    pub spike: Signal<Out, Bit>,
    pub line: Signal<Out, Bits<12>>,
    /// As in [`FrontEnd`].
    pub timing: Signal<Out, Bits<16>>,
    pub mark: Signal<Out, Bits<16>>,
    centred: Signal<Local, Bits<16>>,
    centred_valid: Signal<Local, Bit>,
    latest: Reg<16>,
    // The steps of a word after the conditioning.
    arrived: DFF<Bit>,
    filtering: DFF<Bit>,
    baseline: Vec<Baseline>,
    conditioning: Vec<Conditioning>,
    front_end: Vec<FrontEnd>,
    lines: Constant<Bits<16>>,
}

impl Intake {
    pub fn new(design: &Design) -> Self {
        with_defaults!({
            baseline: design.baseline().map(Baseline::new).into_iter().collect(),
            conditioning: design.conditioning().map(Conditioning::new).into_iter().collect(),
            front_end: FrontEnd::of(design).into_iter().collect(),
            lines: constant(design.input_lines()),
        } clock, reset, in_word, in_valid, wants_more, filtered, tick_ended, taking, word, send, conditioned,
          rested, encode, ready, spike, line, timing, mark, centred, centred_valid, latest,
          arrived, filtering)
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, latest, arrived, filtering);
        self.word.next = self.latest.q.val();
        self.taking.next = self.arrived.q.val();

        self.centred.next = self.in_word.val();
        self.centred_valid.next = self.in_valid.val();
        for i in 0..self.baseline.len() {
            self.baseline[i].clock.next = self.clock.val();
            self.baseline[i].reset.next = self.reset.val();
            self.baseline[i].in_sample.next = self.in_word.val();
            self.baseline[i].in_valid.next = self.in_valid.val();
            self.centred.next = self.baseline[i].out_sample.val();
            self.centred_valid.next = self.baseline[i].out_valid.val();
        }

        self.latest.d.next = self.centred.val();
        self.arrived.d.next = self.centred_valid.val();
        self.send.next = false;
        self.conditioned.next = 0.into();
        self.rested.next = true;
        for i in 0..self.conditioning.len() {
            self.conditioning[i].clock.next = self.clock.val();
            self.conditioning[i].reset.next = self.reset.val();
            self.conditioning[i].in_sample.next = self.centred.val();
            self.conditioning[i].in_valid.next = self.centred_valid.val();
            // The event register is free when a sample begins, and the front end is ready.
            self.conditioning[i].send_ready.next = true;
            self.conditioning[i].out_ready.next = true;
            self.latest.d.next = self.conditioning[i].out_sample.val();
            self.arrived.d.next = self.conditioning[i].out_valid.val();
            self.send.next = self.conditioning[i].send_valid.val();
            self.conditioned.next = self.conditioning[i].out_sample.val();
            self.rested.next = self.conditioning[i].in_ready.val();
        }

        self.wants_more.next = self.arrived.q.val() & !self.latest.q.val().all();
        self.tick_ended.next = self.arrived.q.val() & self.latest.q.val().all();
        self.spike.next = self.arrived.q.val() & (self.latest.q.val() < self.lines.val());
        self.line.next = self.latest.q.val().get_bits::<12>(0);
        self.filtering.d.next = false;
        self.filtered.next = false;
        self.ready.next = true;
        self.timing.next = 0.into();
        self.mark.next = 0.into();
        for i in 0..self.front_end.len() {
            self.front_end[i].clock.next = self.clock.val();
            self.front_end[i].reset.next = self.reset.val();
            self.front_end[i].sample.next = self.latest.q.val();
            self.front_end[i].push.next = self.arrived.q.val();
            self.front_end[i].tick.next = self.encode.val();
            self.ready.next = self.front_end[i].ready.val();
            self.filtered.next = self.front_end[i].filtered.val();
            self.wants_more.next = self.filtering.q.val() & self.ready.val();
            self.tick_ended.next = false;
            self.filtering.d.next = self.arrived.q.val()
                | (self.filtering.q.val() & !self.ready.val() & !self.filtered.val());
            self.spike.next = self.front_end[i].spike.val();
            self.line.next = self.front_end[i].line.val();
            self.timing.next = self.front_end[i].timing.val();
            self.mark.next = self.front_end[i].mark.val();
        }
        if self.reset.val() {
            self.arrived.d.next = false;
            self.filtering.d.next = false;
        }
    }
}
