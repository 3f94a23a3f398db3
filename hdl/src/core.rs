//! The whole design: words in, events out.

use crate::prelude::*;
use purkinje_model::Design;

use crate::beats::Beats;
use crate::front_end::Intake;
use crate::layers::Layers;
use crate::network::Network;
use crate::primitives::{HighDff, Reg, constant, width_of, with_defaults};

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
    /// 3:2 its label; 11:4 its category), 1 for a spike (11:0 its address, 13:12 its tick), 2 for
    /// a filtered sample and 3 for a new quality of the signal (1:0 count good, poor, silent).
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
    /// High while the signal's quality is poor.
    pub poor: Signal<Out, Bit>,
    /// High for a clock with each R event.
    pub beat: Signal<Out, Bit>,
    /// High for a clock at the end of each sample.
    pub sample_done: Signal<Out, Bit>,
    /// High for a clock with each input spike.
    pub input_spike: Signal<Out, Bit>,
    /// High for a clock with each wave and each reported spike.
    pub output_spike: Signal<Out, Bit>,
    /// High once per tick for each neuron and some lines, in order, with the three outputs below. The probes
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
    intake: Intake,
    // It has one of the two.
    network_: Vec<Network>,
    layers_: Vec<Layers>,
    beats: Beats,
    phase: DFF<Phase>,
    tick: Reg<2>,
    now: Reg<16>,
    // The event that is on its way out.
    tag: Reg<16>,
    stamp: Reg<16>,
    vacant: HighDff,
    loaded: DFF<Bit>,
    load: Signal<Local, Bit>,
    rested: Signal<Local, Bit>,
    reported: Signal<Local, Bits<12>>,
    shown: Signal<Local, Bits<16>>,
    last_tick: Constant<Bits<2>>,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    Clear,
    Settle,
    Ready,
    Take,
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
            intake: Intake::new(design),
            network_: design.layers().is_none().then(|| Network::new(design)).into_iter().collect(),
            layers_: Layers::of(design).into_iter().collect(),
            beats: Beats::new(design),
            tick: Reg::new(width_of(last_tick.into())),
            last_tick: constant(last_tick),
        } clock, reset, in_word, in_valid, in_ready, event_tag, event_time, event_valid, event_ready,
          weight_address, weight_in, weight_write, weight_out, teach_label, teach_valid, learning, poor, beat,
          sample_done, input_spike, output_spike, probe_valid, probe_address, probe_potential, probe_fired,
          probe_adding, phase, now, tag, stamp, vacant, loaded, load, rested, reported, shown)
    }
}

