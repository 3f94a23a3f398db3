//! The weights and the currents: delivers words, lets them learn, and lends both to others.

use crate::prelude::*;
use purkinje_model::{Design, Layout};

use crate::network::lane::{Lane, groups};
use crate::network::learner::Learner;
use crate::network::stdp::{self, Stdp};
use crate::primitives::{Choice, Delay, Reg, constant, flag, optional, width_of, with_defaults};

/// Takes one word of [`Rows`](crate::network::rows::Rows) per clock.
///
/// A register's digit is the number of clocks since its word came. The sweep has the currents while
/// `sweeping` is high, and the host has the weights while `idle` is.
#[derive(LogicBlock, Part)]
pub struct Synapses {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// As in `Rows`.
    pub header: Signal<In, Bit>,
    /// As in `Rows`.
    pub deliver: Signal<In, Bit>,
    /// As in `Rows`.
    pub learn: Signal<In, Bit>,
    /// As in `Rows`. Only a design that learns in lanes needs this and the next four.
    pub plastic: Signal<In, Bits<32>>,
    /// The sweep has stepped the trace of `swept`.
    pub write_target: Signal<In, Bit>,
    /// Valid while `write_target` is high.
    pub swept: Signal<In, Bits<12>>,
    /// As in `Traces`.
    pub new_age: Signal<In, Bits<9>>,
    /// As in `Traces`.
    pub new_rate: Signal<In, Bits<9>>,
    /// As in `Rows`.
    pub index: Signal<In, Bits<16>>,
    /// As in `Rows`.
    pub target: Signal<In, Bits<12>>,
    /// As in `Rows`.
    pub wait_ticks: Signal<In, Bits<4>>,
    /// As in `Rows`.
    pub rule: Signal<In, Bits<3>>,
    /// The trace of `target`, two clocks later.
    pub history: Signal<In, Bits<16>>,
    /// With `history`.
    pub age: Signal<In, Bits<9>>,
    /// With `history`.
    pub rate: Signal<In, Bits<9>>,
    /// With `history`. A design without lessons ignores this and the next two.
    pub tag: Signal<In, Bits<5>>,
    /// As in `Rows`.
    pub teach: Signal<In, Bit>,
    /// As in `Rows`.
    pub learning: Signal<In, Bit>,
    /// This tick's dither.
    pub noise: Signal<In, Bits<8>>,
    /// A word is being added to the currents.
    pub adding: Signal<Out, Bit>,
    /// Gives the currents to the five ports below.
    pub sweeping: Signal<In, Bit>,
    /// The address whose current is read.
    pub current_address: Signal<In, Bits<12>>,
    /// Two clocks later.
    pub current: Signal<Out, Bits<16>>,
    /// Stores `next_current` at `store_address`.
    pub store_current: Signal<In, Bit>,
    /// Valid while `store_current` is high.
    pub store_address: Signal<In, Bits<12>>,
    /// Valid while `store_current` is high.
    pub next_current: Signal<In, Bits<16>>,
    /// Gives the weights to the four ports below.
    pub idle: Signal<In, Bit>,
    /// The index of the weight that is read or written.
    pub weight_address: Signal<In, Bits<16>>,
    /// Stores `weight_in`.
    pub weight_write: Signal<In, Bit>,
    /// Valid while `weight_write` is high.
    pub weight_in: Signal<In, Bits<8>>,
    /// Three clocks after its address.
    pub weight_out: Signal<Out, Bits<8>>,
    lanes: Vec<Lane>,
    currents: Choice<16>,
    weights: Choice<8>,
    // With learners, this unit has no rule, and only keeps the word's address for them.
    stdp: Stdp,
    learners: Vec<Learner>,
    // Header and deliver, from bit 0.
    kind2: Delay<2>,
    wait2: Delay<4>,
    learn3: Delay<1>,
    rule3: Delay<3>,
    index2: Delay<16>,
    index3: Reg<16>,
    address1: Reg<12>,
    address2: Reg<12>,
    same_as_next2: DFF<Bit>,
    same_as_second3: DFF<Bit>,
    source_history: Reg<16>,
    source_age: Reg<9>,
    source_tag: Reg<5>,
    target_age3: Reg<9>,
    rate3: Reg<9>,
    weight3: Reg<8>,
    taught3: Signal<Local, Bit>,
    learns3: Signal<Local, Bit>,
    source_age3: Signal<Local, Bits<9>>,
    index0: Signal<Local, Bits<16>>,
    address0: Signal<Local, Bits<12>>,
    write_address: Signal<Local, Bits<12>>,
    write_index: Signal<Local, Bits<16>>,
    numbers: Vec<Constant<Bits<5>>>,
    lane_mask: Constant<Bits<5>>,
    lane_bits: Constant<Bits<3>>,
    has_delays: Constant<Bit>,
    forwards: Constant<Bit>,
    is_compact: Constant<Bit>,
    taught_rules: Constant<Bits<8>>,
    bin_shift: Constant<Bits<2>>,
}

impl Synapses {
    /// The most clocks after a word until its last write.
    pub const LATENCY: usize = 3 + stdp::LATENCY;

