//! Walks the row of each spike, one word per clock.

mod locate;
mod tiles;

use crate::prelude::*;
use purkinje_model::Design;
use purkinje_model::network::layout::Word;

use crate::primitives::{Delay, Reg, constant, flag, optional, table, width_of, with_defaults};
use locate::Locate;
use tiles::Tiles;

/// Turns spikes into a stream of words, with no gap between rows of five words or more.
///
/// While a row learns, each word is given once per lane, unless the design learns in lanes. A row that
/// learns, and every row of a design with delays, follows a header, which lets the synapses read
/// the source's trace.
#[derive(LogicBlock, Part)]
pub struct Rows {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Drops the spike and the row.
    pub reset: Signal<In, Bit>,
    /// Rows of fresh spikes learn. Steady while a spike is inside.
    pub learning: Signal<In, Bit>,
    /// This tick is a lesson, in which all rows learn. As steady; a design without lessons ignores it.
    pub teach: Signal<In, Bit>,
    /// Taken on a clock where `in_valid` and `in_ready` are high.
    pub in_address: Signal<In, Bits<12>>,
    /// With it: the spike is of this tick, neither a delayed one nor a lesson's.
    pub in_fresh: Signal<In, Bit>,
    /// A spike is offered.
    pub in_valid: Signal<In, Bit>,
    /// There is room for it.
    pub in_ready: Signal<Out, Bit>,
    /// No spike is inside. The last word is at most four clocks behind.
    pub idle: Signal<Out, Bit>,
    /// A spike for the host, valid while `report_valid` is high.
    pub report_address: Signal<Out, Bits<12>>,
    /// Stays high, and holds everything up, until `report_ready` is high too.
    pub report_valid: Signal<Out, Bit>,
    /// Takes the report.
    pub report_ready: Signal<In, Bit>,
    /// This clock is a header, and `target` is the source.
    pub header: Signal<Out, Bit>,
    /// This clock's word is to be added to its targets' currents, if its delay is over.
    pub deliver: Signal<Out, Bit>,
    /// The weight at `index` is to learn; in a design that learns in lanes, all that are `plastic`.
    pub learn: Signal<Out, Bit>,
    /// A bit for each lane of the word that can learn.
    pub plastic: Signal<Out, Bits<32>>,
    /// The index of a weight: lane 0's, unless the row learns a weight at a time.
    pub index: Signal<Out, Bits<16>>,
    /// That weight's target.
    pub target: Signal<Out, Bits<12>>,
    /// The word's delay, less one.
    pub wait_ticks: Signal<Out, Bits<4>>,
    /// The word's rule.
    pub rule: Signal<Out, Bits<3>>,
    locate: Locate,
    walking: DFF<Bit>,
    learns: DFF<Bit>,
    more_words: Reg<16>,
    last_word: DFF<Bit>,
    weight: Reg<16>,
    entry: Reg<16>,
    tile: Reg<12>,
    tile1: Reg<12>,
    pattern: Pattern,
    tiles: Vec<Tiles>,
    // Header, deliver and learn, from bit 0.
    kind_out: Delay<3>,
    weight_out: Delay<16>,
    source_out: Delay<12>,
    word_out: Delay<7>,
    plastic_out: Delay<32>,
    /// The row learns a weight at a time.
    crawls: Signal<Local, Bit>,
    word_ends: Signal<Local, Bit>,
    wants_header: Signal<Local, Bit>,
    free: Signal<Local, Bit>,
    takes: Signal<Local, Bit>,
    group: Signal<Local, Bits<12>>,
    // The terms of the next weight and entry, so that one adder both loads and counts.
    weight_terms: [Signal<Local, Bits<16>>; 2],
    entry_terms: [Signal<Local, Bits<16>>; 2],
    lanes: Constant<Bits<16>>,
    lane_mask: Constant<Bits<5>>,
    lane_bits: Constant<Bits<3>>,
    learns_in_lanes: Constant<Bit>,
    has_delays: Constant<Bit>,
    has_lessons: Constant<Bit>,
}

