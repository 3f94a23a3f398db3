//! The whole design: words in, events out.

use crate::prelude::*;
use purkinje_model::Design;

use crate::classifier::Classifier;
use crate::conditioning::Conditioning;
use crate::front_end::FrontEnd;
use crate::network::Network;
use crate::outputs::Outputs;
use crate::primitives::{Reg, constant, flag, width_of, with_defaults};

/// Takes one word at a time, and runs a sample to its end before it takes the next, so that its
/// results depend on neither the clock nor the pace of the words.
#[derive(LogicBlock, Part)]
pub struct Core {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Synchronous. Clears all state but the weights, with `in_ready` low meanwhile. So does power-up.
    pub reset: Signal<In, Bit>,
    /// A signed sample; for spike input a line's number, or all ones to end the tick.
    pub in_word: Signal<In, Bits<16>>,
    /// `in_word` is taken on a clock where this and `in_ready` are high.
    pub in_valid: Signal<In, Bit>,
    /// All earlier words are processed, and their events taken.
    pub in_ready: Signal<Out, Bit>,
    /// While `event_valid` is high. Bits 15:14 are 0 for a wave (bits 1:0 count P, R, T;
    /// 3:2 its label; 11:4 its category), 1 for a spike (11:0 its address, 13:12 its tick) and 2 for
    /// a filtered sample.
    pub event_tag: Signal<Out, Bits<16>>,
    /// While `event_valid` is high: the count of samples at the event, or the filtered sample.
    pub event_time: Signal<Out, Bits<16>>,
    /// Stays high until `event_ready` is high too. The core waits, and drops nothing.
    pub event_valid: Signal<Out, Bit>,
    /// Takes the event.
    pub event_ready: Signal<In, Bit>,
    /// The index of the weight that is read or written, while `in_ready` is high.
    pub weight_address: Signal<In, Bits<16>>,
    /// Valid while `weight_write` is high.
    pub weight_in: Signal<In, Bits<8>>,
    /// Stores `weight_in`. Only while `in_ready` is high.
    pub weight_write: Signal<In, Bit>,
    /// Three clocks after its address.
    pub weight_out: Signal<Out, Bits<8>>,
    /// The class of the latest beat: 1 normal, 2 ventricular, 3 unknown.
    pub teach_label: Signal<In, Bits<2>>,
    /// Gives `teach_label` to the classifier, if there is one. Only while `in_ready` is high.
    pub teach_valid: Signal<In, Bit>,
    /// High until the learning phase ends.
    pub learning: Signal<Out, Bit>,
    /// High for a clock with each R event.
    pub beat: Signal<Out, Bit>,
    /// High for a clock at the end of each sample.
    pub sample_done: Signal<Out, Bit>,
    /// High for a clock with each input spike.
    pub input_spike: Signal<Out, Bit>,
    /// High for a clock with each wave and each reported spike.
    pub output_spike: Signal<Out, Bit>,
    /// High once per tick for each address, in order, with the three outputs below. The probes
    /// serve the simulators, and may change between releases.
    pub probe_valid: Signal<Out, Bit>,
    /// An input line or a neuron.
    pub probe_address: Signal<Out, Bits<12>>,
    /// A neuron's new potential, signed.
    pub probe_potential: Signal<Out, Bits<13>>,
    /// It fired.
    pub probe_fired: Signal<Out, Bit>,
    /// A word of weights is being added to its targets.
    pub probe_adding: Signal<Out, Bit>,
    phase: DFF<Phase>,
    word: Reg<16>,
    tick: Reg<2>,
    now: Reg<16>,
    tag: Reg<16>,
    stamp: Reg<16>,
    holding: DFF<Bit>,
    loaded: DFF<Bit>,
    conditioning: Vec<Conditioning>,
    front_end: Vec<FrontEnd>,
    network: Network,
    outputs: Vec<Outputs>,
    classifier: Vec<Classifier>,
    // The conditioning and the classifier can take a sample.
    rested: Signal<Local, Bit>,
    taken: Signal<Local, Bit>,
    load: Signal<Local, Bit>,
    front_ready: Signal<Local, Bit>,
    decided: Signal<Local, Bit>,
    age: Signal<Local, Bits<8>>,
    wave: Signal<Local, Bits<2>>,
    sampled: Constant<Bit>,
    lines: Constant<Bits<16>>,
    last_tick: Constant<Bits<2>>,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    Clear,
    Settle,
    Ready,
    Condition,
    Take,
    Filter,
    Encode,
    Start,
    Tick,
    Decide,
    Report,
}