    /// The synapses of `design`.
    pub fn new(design: &Design) -> Self {
        let layout = design.layout();
        let width = width_of(groups(design) * layout.lanes - 1);
        let index_width = width_of(layout.weights.len().max(1) - 1);
        let learners = layout.lanes * usize::from(design.learns_in_lanes());
        let mut params = design.stdp().clone();
        params.rules.retain(|_| learners == 0);
        with_defaults!({
            learners: (0..learners).map(|lane| Learner::new(design, lane)).collect(),
            plastic: optional(),
            write_target: optional(),
            swept: optional(),
            new_age: optional(),
            new_rate: optional(),
            lanes: (0..layout.lanes).map(|lane| Lane::new(design, lane)).collect(),
            currents: Choice::new(layout.lanes),
            weights: Choice::new(layout.lanes),
            stdp: Stdp::with(&params, index_width, Some(design)),
            tag: optional(),
            teach: optional(),
            learning: optional(),
            taught_rules: constant(design.taught_rules()),
            bin_shift: constant(design.stdp().bin_shift),
            kind2: Delay::new(2, 2),
            wait2: Delay::new(4, 2),
            learn3: Delay::new(1, 3),
            rule3: Delay::new(3, 3),
            index2: Delay::new(index_width, 2),
            address1: Reg::new(width),
            address2: Reg::new(width),
            numbers: (0..layout.lanes).map(constant).collect(),
            lane_mask: constant(layout.lanes - 1),
            lane_bits: constant(layout.lanes.ilog2()),
            has_delays: flag(layout.max_delay > 1),
            is_compact: flag(design.is_compact()),
            forwards: flag(needs_forwarding(layout)),
        } clock, header, deliver, learn, index, target, wait_ticks, rule, history, age, rate, noise, adding,
          sweeping, current_address, current, store_current, store_address, next_current, idle, weight_address,
          weight_write, weight_in, weight_out, index3, same_as_next2, same_as_second3, source_history, source_age,
          source_tag, target_age3, rate3, weight3, taught3, learns3, source_age3, index0, address0, write_address, write_index)
    }
}

/// Whether a current can be read within two clocks of another word's read of it.
fn needs_forwarding(layout: &Layout) -> bool {
    let ends = layout.rows.iter().skip(1).map(|rows| rows.first);
    let (mut heads, mut tails) = (Vec::new(), Vec::new());
    let sizes = layout.rows.iter().zip(ends.map(Some).chain([None]));
    for (rows, end) in sizes.filter(|(rows, _)| rows.words > 0) {
        let left = (layout.weights.len() / layout.lanes - rows.weight_base) / rows.words;
        let count = end.map_or(left, |end| usize::from(end - rows.first));
        for source in (rows.first..).take(count) {
            let targets: Vec<_> = layout.row(source).map(|(_, target, _)| target).collect();
            if (1..3).any(|gap| {
                targets
                    .iter()
                    .zip(targets.iter().skip(gap))
                    .any(|(a, b)| a == b)
            }) {
                return true;
            }
            heads.extend(targets.iter().take(2).copied());
            tails.extend(targets.iter().rev().take(2).copied());
        }
    }
    heads.sort_unstable();
    tails
        .iter()
        .any(|target| heads.binary_search(target).is_ok())
}

