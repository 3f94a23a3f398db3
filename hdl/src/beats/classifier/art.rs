//! Fuzzy ART: learns categories of feature vectors online.

use crate::prelude::*;
use purkinje_model::beats::classifier::art::{FEATURES, FIRST_AGE, INPUTS_PER_AGE, Params};

use crate::primitives::{Ram, Reg, TwosComplement, constant, width_of, with_defaults};

// A row of the memory is 30 weights, the label and the age; a counter of 3 bits paces the ageing.
const _: () = assert!(FEATURES == 15 && INPUTS_PER_AGE == 8);

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Matching {
    Idle,
    NextRow,
    ReadInput,
    ReadWeight,
    Latch,
    Compare,
    Scale,
    Apply,
    Choose,
}

/// A Fuzzy ART network whose categories can be taught a label.
///
/// It walks over each category once, summing `|I∧z|` and `|z|`, and tests vigilance and choice on the
/// same clock. Then it walks over the winner to learn, or over the vacancy to make a new category.
/// A walk takes about 200 clocks.
#[derive(LogicBlock, Part)]
pub struct FuzzyArt {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Forgets every category.
    pub reset: Signal<In, Bit>,
    /// Valid while `feature_valid` is high.
    pub feature: Signal<In, Bits<8>>,
    /// Stores `feature`, if `ready`. The fifteenth begins a search.
    pub feature_valid: Signal<In, Bit>,
    /// A label's code, not 0; valid while `teach_valid` is high.
    pub teach_label: Signal<In, Bits<2>>,
    /// Labels the latest input, if `ready` and no feature of the next has come.
    pub teach_valid: Signal<In, Bit>,
    /// High when idle. The other outputs then describe the latest input.
    pub ready: Signal<Out, Bit>,
    /// The category that learnt it.
    pub category: Signal<Out, Bits<8>>,
    /// The category was made for it.
    pub fresh: Signal<Out, Bit>,
    /// What the category has been taught; 0 for nothing.
    pub label: Signal<Out, Bits<2>>,
    /// The best match among the categories taught as normal.
    pub normal_match: Signal<Out, Bits<12>>,
    /// The same for ventricular.
    pub ventricular_match: Signal<Out, Bits<12>>,
    state: DFF<Matching>,
    // One row for each category, and then one for the input.
    memory: Ram<8>,
    used: Reg<8>,
    row: Reg<8>,
    column: Reg<5>,
    searching: DFF<Bit>,
    given: Reg<8>,
    weight: Reg<8>,
    lesser: Reg<8>,
    change: Reg<8>,
    matched: Reg<16>,
    size: Reg<16>,
    row_label: Reg<2>,
    // The two sides of `matched / size > best_match / best_size`, multiplied out.
    challenge: Reg<26>,
    defence: Reg<26>,
    found: DFF<Bit>,
    winner: Reg<8>,
    winner_label: Reg<2>,
    best_match: Reg<16>,
    best_size: Reg<16>,
    best_normal: Reg<12>,
    best_ventricular: Reg<12>,
    vacancy: Reg<8>,
    vacancy_claim: Reg<9>,
    taught: Reg<8>,
    spare_taught: DFF<Bit>,
    inputs: Reg<3>,
    claim: Signal<Local, Bits<9>>,
    excess: Signal<Local, Bits<16>>,
    address: Signal<Local, Bits<16>>,
    input_address: Signal<Local, Bits<16>>,
    places: Constant<Bits<8>>,
    most_spared: Constant<Bits<8>>,
    least_match: Constant<Bits<16>>,
    choice: Constant<Bits<16>>,
    learning_shift: Constant<Bits<3>>,
    first_age: Constant<Bits<8>>,
}

impl FuzzyArt {
    /// A network with no categories.
    pub fn new(params: &Params) -> Self {
        let places = usize::from(params.categories);
        let index = || Reg::new(width_of(places));
        with_defaults!({
            memory: Ram::new((places + 1) * 32, [8]),
            used: index(),
            row: index(),
            matched: Reg::new(12),
            size: Reg::new(12),
            challenge: Reg::new(24),
            defence: Reg::new(24),
            winner: index(),
            best_match: Reg::new(12),
            best_size: Reg::new(12),
            vacancy: index(),
            taught: index(),
            places: constant(places),
            most_spared: constant(places * 3 / 4),
            least_match: constant(params.least_match),
            choice: constant(params.choice),
            learning_shift: constant(params.learning_shift),
            first_age: constant(FIRST_AGE),
        } clock, reset, feature, feature_valid, teach_label, teach_valid, ready, category, fresh,
          label, normal_match, ventricular_match, state, column, searching, given, weight, lesser,
          change, row_label, found, winner_label, best_normal, best_ventricular, vacancy_claim,
          spare_taught, inputs, claim, excess, address, input_address)
    }
}

