//! Takes a spike from the bus and works out where its row is, while the row before is being walked.

use crate::prelude::*;
use purkinje_model::Design;

use crate::population_of::PopulationOf;
use crate::primitives::{Reg, Rom, TwosComplement, flag, width_of, with_defaults};

/// Holds one spike. Its row is known four clocks after it came.
#[derive(LogicBlock, Part)]
pub struct Locate {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Drops the spike.
    pub reset: Signal<In, Bit>,
    /// Taken on a clock where `in_valid` and `in_ready` are high.
    pub in_address: Signal<In, Bits<12>>,
    /// With it: the spike is of this tick, not a delayed one.
    pub in_fresh: Signal<In, Bit>,
    /// A spike is offered.
    pub in_valid: Signal<In, Bit>,
    /// There is room for it.
    pub in_ready: Signal<Out, Bit>,
    /// A spike is held.
    pub held: Signal<Out, Bit>,
    /// The outputs below are valid, until a clock where `take` is high.
    pub valid: Signal<Out, Bit>,
    /// Only while `valid` is high.
    pub take: Signal<In, Bit>,
    /// The spike's address.
    pub source: Signal<Out, Bits<12>>,
    /// It is of this tick, and its row has weights that can learn.
    pub plastic: Signal<Out, Bit>,
    /// It is of this tick, and the host wants to know.
    pub report: Signal<Out, Bit>,
    /// Its row has a word.
    pub has_words: Signal<Out, Bit>,
    /// Words in its row, less one.
    pub more_words: Signal<Out, Bits<16>>,
    /// The index of its first weight.
    pub first_weight: Signal<Out, Bits<16>>,
    /// Its first entry of the pattern.
    pub first_entry: Signal<Out, Bits<16>>,
    /// Its tile.
    pub tile: Signal<Out, Bits<12>>,
    // A one for each clock that the spike has been here.
    progress: Reg<5>,
    address: Reg<12>,
    marked: DFF<Bit>,
    population: PopulationOf,
    rows: Rom<18, 11>,
    index: Reg<12>,
    weight_offset: Reg<16>,
    in_tile: Reg<18>,
    entry_offset: Reg<16>,
    fresh: Signal<Local, Bit>,
    wide_address: Signal<Local, Bits<13>>,
    has_delays: Constant<Bit>,
}

impl Locate {
    /// The rows of `design`.
    pub fn new(design: &Design) -> Self {
        let layout = design.layout();
        let reports = [false]
            .into_iter()
            .chain(design.populations().iter().map(|p| p.report));
        // A population without synapses copies the others, which keeps equal columns constant.
        let filler = layout
            .rows
            .iter()
            .find(|rows| rows.words > 0)
            .unwrap_or(&layout.rows[0]);
        let table = layout.rows.iter().zip(reports).map(|(own, report)| {
            let rows = if own.words > 0 { own } else { filler };
            let (first, words, lanes) = (
                i32::from(rows.first),
                rows.words as i32,
                layout.lanes as i32,
            );
            [
                first,
                words,
                words * lanes,
                (rows.weight_base as i32 - first * words) * lanes,
                rows.pattern_base as i32,
                (1 << rows.tile_shift) - 1,
                rows.tile_shift.into(),
                words - 1,
                (own.words > 0).into(),
                report.into(),
                rows.plastic.into(),
            ]
        });
        let address_width = width_of(design.addresses() - 1);
        with_defaults!({
            address: Reg::new(address_width),
            population: PopulationOf::new(design),
            rows: Rom::new(table),
            index: Reg::new(address_width),
            weight_offset: Reg::new(width_of(layout.weights.len())),
            entry_offset: Reg::new(width_of(layout.pattern.len())),
            has_delays: flag(layout.max_delay > 1),
        } clock, reset, in_address, in_fresh, in_valid, in_ready, held, valid, take, source, plastic, report,
          has_words, more_words, first_weight, first_entry, tile, progress, marked, in_tile, fresh, wide_address)
    }
}

impl Logic for Locate {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, address, marked);
        clock!(
            self,
            clock,
            progress,
            population,
            rows,
            index,
            weight_offset,
            in_tile,
            entry_offset
        );
        self.held.next = self.progress.q.val().get_bit(0);
        self.valid.next = self.progress.q.val().get_bit(4);
        self.in_ready.next = self.take.val() | !self.progress.q.val().get_bit(0);
        self.progress.d.next = (self.progress.q.val() << 1) | 1;
        if self.take.val() | !self.progress.q.val().get_bit(0) {
            self.progress.d.next = 0.into();
            if self.in_valid.val() {
                self.progress.d.next = 1.into();
                self.address.d.next = self.in_address.val();
                self.marked.d.next = self.in_fresh.val();
            }
        }
        if self.reset.val() {
            self.progress.d.next = 0.into();
        }

        self.population.address.next = self.address.q.val();
        self.rows.address.next = self.population.population.val();
        self.wide_address.next = bit_cast::<13, 12>(self.address.q.val());
        self.weight_offset.d.next = (self.wide_address.val().to_signed_bits()
            * self.rows.data[2].val().to_signed_bits())
        .to_bits();
        self.index.d.next = self.address.q.val() - self.rows.data[0].val().get_bits::<12>(0);
        self.in_tile.d.next = (bit_cast::<18, 12>(self.address.q.val()) - self.rows.data[0].val())
            & self.rows.data[5].val();
        self.entry_offset.d.next = (self.in_tile.q.val().to_signed_bits()
            * self.rows.data[1].val().to_signed_bits())
        .to_bits();

        self.source.next = self.address.q.val();
        self.fresh.next = self.marked.q.val() | !self.has_delays.val();
        self.plastic.next = self.fresh.val() & self.rows.data[10].val().get_bit(0);
        self.report.next = self.fresh.val() & self.rows.data[9].val().get_bit(0);
        self.has_words.next = self.rows.data[8].val().get_bit(0);
        self.more_words.next = self.rows.data[7].val().get_bits::<16>(0);
        self.first_weight.next =
            self.weight_offset.q.val() + self.rows.data[3].val().get_bits::<16>(0);
        self.first_entry.next =
            self.entry_offset.q.val() + self.rows.data[4].val().get_bits::<16>(0);
        self.tile.next = self.index.q.val() >> self.rows.data[6].val().get_bits::<4>(0);
    }
}