impl Logic for Synapses {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, source_history, source_age, source_tag);
        clock!(
            self, clock, stdp, kind2, wait2, learn3, rule3, index2, index3, address1, address2
        );
        clock!(
            self,
            clock,
            same_as_next2,
            same_as_second3,
            target_age3,
            rate3,
            weight3
        );
        self.index0.next = self.index.val();
        self.write_index.next = self.stdp.write_index.val();
        if self.idle.val() {
            self.index0.next = self.weight_address.val();
            self.write_index.next = self.weight_address.val();
        }
        self.address0.next = self.target.val();
        self.write_address.next = self.address2.q.val();
        if self.sweeping.val() {
            self.address0.next = self.current_address.val();
            // A compact sweep has held this address since it read the current.
            if !self.is_compact.val() {
                self.write_address.next = self.store_address.val();
            }
        }
        self.kind2.d.next = 0.into();
        if self.header.val() {
            self.kind2.d.next = 1.into();
        }
        if self.deliver.val() {
            self.kind2.d.next = 2.into();
        }
        self.learn3.d.next = self.learn.val().into();
        self.wait2.d.next = self.wait_ticks.val();
        self.rule3.d.next = self.rule.val();
        self.index2.d.next = self.index0.val();
        self.index3.d.next = self.index2.q.val();
        self.address1.d.next = self.address0.val();
        self.address2.d.next = self.address1.q.val();

        if self.kind2.q.val().get_bit(0) {
            self.source_history.d.next = self.history.val();
            self.source_age.d.next = self.age.val();
            self.source_tag.d.next = self.tag.val();
        }
        self.adding.next = self.kind2.q.val().get_bit(1)
            & (self
                .source_history
                .q
                .val()
                .get_bit(self.wait2.q.val().index())
                | !(self.has_delays.val() | (self.teach.val() & self.taught_rules.val().any())));
        self.same_as_next2.d.next = (self.address0.val() >> self.lane_bits.val())
            == (self.address1.q.val() >> self.lane_bits.val());
        self.same_as_second3.d.next = self.adding.val()
            & ((self.address0.val() >> self.lane_bits.val())
                == (self.address2.q.val() >> self.lane_bits.val()));

        for i in 0..self.lanes.len() {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].read_word.next = self.index0.val() >> self.lane_bits.val();
            self.lanes[i].read_group.next =
                bit_cast::<16, 12>(self.address0.val() >> self.lane_bits.val());
            self.lanes[i].written_now.next =
                self.forwards.val() & self.same_as_next2.q.val() & self.adding.val();
            self.lanes[i].written_last.next = self.forwards.val() & self.same_as_second3.q.val();
            self.lanes[i].write.next = self.adding.val()
                | (self.store_current.val()
                    & ((self.store_address.val().get_bits::<5>(0) & self.lane_mask.val())
                        == self.numbers[i].val()));
            self.lanes[i].write_group.next =
                bit_cast::<16, 12>(self.write_address.val() >> self.lane_bits.val());
            self.lanes[i].replace.next = self.sweeping.val();
            self.lanes[i].replacement.next = self.next_current.val();
            self.lanes[i].write_weight.next = (self.stdp.write.val()
                | (self.idle.val() & self.weight_write.val()))
                & ((self.write_index.val().get_bits::<5>(0) & self.lane_mask.val())
                    == self.numbers[i].val());
            self.lanes[i].write_word.next = self.write_index.val() >> self.lane_bits.val();
            self.lanes[i].new_weight.next = self.weight_in.val();
            if self.stdp.write.val() {
                self.lanes[i].new_weight.next = self.stdp.new_weight.val();
            }
            self.currents.values[i].next = self.lanes[i].current.val();
            self.weights.values[i].next = self.lanes[i].weight.val();
        }
        self.currents.index.next = self.address2.q.val().get_bits::<8>(0);
        self.current.next = self.currents.chosen.val();
        self.weights.index.next = self.index2.q.val().get_bits::<8>(0);
        self.weight3.d.next = self.weights.chosen.val();
        self.weight_out.next = self.weight3.q.val();

        self.target_age3.d.next = self.age.val();
        if self.history.val().get_bit(0) {
            self.target_age3.d.next = 0.into();
        }
        self.rate3.d.next = self.rate.val();
        self.learns3.next = self.learn3.q.val().any();
        self.stdp.rule.next = self.rule3.q.val();
        self.stdp.index.next = self.index3.q.val();
        self.stdp.weight.next = self.weight3.q.val();
        self.source_age3.next = self.source_age.q.val();
        self.stdp.target_age.next = self.target_age3.q.val();
        self.stdp.target_rate.next = self.rate3.q.val();
        self.stdp.noise.next = self.noise.val();

        self.taught3.next = self.taught_rules.val().get_bit(self.rule3.q.val().index());
        self.stdp.taught.next = self.taught3.val();
        // A lesson walks rows whose source has not fired, and only their taught words learn.
        if self.taught3.val() {
            self.learns3.next = self.learn3.q.val().any() & self.teach.val();
            self.source_age3.next =
                bit_cast::<9, 5>(self.source_tag.q.val()) << self.bin_shift.val();
        } else if self.taught_rules.val().any() {
            self.learns3.next = self.learn3.q.val().any()
                & self.learning.val()
                & self.source_history.q.val().get_bit(0);
        }
        self.stdp.learn.next = self.learns3.val();
        self.stdp.source_age.next = self.source_age3.val();

        for i in 0..self.learners.len() {
            self.learners[i].clock.next = self.clock.val();
            self.learners[i].write_target.next = self.write_target.val()
                & ((self.swept.val().get_bits::<5>(0) & self.lane_mask.val())
                    == self.numbers[i].val());
            self.learners[i].write_group.next =
                bit_cast::<16, 12>(self.swept.val() >> self.lane_bits.val());
            self.learners[i].new_age.next = self.new_age.val();
            self.learners[i].new_rate.next = self.new_rate.val();
            self.learners[i].group.next =
                bit_cast::<16, 12>(self.address0.val() >> self.lane_bits.val());
            self.learners[i].plastic.next =
                self.plastic.val().get_bit(self.numbers[i].val().index());
            self.learners[i].weight.next = self.lanes[i].weight.val();
            self.learners[i].learn.next = self.learns3.val();
            self.learners[i].taught.next = self.taught3.val();
            self.learners[i].rule.next = self.rule3.q.val();
            self.learners[i].index.next = self.index3.q.val();
            self.learners[i].source_age.next = self.source_age3.val();
            self.learners[i].noise.next = self.noise.val();
            if self.stdp.write.val() {
                self.lanes[i].write_weight.next = self.learners[i].write.val();
                self.lanes[i].new_weight.next = self.learners[i].new_weight.val();
            }
        }
    }
}
