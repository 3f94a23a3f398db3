//! Tapped delay lines that share one memory and one multiplier.

use crate::prelude::*;
use purkinje_model::filter_bank::Params;

use crate::primitives::{
    Delay, Ram, Reg, Rom, Saturate, ShiftRight, TwosComplement, width_of, with_defaults,
};

/// Runs all filters after each sample, one tap per clock and six clocks more per filter.
#[derive(LogicBlock, Part)]
pub struct FilterBank {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Clears the memory, with `ready` low meanwhile. So does power-up.
    pub reset: Signal<In, Bit>,
    /// The next input signal's sample, signed.
    pub sample: Signal<In, Bits<16>>,
    /// Takes `sample`. Only while `ready` is high.
    pub push: Signal<In, Bit>,
    /// A sample can be taken, or a signal read.
    pub ready: Signal<Out, Bit>,
    /// High for a clock when the last input signal has been taken and filtered.
    pub done: Signal<Out, Bit>,
    /// The place to read, while `ready` is high.
    pub read_offset: Signal<In, Bits<16>>,
    /// What is there, three clocks later.
    pub read_value: Signal<Out, Bits<16>>,
    cleared: DFF<Bit>,
    running: DFF<Bit>,
    step: Reg<16>,
    program: Rom<16, 4>,
    base: Reg<16>,
    address: Reg<16>,
    memory: Ram<16>,
    tap: Reg<16>,
    product: Reg<32>,
    sum: Reg<32>,
    shifted: Delay<32>,
    result: Reg<16>,
    offset: Signal<Local, Bits<16>>,
    coefficient: Signal<Local, Bits<16>>,
    shift: ShiftRight<32>,
    limit: Saturate<32, 16>,
}

// The fields of a step, and the bits of its `ACTIONS`. `hdl_gen` needs them as numbers.
const OFFSET: usize = 0;
const COEFFICIENT: usize = 1;
const SHIFT: usize = 2;
const ACTIONS: usize = 3;
const SQUARE: i32 = 1 << 0;
const CLEAR: i32 = 1 << 1;
const CAPTURE: i32 = 1 << 2;
const STORE: i32 = 1 << 3;
const PAUSE: i32 = 1 << 4;
const END: i32 = 1 << 5;

impl FilterBank {
    /// The filters of `params`.
    pub fn new(params: &Params) -> Self {
        let (program, depth) = (program(params), params.depth.max(8));
        let width = width_of(depth - 1);
        with_defaults!({
            step: Reg::new(width_of(program.len() - 1)),
            program: Rom::new(program),
            base: Reg::new(width + 1),
            address: Reg::new(width),
            memory: Ram::new(depth, [16]),
            shifted: Delay::new(32, shifter_clocks(params)),
        } clock, reset, sample, push, ready, done, read_offset, read_value, cleared, running, tap, product,
          sum, result, offset, coefficient, shift, limit)
    }
}

/// Where all filters shift alike the shifter is wires, and needs no register.
fn shifter_clocks(params: &Params) -> usize {
    params
        .filters
        .windows(2)
        .any(|pair| pair[0].shift != pair[1].shift)
        .into()
}

/// What each stage does on each clock. A field is set in the step on which its stage needs it, so
/// that nothing has to travel down the pipeline beside the data.
fn program(params: &Params) -> Vec<[i32; 4]> {
    let shift = params
        .filters
        .first()
        .map_or(0, |filter| filter.shift.into());
    let mut steps: Vec<[i32; 4]> = Vec::new();
    let mut set = |step: usize, field: usize, value: i32| {
        steps.resize(steps.len().max(step + 2), [0, 0, shift, 0]);
        steps[step][field] = if field == ACTIONS {
            steps[step][field] | value
        } else {
            value
        };
    };
    for (number, &offset) in params.inputs.iter().enumerate() {
        let pause = if number + 1 < params.inputs.len() {
            PAUSE
        } else {
            0
        };
        set(2 * number, OFFSET, offset.into());
        set(2 * number, ACTIONS, CLEAR);
        set(2 * number + 1, ACTIONS, STORE | pause);
    }
    let mut next = 2 * params.inputs.len() - 1;
    for filter in &params.filters {
        for &(offset, coefficient) in &filter.taps {
            set(next, OFFSET, offset.into());
            match filter.square {
                true => set(next + 3, ACTIONS, SQUARE),
                false => set(next + 3, COEFFICIENT, coefficient.into()),
            }
            next += 1;
        }
        set(next + 4, SHIFT, filter.shift.into());
        set(next + 5 - shifter_clocks(params), ACTIONS, CLEAR);
        set(next + 5, OFFSET, filter.output.into());
        set(next + 5, ACTIONS, CAPTURE);
        set(next + 6, ACTIONS, STORE);
        next += 6;
    }
    set(next, ACTIONS, END);
    steps
}

impl Logic for FilterBank {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cleared, running, step, base, result);
        clock!(
            self, clock, program, address, memory, tap, product, sum, shifted
        );
        self.ready.next = self.cleared.q.val() & !self.running.q.val();
        self.done.next = self.running.q.val() & self.program.data[3].val().get_bit(5);
        self.program.address.next = self.step.q.val();
        if self.push.val() {
            self.running.d.next = true;
        }
        if self.running.q.val() {
            if self.program.data[3].val().get_bits::<2>(4).any() {
                self.running.d.next = false;
            } else {
                self.step.d.next = self.step.q.val() + 1;
            }
            if self.program.data[3].val().get_bit(5) {
                self.step.d.next = 0.into();
            }
        }

        // Clearing takes the base twice round the memory.
        if !self.cleared.q.val() | (self.push.val() & (self.step.q.val() == 0)) {
            self.base.d.next = self.base.q.val() - 1;
        }
        if self.base.q.val() == 1 {
            self.cleared.d.next = true;
        }
        self.offset.next = self.read_offset.val();
        if self.running.q.val() {
            self.offset.next = self.program.data[0].val();
        }
        self.address.d.next = self.base.q.val() + self.offset.val();
        self.memory.read_address.next = self.address.q.val();
        self.tap.d.next = self.memory.read_data[0].val();
        self.read_value.next = self.tap.q.val();

        self.coefficient.next = self.program.data[1].val();
        if self.program.data[3].val().get_bit(0) {
            self.coefficient.next = self.tap.q.val();
        }
        self.product.d.next =
            (self.tap.q.val().to_signed_bits() * self.coefficient.val().to_signed_bits()).to_bits();
        self.sum.d.next = self.sum.q.val() + self.product.q.val();
        if self.program.data[3].val().get_bit(1) {
            self.sum.d.next = 0.into();
        }
        self.shift.value.next = self.sum.q.val();
        self.shift.by.next = self.program.data[2].val().get_bits::<4>(0);
        self.shifted.d.next = self.shift.shifted.val();
        self.limit.wide.next = self.shifted.q.val();
        if self.program.data[3].val().get_bit(2) {
            self.result.d.next = self.limit.narrow.val();
        }
        if self.push.val() {
            self.result.d.next = self.sample.val();
        }
        if !self.cleared.q.val() {
            self.result.d.next = 0.into();
        }
        self.memory.write.next = !self.cleared.q.val() | self.program.data[3].val().get_bit(3);
        self.memory.write_address.next = self.address.q.val();
        self.memory.write_data[0].next = self.result.q.val();

        if self.reset.val() {
            self.cleared.d.next = false;
            self.running.d.next = false;
            self.step.d.next = 0.into();
            self.base.d.next = 0.into();
        }
    }
}