table! {
    struct Pattern(entry: (Word, u32)) {
        group: Bits<12> = entry.0.group,
        tile_step: Bits<17> = Tiles::code(&entry.0),
        /// Its wait, and from bit 4 its rule.
        kind: Bits<7> = entry.0.wait | entry.0.rule << 4,
        low_lanes: Bits<16> = entry.1 as u16,
        high_lanes: Bits<16> = (entry.1 >> 16) as u16,
    }
}

impl Rows {
    /// The rows of `design`.
    pub fn new(design: &Design) -> Self {
        let layout = design.layout();
        let width = width_of(design.addresses() - 1);
        let index_width = width_of(layout.weights.len().max(1) - 1);
        let tiled = layout.pattern.iter().any(|word| word.tiled.is_some());
        let latency = if tiled { tiles::LATENCY } else { 0 };
        let longest = layout.rows.iter().map(|rows| rows.words).max().unwrap_or(0);
        let entries = (layout.pattern.iter().copied()).zip(design.plastic_lanes().iter().copied());
        with_defaults!({
            learns_in_lanes: flag(design.learns_in_lanes()),
            teach: optional(),
            has_lessons: flag(design.taught_rules() != 0),
            locate: Locate::new(design),
            more_words: Reg::new(width_of(longest)),
            weight: Reg::new(index_width),
            entry: Reg::new(width_of(layout.pattern.len().max(1) - 1)),
            pattern: Pattern::new(&Vec::from_iter(entries)),
            tiles: tiled.then(|| Tiles::new(layout.tiles.into(), width)).into_iter().collect(),
            kind_out: Delay::new(3, 1 + latency),
            weight_out: Delay::new(index_width, 1 + latency),
            source_out: Delay::new(width, 1 + latency),
            word_out: Delay::new(7, latency),
            plastic_out: Delay::new(layout.lanes, latency),
            lanes: constant(layout.lanes),
            lane_mask: constant(layout.lanes - 1),
            lane_bits: constant(layout.lanes.ilog2()),
            has_delays: flag(layout.max_delay > 1),
        } clock, reset, learning, in_address, in_fresh, in_valid, in_ready, idle, report_address, report_valid,
          report_ready, header, deliver, learn, index, target, wait_ticks, rule, walking, learns, last_word,
          plastic, crawls, tile, tile1, word_ends, wants_header, free, takes, group, weight_terms, entry_terms)
    }
}