impl Core {
    /// The hardware of `design`.
    pub fn new(design: &Design) -> Self {
        let last_tick = design.ticks_per_sample() - 1;
        with_defaults!({
            tick: Reg::new(width_of(last_tick.into())),
            front_end: design.front_end().map(FrontEnd::new).into_iter().collect(),
            network: Network::new(design),
            outputs: design.outputs().map(Outputs::new).into_iter().collect(),
            conditioning: design.conditioning().map(Conditioning::new).into_iter().collect(),
            classifier: design.classifier().map(Classifier::new).into_iter().collect(),
            sampled: flag(design.front_end().is_some()),
            lines: constant(design.input_lines()),
            last_tick: constant(last_tick),
        } clock, reset, in_word, in_valid, in_ready, event_tag, event_time, event_valid, event_ready,
          weight_address, weight_in, weight_write, weight_out, teach_label, teach_valid, learning, beat,
          sample_done, input_spike, output_spike, probe_valid, probe_address, probe_potential, probe_fired,
          probe_adding, phase, word, now, tag, stamp, holding, loaded, front_ready, decided, age, wave,
          rested, taken, load)
    }
}

impl Logic for Core {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, tick, now, tag, stamp, holding);
        clock!(self, clock, word, loaded, network);
        self.word.d.next = self.in_word.val();
        self.in_ready.next = self.phase.q.val() == Phase::Ready;

        self.front_ready.next = true;
        self.network.inject.next =
            (self.phase.q.val() == Phase::Take) & (self.word.q.val() < self.lines.val());
        self.network.line.next = self.word.q.val().get_bits::<12>(0);
        for i in 0..self.front_end.len() {
            self.front_end[i].clock.next = self.clock.val();
            self.front_end[i].reset.next = self.reset.val();
            self.front_end[i].sample.next = self.word.q.val();
            self.front_end[i].push.next = self.phase.q.val() == Phase::Take;
            self.front_end[i].tick.next = self.phase.q.val() == Phase::Encode;
            self.front_ready.next = self.front_end[i].ready.val();
            self.network.inject.next = self.front_end[i].spike.val();
            self.network.line.next = self.front_end[i].line.val();
        }

        self.network.reset.next = self.reset.val();
        self.network.start.next = (self.phase.q.val() == Phase::Start) & self.front_ready.val();
        self.network.report_ready.next = !self.holding.q.val();
        self.network.weight_address.next = self.weight_address.val();
        self.network.weight_write.next = self.weight_write.val();
        self.network.weight_in.next = self.weight_in.val();
        self.weight_out.next = self.network.weight_out.val();
        self.learning.next = self.network.learning.val();
        self.input_spike.next = self.network.inject.val();
        self.probe_valid.next = self.network.probe_valid.val();
        self.probe_address.next = self.network.probe_address.val();
        self.probe_potential.next = self.network.probe_potential.val();
        self.probe_fired.next = self.network.probe_fired.val();
        self.probe_adding.next = self.network.probe_adding.val();

        self.load.next = false;
        if self.network.report_valid.val() & !self.holding.q.val() {
            self.load.next = true;
            self.tag.d.next = bit_cast::<16, 12>(self.network.report_address.val())
                | (bit_cast::<16, 2>(self.tick.q.val()) << 12)
                | 0x4000;
        }
        self.decided.next = true;
        self.age.next = 0.into();
        self.wave.next = 0.into();
        for i in 0..self.outputs.len() {
            self.outputs[i].clock.next = self.clock.val();
            self.outputs[i].reset.next = self.phase.q.val() == Phase::Clear;
            self.outputs[i].watch.next =
                self.network.probe_valid.val() & (self.tick.q.val() == self.last_tick.val());
            self.outputs[i].address.next = self.network.probe_address.val();
            self.outputs[i].potential.next = self.network.probe_potential.val();
            self.outputs[i].active.next = self.network.probe_active.val();
            self.outputs[i].timing.next = 0.into();
            for j in 0..self.front_end.len() {
                self.outputs[i].timing.next = self.front_end[j].timing.val();
            }
            self.outputs[i].decide.next = self.phase.q.val() == Phase::Decide;
            self.outputs[i].ready.next = !self.holding.q.val();
            self.decided.next = self.outputs[i].done.val();
            self.age.next = self.outputs[i].age.val();
            self.wave.next = self.outputs[i].wave.val();
            if (self.phase.q.val() == Phase::Report)
                & self.outputs[i].valid.val()
                & !self.holding.q.val()
            {
                self.load.next = true;
                self.tag.d.next = bit_cast::<16, 2>(self.wave.val());
            }
        }
        self.event_tag.next = self.tag.q.val();
        self.event_time.next = self.stamp.q.val();
        self.event_valid.next = self.holding.q.val();
        self.taken.next = self.event_ready.val();
        self.rested.next = true;
        for i in 0..self.classifier.len() {
            self.classifier[i].clock.next = self.clock.val();
            self.classifier[i].reset.next = self.reset.val();
            self.classifier[i].sample.next = self.word.q.val();
            self.classifier[i].sample_valid.next = self.phase.q.val() == Phase::Take;
            self.classifier[i].teach_label.next = self.teach_label.val();
            self.classifier[i].teach_valid.next = self.teach_valid.val();
            self.classifier[i].in_tag.next = self.tag.q.val();
            self.classifier[i].in_time.next = self.stamp.q.val();
            self.classifier[i].in_valid.next = self.holding.q.val();
            self.classifier[i].out_ready.next = self.event_ready.val();
            self.event_tag.next = self.classifier[i].out_tag.val();
            self.event_valid.next = self.classifier[i].out_valid.val();
            self.taken.next = self.classifier[i].in_ready.val();
            self.rested.next = self.classifier[i].idle.val();
        }
        self.loaded.d.next = self.load.val();
        self.holding.d.next = self.load.val() | (self.holding.q.val() & !self.taken.val());
        if !self.holding.q.val() {
            self.stamp.d.next = self.now.q.val() - bit_cast::<16, 8>(self.age.val());
        }
        for i in 0..self.conditioning.len() {
            self.conditioning[i].clock.next = self.clock.val();
            self.conditioning[i].reset.next = self.reset.val();
            self.conditioning[i].in_sample.next = self.in_word.val();
            self.conditioning[i].in_valid.next =
                (self.phase.q.val() == Phase::Ready) & self.in_valid.val();
            // The event register is free when a sample begins, and the front end is ready.
            self.conditioning[i].send_ready.next = true;
            self.conditioning[i].out_ready.next = true;
            self.word.d.next = self.conditioning[i].out_sample.val();
            self.rested.next = self.rested.val() & self.conditioning[i].in_ready.val();
            if self.conditioning[i].send_valid.val() {
                self.tag.d.next = 0x8000.into();
                self.stamp.d.next = self.conditioning[i].out_sample.val();
                self.holding.d.next = true;
            }
        }
        self.output_spike.next = self.loaded.q.val();
        self.beat.next = self.loaded.q.val() & (self.tag.q.val() == 1);

        self.sample_done.next = false;
        match self.phase.q.val() {
            Phase::Clear => {
                self.now.d.next = 0.into();
                self.tick.d.next = 0.into();
                if self.front_ready.val() & self.network.idle.val() & self.rested.val() {
                    self.phase.d.next = Phase::Ready;
                }
            }
            Phase::Ready => {
                for _i in 0..self.classifier.len() {
                    if self.teach_valid.val() {
                        self.phase.d.next = Phase::Settle;
                    }
                }
                if self.in_valid.val() {
                    self.phase.d.next = Phase::Take;
                    for _i in 0..self.conditioning.len() {
                        self.phase.d.next = Phase::Condition;
                    }
                }
            }
            Phase::Condition => {
                for i in 0..self.conditioning.len() {
                    if self.conditioning[i].out_valid.val() {
                        self.phase.d.next = Phase::Take;
                    }
                }
            }
            Phase::Take => {
                self.phase.d.next = Phase::Ready;
                if self.sampled.val() {
                    self.phase.d.next = Phase::Filter;
                } else if self.word.q.val().all() {
                    self.phase.d.next = Phase::Start;
                }
            }
            Phase::Filter => {
                // Without `filtered`, more input signals are to come.
                if self.front_ready.val() {
                    self.phase.d.next = Phase::Ready;
                }
                for i in 0..self.front_end.len() {
                    if self.front_end[i].filtered.val() {
                        self.phase.d.next = Phase::Encode;
                    }
                }
            }
            Phase::Encode => {
                self.phase.d.next = Phase::Start;
            }
            Phase::Start => {
                if self.front_ready.val() {
                    self.phase.d.next = Phase::Tick;
                }
            }
            Phase::Tick => {
                if self.network.idle.val() {
                    self.tick.d.next = self.tick.q.val() + 1;
                    self.phase.d.next = Phase::Encode;
                    if self.tick.q.val() == self.last_tick.val() {
                        self.tick.d.next = 0.into();
                        self.phase.d.next = Phase::Decide;
                    }
                }
            }
            Phase::Decide => {
                self.phase.d.next = Phase::Report;
            }
            Phase::Report => {
                if self.decided.val() {
                    self.now.d.next = self.now.q.val() + 1;
                    self.sample_done.next = true;
                    self.phase.d.next = Phase::Settle;
                }
            }
            Phase::Settle => {
                if !self.holding.q.val() & self.rested.val() {
                    self.phase.d.next = Phase::Ready;
                }
            }
        }
        if self.reset.val() {
            self.phase.d.next = Phase::Clear;
            self.holding.d.next = false;
        }
    }
}