impl Logic for FuzzyArt {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, state, used, row, column, searching, given, weight, lesser
        );
        dff_setup!(
            self, clock, change, matched, size, row_label, challenge, defence, found
        );
        dff_setup!(
            self,
            clock,
            winner,
            winner_label,
            best_match,
            best_size,
            best_normal
        );
        dff_setup!(
            self,
            clock,
            best_ventricular,
            vacancy,
            vacancy_claim,
            taught,
            spare_taught,
            inputs
        );
        clock!(self, clock, memory);
        self.ready.next = self.state.q.val() == Matching::Idle;
        self.category.next = self.winner.q.val();
        self.fresh.next = !self.found.q.val();
        self.label.next = self.winner_label.q.val();
        self.normal_match.next = self.best_normal.q.val();
        self.ventricular_match.next = self.best_ventricular.q.val();

        self.address.next =
            (bit_cast::<16, 8>(self.row.q.val()) << 5) | bit_cast::<16, 5>(self.column.q.val());
        self.input_address.next = (bit_cast::<16, 8>(self.places.val()) << 5)
            | bit_cast::<16, 5>(self.column.q.val() & 30);
        self.memory.read_address.next = self.address.val();
        self.memory.write_address.next = self.address.val();
        self.memory.write.next = false;
        self.memory.write_data[0].next = self.weight.q.val() + self.change.q.val();
        self.challenge.d.next = (self.matched.q.val().to_signed_bits()
            * self.best_size.q.val().to_signed_bits())
        .to_bits();
        self.defence.d.next = (self.best_match.q.val().to_signed_bits()
            * self.size.q.val().to_signed_bits())
        .to_bits();
        self.excess.next =
            bit_cast::<16, 8>(self.lesser.q.val()) - bit_cast::<16, 8>(self.weight.q.val());
        self.claim.next = bit_cast::<9, 8>(self.weight.q.val());
        if self.spare_taught.q.val() && !self.row_label.q.val().any() {
            self.claim.next = self.claim.val() | 256;
        }

        match self.state.q.val() {
            Matching::Idle => {
                self.memory.write_address.next = self.input_address.val();
                self.memory.write_data[0].next = self.feature.val();
                if self.feature_valid.val() {
                    self.memory.write.next = true;
                    self.column.d.next = self.column.q.val() + 2;
                    if self.column.q.val() == 28 {
                        self.column.d.next = 0.into();
                        self.row.d.next = 0.into();
                        self.searching.d.next = true;
                        self.found.d.next = false;
                        self.winner_label.d.next = 0.into();
                        self.best_normal.d.next = 0.into();
                        self.best_ventricular.d.next = 0.into();
                        self.vacancy_claim.d.next = 0.into();
                        self.spare_taught.d.next = self.taught.q.val() <= self.most_spared.val();
                        self.taught.d.next = 0.into();
                        self.inputs.d.next = self.inputs.q.val() + 1;
                        self.state.d.next = Matching::NextRow;
                    }
                } else if self.teach_valid.val() && self.used.q.val().any() {
                    if self.winner_label.q.val() == 0 || self.winner_label.q.val() == 3 {
                        self.winner_label.d.next = self.teach_label.val();
                        self.memory.write.next = true;
                        self.memory.write_address.next =
                            (bit_cast::<16, 8>(self.row.q.val()) << 5) | 30;
                        self.memory.write_data[0].next = bit_cast::<8, 2>(self.teach_label.val());
                    } else if (self.teach_label.val() ^ self.winner_label.q.val()) == 3 {
                        self.winner_label.d.next = self.teach_label.val();
                        self.found.d.next = false;
                        self.state.d.next = Matching::NextRow;
                    }
                }
            }
            Matching::NextRow => {
                self.matched.d.next = 0.into();
                self.size.d.next = self.choice.val();
                self.state.d.next = Matching::ReadInput;
                if !self.searching.q.val() {
                    self.row.d.next = self.winner.q.val();
                    if !self.found.q.val() {
                        self.row.d.next = self.vacancy.q.val();
                        self.winner.d.next = self.vacancy.q.val();
                        if self.vacancy.q.val() == self.used.q.val() {
                            self.used.d.next = self.used.q.val() + 1;
                        }
                    }
                } else if self.row.q.val() == self.used.q.val() {
                    if self.row.q.val() != self.places.val() {
                        self.vacancy.d.next = self.row.q.val();
                    }
                    self.searching.d.next = false;
                    self.state.d.next = Matching::NextRow;
                }
            }
            Matching::ReadInput => {
                self.memory.read_address.next = self.input_address.val();
                self.state.d.next = Matching::ReadWeight;
            }
            Matching::ReadWeight => {
                self.given.d.next = self.memory.read_data[0].val();
                if self.column.q.val().get_bit(0) {
                    self.given.d.next = !self.memory.read_data[0].val();
                }
                self.state.d.next = Matching::Latch;
            }
            Matching::Latch => {
                self.weight.d.next = self.memory.read_data[0].val();
                self.state.d.next = Matching::Compare;
            }
            Matching::Compare => {
                self.lesser.d.next = self.weight.q.val();
                if self.given.q.val() < self.weight.q.val() {
                    self.lesser.d.next = self.given.q.val();
                }
                self.state.d.next = Matching::Scale;
            }
            Matching::Scale => {
                self.change.d.next =
                    bit_cast::<8, 16>(self.excess.val() >> self.learning_shift.val());
                if self.column.q.val() == 31 {
                    self.change.d.next = 0.into();
                    if self.inputs.q.val() == 0 && self.weight.q.val() != 255 {
                        self.change.d.next = 1.into();
                    }
                }
                self.state.d.next = Matching::Apply;
            }
            Matching::Apply => {
                self.column.d.next = self.column.q.val() + 1;
                self.state.d.next = Matching::ReadInput;
                self.memory.write.next = !self.searching.q.val();
                if self.column.q.val() == 30 {
                    self.row_label.d.next = self.weight.q.val().get_bits::<2>(0);
                    self.memory.write_data[0].next = bit_cast::<8, 2>(self.winner_label.q.val());
                } else if self.column.q.val() == 31 {
                    self.memory.write.next = true;
                    self.state.d.next = Matching::Choose;
                    if !self.searching.q.val() {
                        self.state.d.next = Matching::Idle;
                        self.memory.write_data[0].next = self.first_age.val();
                        if self.found.q.val() {
                            self.memory.write_data[0].next = 0.into();
                        }
                    }
                } else {
                    self.matched.d.next =
                        self.matched.q.val() + bit_cast::<16, 8>(self.lesser.q.val());
                    self.size.d.next = self.size.q.val() + bit_cast::<16, 8>(self.weight.q.val());
                    if !self.found.q.val() {
                        self.memory.write_data[0].next = self.given.q.val();
                    }
                }
            }
            Matching::Choose => {
                if self.matched.q.val() >= self.least_match.val() {
                    if self.challenge.q.val() > self.defence.q.val() || !self.found.q.val() {
                        self.found.d.next = true;
                        self.winner.d.next = self.row.q.val();
                        self.winner_label.d.next = self.row_label.q.val();
                        self.best_match.d.next = self.matched.q.val();
                        self.best_size.d.next = self.size.q.val();
                    }
                }
                if self.row_label.q.val() == 1
                    && self.matched.q.val().get_bits::<12>(0) > self.best_normal.q.val()
                {
                    self.best_normal.d.next = self.matched.q.val().get_bits::<12>(0);
                }
                if self.row_label.q.val() == 2
                    && self.matched.q.val().get_bits::<12>(0) > self.best_ventricular.q.val()
                {
                    self.best_ventricular.d.next = self.matched.q.val().get_bits::<12>(0);
                }
                if self.row_label.q.val().any() {
                    self.taught.d.next = self.taught.q.val() + 1;
                }
                if self.claim.val() >= self.vacancy_claim.q.val() {
                    self.vacancy_claim.d.next = self.claim.val();
                    self.vacancy.d.next = self.row.q.val();
                }
                self.row.d.next = self.row.q.val() + 1;
                self.state.d.next = Matching::NextRow;
            }
            _ => {
                self.state.d.next = Matching::Idle;
            }
        }
        if self.reset.val() {
            self.state.d.next = Matching::Idle;
            self.used.d.next = 0.into();
            self.column.d.next = 0.into();
            self.taught.d.next = 0.into();
            self.inputs.d.next = 0.into();
        }
    }
}