impl Logic for Core {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, tick, now, tag, stamp, vacant);
        clock!(self, clock, loaded, intake, beats);

        // Words to input spikes.
        self.in_ready.next = self.phase.q.val() == Phase::Ready;
        for i in 0..self.layers_.len() {
            self.in_ready.next = (self.phase.q.val() == Phase::Ready)
                & self.layers_[i].ready.val()
                & self.vacant.q.val();
        }
        self.intake.reset.next = self.reset.val();
        self.intake.in_word.next = self.in_word.val();
        self.intake.in_valid.next = self.in_ready.val() & self.in_valid.val();
        self.intake.encode.next = self.phase.q.val() == Phase::Encode;
        self.input_spike.next = self.intake.spike.val();

        // The network.
        self.beats.watch.next = false;
        self.beats.address.next = 0.into();
        self.beats.potential.next = 0.into();
        self.beats.active.next = false;
        self.shown.next = 0.into();
        self.reported.next = 0.into();
        self.learning.next = false;
        self.weight_out.next = 0.into();
        self.probe_valid.next = false;
        self.probe_address.next = 0.into();
        self.probe_potential.next = 0.into();
        self.probe_fired.next = false;
        self.probe_adding.next = false;
        for i in 0..self.network_.len() {
            self.network_[i].clock.next = self.clock.val();
            self.network_[i].reset.next = self.reset.val();
            self.network_[i].inject.next = self.intake.spike.val();
            self.network_[i].line.next = self.intake.line.val();
            // A rhythm line comes after the encoder's.
            if (self.phase.q.val() == Phase::Start)
                & self.intake.ready.val()
                & !self.tick.q.val().any()
                & self.beats.spike.val()
            {
                self.network_[i].inject.next = true;
                self.network_[i].line.next = self.beats.line.val();
            }
            self.network_[i].mark.next = self.beats.mark.val() & !self.tick.q.val().any();
            self.network_[i].teach.next = self.beats.teach.val() & !self.tick.q.val().any();
            self.network_[i].start.next =
                (self.phase.q.val() == Phase::Start) & self.intake.ready.val();
            self.network_[i].report_ready.next = self.vacant.q.val();
            self.network_[i].weight_address.next = self.weight_address.val();
            self.network_[i].weight_write.next = self.weight_write.val();
            self.network_[i].weight_in.next = self.weight_in.val();
            self.weight_out.next = self.network_[i].weight_out.val();
            self.reported.next = self.network_[i].report_address.val();
            self.learning.next = self.network_[i].learning.val();
            self.probe_valid.next = self.network_[i].probe_valid.val();
            self.probe_address.next = self.network_[i].probe_address.val();
            self.probe_potential.next = self.network_[i].probe_potential.val();
            self.probe_fired.next = self.network_[i].probe_fired.val();
            self.probe_adding.next = self.network_[i].probe_adding.val();
            self.beats.watch.next =
                self.network_[i].probe_valid.val() & (self.tick.q.val() == self.last_tick.val());
            self.beats.address.next = self.network_[i].probe_address.val();
            self.beats.potential.next = self.network_[i].probe_potential.val();
            self.beats.active.next = self.network_[i].probe_active.val();
        }
        for i in 0..self.layers_.len() {
            self.layers_[i].clock.next = self.clock.val();
            self.layers_[i].reset.next = self.reset.val();
            self.layers_[i].take.next = self.intake.taking.val();
            self.layers_[i].inject.next = self.intake.spike.val();
            self.layers_[i].word.next = self.intake.word.val();
            self.layers_[i].start.next = self.phase.q.val() == Phase::Start;
            self.layers_[i].event_ready.next = self.vacant.q.val();
            self.layers_[i].weight_address.next = self.weight_address.val();
            self.layers_[i].weight_write.next = self.weight_write.val();
            self.layers_[i].weight_in.next = self.weight_in.val();
            self.weight_out.next = self.layers_[i].weight_out.val();
            self.probe_valid.next = self.layers_[i].probe_valid.val();
            self.shown.next = self.layers_[i].probe_potential.val();
            self.probe_address.next = bit_cast::<12, 3>(self.shown.val().get_bits::<3>(13));
            self.probe_potential.next = self.shown.val().get_bits::<13>(0);
            self.probe_fired.next = self.layers_[i].probe_fired.val();
            self.probe_adding.next = self.layers_[i].probe_adding.val();
        }

        // Output neurons to waves.
        self.beats.reset.next = self.reset.val();
        self.beats.clearing.next = self.phase.q.val() == Phase::Clear;
        self.beats.timing.next = self.intake.timing.val();
        self.beats.magnitude.next = self.intake.mark.val();
        self.poor.next = self.beats.poor.val();
        self.beats.decide.next = self.phase.q.val() == Phase::Decide;
        self.beats.sample.next = self.intake.word.val();
        self.beats.sample_valid.next = self.intake.taking.val();
        self.beats.teach_label.next = self.teach_label.val();
        self.beats.teach_valid.next = self.teach_valid.val();

        // The event register takes each kind of event in its turn. A beat is labelled as it leaves.
        self.load.next = false;
        if self.vacant.q.val() {
            self.stamp.d.next = self.now.q.val() - bit_cast::<16, 8>(self.beats.age.val());
            for i in 0..self.network_.len() {
                if self.network_[i].report_valid.val() {
                    self.load.next = true;
                    self.tag.d.next = bit_cast::<16, 12>(self.reported.val())
                        | (bit_cast::<16, 2>(self.tick.q.val()) << 12)
                        | 0x4000;
                }
            }
            for i in 0..self.layers_.len() {
                if self.layers_[i].event_valid.val() {
                    self.load.next = true;
                    self.tag.d.next = self.layers_[i].event_tag.val();
                    if self.layers_[i].is_total.val() {
                        self.stamp.d.next = self.layers_[i].total.val();
                    }
                }
            }
            if (self.phase.q.val() == Phase::Report) & self.beats.valid.val() {
                self.load.next = true;
                self.tag.d.next = self.beats.tag.val();
            }
        }
        self.loaded.d.next = self.load.val();
        self.vacant.d.next = !self.load.val() & (self.vacant.q.val() | self.beats.in_ready.val());
        if self.intake.send.val() {
            self.tag.d.next = 0x8000.into();
            self.stamp.d.next = self.intake.conditioned.val();
            self.vacant.d.next = false;
        }
        self.beats.in_tag.next = self.tag.q.val();
        self.beats.in_time.next = self.stamp.q.val();
        self.beats.in_valid.next = !self.vacant.q.val();
        self.beats.out_ready.next = self.event_ready.val();
        self.event_tag.next = self.beats.out_tag.val();
        self.event_time.next = self.stamp.q.val();
        self.event_valid.next = self.beats.out_valid.val();
        self.output_spike.next = self.loaded.q.val() & !self.tag.q.val().get_bit(15);
        self.beat.next = self.loaded.q.val() & (self.tag.q.val() == 1);

        // The order of a sample's work.
        self.rested.next = self.intake.rested.val() & self.beats.idle.val();
        self.sample_done.next = false;
        match self.phase.q.val() {
            Phase::Clear => {
                self.now.d.next = 0.into();
                self.tick.d.next = 0.into();
                for i in 0..self.network_.len() {
                    if self.intake.ready.val() & self.network_[i].idle.val() & self.rested.val() {
                        self.phase.d.next = Phase::Ready;
                    }
                }
                for i in 0..self.layers_.len() {
                    if self.layers_[i].idle.val() {
                        self.phase.d.next = Phase::Ready;
                    }
                }
            }
            Phase::Ready => {
                if self.in_valid.val() {
                    self.phase.d.next = Phase::Take;
                } else if self.beats.taught.val() {
                    self.phase.d.next = Phase::Settle;
                }
                for _i in 0..self.layers_.len() {
                    if !self.in_ready.val() {
                        self.phase.d.next = Phase::Ready;
                    }
                }
            }
            Phase::Take => {
                if self.intake.filtered.val() {
                    self.phase.d.next = Phase::Encode;
                } else if self.intake.tick_ended.val() {
                    self.phase.d.next = Phase::Start;
                } else if self.intake.wants_more.val() {
                    self.phase.d.next = Phase::Ready;
                }
            }
            Phase::Encode => {
                self.phase.d.next = Phase::Start;
            }
            Phase::Start => {
                if self.intake.ready.val() {
                    self.phase.d.next = Phase::Tick;
                }
            }
            Phase::Tick => {
                for i in 0..self.network_.len() {
                    if self.network_[i].idle.val() {
                        self.tick.d.next = self.tick.q.val() + 1;
                        self.phase.d.next = Phase::Encode;
                        if self.tick.q.val() == self.last_tick.val() {
                            self.tick.d.next = 0.into();
                            self.phase.d.next = Phase::Decide;
                        }
                    }
                }
                for i in 0..self.layers_.len() {
                    if self.layers_[i].idle.val() {
                        self.phase.d.next = Phase::Decide;
                    }
                }
            }
            Phase::Decide => {
                self.phase.d.next = Phase::Report;
            }
            Phase::Report => {
                if self.beats.done.val() {
                    self.now.d.next = self.now.q.val() + 1;
                    self.sample_done.next = true;
                    self.phase.d.next = Phase::Settle;
                }
            }
            Phase::Settle => {
                if self.vacant.q.val() & self.rested.val() {
                    self.phase.d.next = Phase::Ready;
                }
            }
        }
        if self.reset.val() {
            self.phase.d.next = Phase::Clear;
            self.vacant.d.next = true;
        }
    }
}
