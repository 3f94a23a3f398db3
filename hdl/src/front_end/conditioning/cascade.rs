//! Biquads and FIR filters in a row, on one multiplier and one memory.

use crate::prelude::*;
use purkinje_model::front_end::conditioning::{self, Step};

use crate::primitives::{
    Ram, Reg, Saturate, TwosComplement, constant, table, width_of, with_defaults,
};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Filtering {
    Clear,
    Fetch,
    Decode,
    Read,
    Multiply,
    Add,
    Offer,
}

/// Runs the steps of a [`Cascade`](conditioning::Cascade): five clocks for each product, and four
/// or fewer for each other step. With two chains, inputs and outputs alternate between them.
#[derive(LogicBlock, Part)]
pub struct Cascade {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Clears the memory, with `in_ready` low meanwhile. So does power-up.
    pub reset: Signal<In, Bit>,
    /// Signed; taken on a clock where `in_valid` and `in_ready` are high.
    pub in_sample: Signal<In, Bits<16>>,
    /// Offers `in_sample`.
    pub in_valid: Signal<In, Bit>,
    /// High while a chain waits for its input.
    pub in_ready: Signal<Out, Bit>,
    /// Valid while `out_valid` is high.
    pub out_sample: Signal<Out, Bits<16>>,
    /// High until a clock where `out_ready` is high too.
    pub out_valid: Signal<Out, Bit>,
    /// Takes `out_sample`.
    pub out_ready: Signal<In, Bit>,
    state: DFF<Filtering>,
    steps: Steps,
    step: Reg<16>,
    memory: Ram<15>,
    newest: Reg<16>,
    operand: Reg<15>,
    product: Reg<32>,
    sum: Reg<32>,
    saturate: Saturate<18, 15>,
    advance: Signal<Local, Bit>,
    last_step: Constant<Bits<16>>,
}

table! {
    struct Steps(step: Step) {
        multiplies: Bit = matches!(step, Step::Multiply(..)),
        splits: Bit = matches!(step, Step::Split(_)),
        stores: Bit = matches!(step, Step::Store(_)),
        takes: Bit = matches!(step, Step::Take),
        offset: Bits<16> = match *step {
            Step::Multiply(offset, _) | Step::Split(offset) | Step::Store(offset) => offset,
            Step::Take | Step::Give => 0,
        },
        coefficient: Bits<16> = match *step {
            Step::Multiply(_, coefficient) => coefficient,
            Step::Split(_) => 1,
            Step::Store(_) | Step::Take | Step::Give => 0,
        },
    }
}

impl Cascade {
    /// The hardware for the model's `cascade`.
    pub fn new(cascade: &conditioning::Cascade) -> Self {
        let rows = cascade.steps();
        let (last_step, last_word) = (rows.len() - 1, cascade.words() - 1);
        with_defaults!({
            steps: Steps::new(rows),
            step: Reg::new(width_of(last_step)),
            memory: Ram::new(cascade.words(), [15]),
            newest: Reg::new(width_of(last_word)),
            last_step: constant(last_step),
        } clock, reset, in_sample, in_valid, in_ready, out_sample, out_valid, out_ready, state,
          operand, product, sum, saturate, advance)
    }
}

impl Logic for Cascade {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, step, newest, operand, product, sum);
        clock!(self, clock, steps, memory);
        self.steps.address.next = self.step.q.val();
        self.memory.read_address.next = self.newest.q.val() + self.steps.offset.val();
        self.memory.write_address.next = self.newest.q.val() + self.steps.offset.val();
        self.memory.write.next = false;
        self.saturate.wide.next = self.sum.q.val().get_bits::<18>(0);
        self.memory.write_data[0].next = self.saturate.narrow.val();
        self.out_sample.next = self.saturate.narrow.val().to_signed_bits().to_bits();
        self.out_valid.next = self.state.q.val() == Filtering::Offer;
        self.in_ready.next = self.state.q.val() == Filtering::Decode && self.steps.takes.val();
        self.advance.next = false;
        self.operand.d.next = self.memory.read_data[0].val();
        self.product.d.next = (self.operand.q.val().to_signed_bits()
            * self.steps.coefficient.val().to_signed_bits())
        .to_bits();

        match self.state.q.val() {
            Filtering::Clear => {
                self.memory.write.next = true;
                self.memory.write_address.next = self.newest.q.val();
                self.newest.d.next = self.newest.q.val() - 1;
                if self.newest.q.val() == 1 {
                    self.state.d.next = Filtering::Fetch;
                }
            }
            Filtering::Fetch => {
                self.state.d.next = Filtering::Decode;
            }
            Filtering::Decode => {
                if self.steps.multiplies.val() {
                    self.state.d.next = Filtering::Read;
                } else if self.steps.splits.val() {
                    self.memory.write.next = true;
                    self.memory.write_data[0].next = self
                        .sum
                        .q
                        .val()
                        .get_bits::<14>(0)
                        .to_signed_bits()
                        .to_bits();
                    self.sum.d.next = self
                        .sum
                        .q
                        .val()
                        .get_bits::<18>(14)
                        .to_signed_bits()
                        .to_bits();
                    // The rounding bit goes to the adder by way of the multiplier.
                    self.operand.d.next = bit_cast::<15, 1>(self.sum.q.val().get_bits::<1>(13));
                    self.state.d.next = Filtering::Multiply;
                } else if self.steps.stores.val() {
                    self.memory.write.next = true;
                    self.sum.d.next = 0.into();
                    self.advance.next = true;
                } else if self.steps.takes.val() {
                    self.sum.d.next = self.in_sample.val().to_signed_bits().to_bits();
                    self.advance.next = self.in_valid.val();
                } else {
                    self.state.d.next = Filtering::Offer;
                }
            }
            Filtering::Read => {
                self.state.d.next = Filtering::Multiply;
            }
            Filtering::Multiply => {
                self.state.d.next = Filtering::Add;
            }
            Filtering::Add => {
                self.sum.d.next = self.sum.q.val() + self.product.q.val();
                self.advance.next = true;
            }
            Filtering::Offer => {
                self.advance.next = self.out_ready.val();
            }
            _ => {
                self.state.d.next = Filtering::Clear;
            }
        }
        if self.advance.val() {
            self.state.d.next = Filtering::Fetch;
            self.step.d.next = self.step.q.val() + 1;
            if self.step.q.val() == self.last_step.val() {
                self.step.d.next = 0.into();
                self.newest.d.next = self.newest.q.val() - 1;
            }
        }
        if self.reset.val() {
            self.state.d.next = Filtering::Clear;
            self.step.d.next = 0.into();
            self.newest.d.next = 0.into();
            self.sum.d.next = 0.into();
        }
    }
}
