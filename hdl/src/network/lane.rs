//! One of the synapses that work side by side: its share of the weights and currents, and an adder.

use crate::prelude::*;
use purkinje_model::Design;

use crate::primitives::{Ram, Reg, Saturate, TwosComplement, constant, with_defaults};

/// Adds one weight to one current per clock, saturating.
///
/// Give the two read addresses, and two clocks later `write` and `write_group`.
#[derive(LogicBlock, Part)]
pub struct Lane {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// The word whose weight is read.
    pub read_word: Signal<In, Bits<16>>,
    /// The group whose current is read.
    pub read_group: Signal<In, Bits<16>>,
    /// One clock after the address: that current is being written now.
    pub written_now: Signal<In, Bit>,
    /// One clock after the address: that current was written on the last clock.
    pub written_last: Signal<In, Bit>,
    /// Two clocks after its address.
    pub weight: Signal<Out, Bits<8>>,
    /// Two clocks after its address.
    pub current: Signal<Out, Bits<16>>,
    /// Stores `current + weight`, or `replacement`.
    pub write: Signal<In, Bit>,
    /// Valid while `write` is high.
    pub write_group: Signal<In, Bits<16>>,
    /// Chooses `replacement`.
    pub replace: Signal<In, Bit>,
    /// Valid while `replace` is high.
    pub replacement: Signal<In, Bits<16>>,
    /// Stores `new_weight` in `write_word`.
    pub write_weight: Signal<In, Bit>,
    /// Valid while `write_weight` is high.
    pub write_word: Signal<In, Bits<16>>,
    /// Valid while `write_weight` is high.
    pub new_weight: Signal<In, Bits<8>>,
    weights: Ram<8>,
    currents: Ram<16>,
    weight2: Reg<8>,
    current2: Reg<16>,
    sum3: Reg<16>,
    step: Signal<Local, Bits<16>>,
    wide_weight: Signal<Local, Bits<16>>,
    sum: Saturate<17, 16>,
    weight_shift: Constant<Bits<4>>,
}

/// The groups of `lanes` addresses, with those that pad the sweep.
pub(super) fn groups(design: &Design) -> usize {
    (design.addresses().next_multiple_of(8)).div_ceil(design.layout().lanes)
}

impl Lane {
    /// Lane number `lane` of `design`.
    pub fn new(design: &Design, lane: usize) -> Self {
        let layout = design.layout();
        let own = layout.weights.iter().skip(lane).step_by(layout.lanes);
        with_defaults!({
            weights: Ram::with_contents(own.map(|&weight| [weight as u32]).collect(), [8]),
            currents: Ram::new(groups(design), [16]),
            weight_shift: constant(layout.weight_shift),
        } clock, read_word, read_group, written_now, written_last, weight, current, write, write_group, replace,
          replacement, write_weight, write_word, new_weight, weight2, current2, sum3, step, wide_weight, sum)
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, weights, currents, weight2, current2, sum3);
        self.weights.read_address.next = self.read_word.val();
        self.currents.read_address.next = self.read_group.val();
        self.weight2.d.next = self.weights.read_data[0].val();
        self.current2.d.next = self.currents.read_data[0].val();
        if self.written_now.val() {
            self.current2.d.next = self.sum.narrow.val();
        } else if self.written_last.val() {
            self.current2.d.next = self.sum3.q.val();
        }
        self.weight.next = self.weight2.q.val();
        self.current.next = self.current2.q.val();

        self.wide_weight.next = self.weight2.q.val().to_signed_bits().to_bits();
        self.step.next = self.wide_weight.val() << self.weight_shift.val();
        self.sum.wide.next =
            (self.current2.q.val().to_signed_bits() + self.step.val().to_signed_bits()).to_bits();
        self.sum3.d.next = self.sum.narrow.val();
        self.currents.write.next = self.write.val();
        self.currents.write_address.next = self.write_group.val();
        self.currents.write_data[0].next = self.sum.narrow.val();
        if self.replace.val() {
            self.currents.write_data[0].next = self.replacement.val();
        }

        self.weights.write.next = self.write_weight.val();
        self.weights.write_address.next = self.write_word.val();
        self.weights.write_data[0].next = self.new_weight.val();
    }
}