impl Logic for Rows {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, walking, learns, more_words, last_word, entry, tile
        );
        clock!(
            self,
            clock,
            locate,
            weight,
            tile1,
            pattern,
            kind_out,
            weight_out,
            source_out,
            word_out,
            plastic_out
        );
        self.locate.reset.next = self.reset.val();
        self.locate.in_address.next = self.in_address.val();
        self.locate.in_fresh.next = self.in_fresh.val();
        self.locate.in_valid.next = self.in_valid.val();
        self.in_ready.next = self.locate.in_ready.val();
        self.idle.next = !self.locate.held.val() & !self.walking.q.val();

        self.crawls.next = self.learns.q.val() & !self.learns_in_lanes.val();
        self.word_ends.next = !self.crawls.val()
            | ((self.weight.q.val().get_bits::<5>(0) & self.lane_mask.val())
                == self.lane_mask.val());
        self.weight_terms[0].next = self.weight.q.val();
        self.weight_terms[1].next = self.lanes.val();
        if self.crawls.val() {
            self.weight_terms[1].next = 1.into();
        }
        self.entry_terms[0].next = self.entry.q.val();
        self.entry_terms[1].next = 1.into();
        if self.word_ends.val() {
            self.more_words.d.next = self.more_words.q.val() - 1;
            self.last_word.d.next = self.more_words.q.val() == 1;
            if self.last_word.q.val() {
                self.walking.d.next = false;
            }
        }

        // A header takes a clock of its own. Without one, the next row follows the last word.
        self.wants_header.next = self.learning.val()
            | self.has_delays.val()
            | (self.teach.val() & self.has_lessons.val());
        self.free.next =
            !self.walking.q.val() | (self.last_word.q.val() & !self.wants_header.val());
        self.report_address.next = self.locate.source.val();
        self.report_valid.next =
            self.locate.valid.val() & self.free.val() & self.locate.report.val();
        self.takes.next = self.locate.valid.val()
            & self.free.val()
            & (self.report_ready.val() | !self.locate.report.val());
        self.locate.take.next = self.takes.val();
        if self.free.val() {
            self.walking.d.next = self.takes.val() & self.locate.has_words.val();
            self.learns.d.next = (self.learning.val() & self.locate.plastic.val())
                | (self.teach.val() & self.has_lessons.val() & self.locate.can_learn.val());
            self.more_words.d.next = self.locate.more_words.val();
            self.last_word.d.next = self.locate.more_words.val() == 0;
            for i in 0..2 {
                self.weight_terms[i].next = self.locate.first_weight[i].val();
                self.entry_terms[i].next = self.locate.first_entry[i].val();
            }
            self.tile.d.next = self.locate.tile.val();
        }
        self.weight.d.next = self.weight_terms[0].val() + self.weight_terms[1].val();
        if self.word_ends.val() | self.free.val() {
            self.entry.d.next = self.entry_terms[0].val() + self.entry_terms[1].val();
        }
        if self.reset.val() {
            self.walking.d.next = false;
        }

        // Between rows every clock is a header, and the last one counts.
        self.kind_out.d.next = 1.into();
        if self.walking.q.val() {
            self.kind_out.d.next = 2.into();
            if self.learns.q.val() {
                self.kind_out.d.next = 4.into();
                if (self.weight.q.val().get_bits::<5>(0) & self.lane_mask.val()) == 0 {
                    self.kind_out.d.next = 6.into();
                }
            }
        }
        self.weight_out.d.next = self.weight.q.val();
        self.source_out.d.next = self.locate.source.val();
        self.pattern.address.next = self.entry.q.val();
        self.tile1.d.next = self.tile.q.val();
        self.word_out.d.next = self.pattern.kind.val();
        self.plastic_out.d.next = bit_cast::<32, 16>(self.pattern.low_lanes.val())
            | (bit_cast::<32, 16>(self.pattern.high_lanes.val()) << 16);
        self.group.next = self.pattern.group.val();
        for i in 0..self.tiles.len() {
            self.tiles[i].clock.next = self.clock.val();
            self.tiles[i].tile.next = self.tile1.q.val();
            self.tiles[i].group.next = self.pattern.group.val();
            self.tiles[i].step.next = self.pattern.tile_step.val();
            self.group.next = self.tiles[i].target.val();
        }

        self.header.next = self.kind_out.q.val().get_bit(0);
        self.deliver.next = self.kind_out.q.val().get_bit(1);
        self.plastic.next = self.plastic_out.q.val();
        self.learn.next = self.kind_out.q.val().get_bit(2)
            & (self.learns_in_lanes.val()
                | self.plastic_out.q.val().get_bit(
                    (self.weight_out.q.val().get_bits::<5>(0) & self.lane_mask.val()).index(),
                ));
        self.index.next = self.weight_out.q.val();
        self.wait_ticks.next = self.word_out.q.val().get_bits::<4>(0);
        self.rule.next = self.word_out.q.val().get_bits::<3>(4);
        self.target.next = (self.group.val() << self.lane_bits.val())
            | bit_cast::<12, 5>(self.weight_out.q.val().get_bits::<5>(0) & self.lane_mask.val());
        if self.kind_out.q.val().get_bit(0) {
            self.target.next = self.source_out.q.val();
        }
    }
}
