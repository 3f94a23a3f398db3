//! Tapped delay lines that share one memory and one multiplier.

use crate::prelude::*;
use purkinje_model::front_end::filter_bank::Params;

use crate::primitives::{
    Delay, HighDff, Ram, Reg, ShiftRight, SignedDelay, TwosComplement, table, width_of,
    with_defaults,
};

/// Runs all filters after each sample, one tap per clock and about two clocks more per filter.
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
    clearing: HighDff,
    running: DFF<Bit>,
    step: Reg<16>,
    program: Program,
    base: Reg<16>,
    address: Reg<16>,
    memory: Ram<16>,
    tap: Reg<16>,
    product: Reg<32>,
    sum: SignedDelay<32>,
    shifted: Delay<32>,
    result: Reg<16>,
    offset: Signal<Local, Bits<16>>,
    coefficient: Signal<Local, Bits<16>>,
    shift: ShiftRight<32>,
    saturates: Signal<Local, Bit>,
    other: Signal<Local, Bit>,
}

/// What each stage does on one clock.
#[derive(Clone, Copy, Default)]
struct Step {
    offset: u16,
    coefficient: i16,
    shift: u8,
    square: bool,
    clear: bool,
    capture: bool,
    store: bool,
    pause: bool,
    last: bool,
}

table! {
    struct Program(step: Step) {
        offset: Bits<16> = step.offset,
        coefficient: Bits<16> = step.coefficient,
        shift: Bits<4> = step.shift,
        square: Bit = step.square,
        clear: Bit = step.clear,
        capture: Bit = step.capture,
        store: Bit = step.store,
        pause: Bit = step.pause,
        last: Bit = step.last,
    }
}

impl FilterBank {
    /// The filters of `params`.
    pub fn new(params: &Params) -> Self {
        let (program, depth) = (program(params), params.depth.max(8));
        let width = width_of(depth - 1);
        with_defaults!({
            step: Reg::new(width_of(program.len() - 1)),
            program: Program::new(&program),
            base: Reg::new(width + 1),
            address: Reg::new(width),
            memory: Ram::new(depth, [16]),
            sum: SignedDelay::new(sum_bits(params), 1),
            shifted: Delay::new(32, params.shifter_clocks()),
        } clock, reset, sample, push, ready, done, read_offset, read_value, clearing, running, tap, product,
          result, offset, coefficient, shift, saturates, other)
    }
}

/// Enough for any filter on any signal.
fn sum_bits(params: &Params) -> usize {
    let gains = params.filters.iter().map(|filter| match filter.square {
        true => u16::MAX.into(),
        false => (filter
            .taps
            .iter()
            .map(|tap| usize::from(tap.1.unsigned_abs())))
        .sum(),
    });
    (16 + width_of(gains.max().unwrap_or(0))).min(32)
}

/// A field is set in the step on which its stage needs it, so that nothing has to travel down the
/// pipeline beside the data.
fn program(params: &Params) -> Vec<Step> {
    let shift = params.filters.first().map_or(0, |filter| filter.shift);
    let last = params.last_step();
    let mut steps = vec![
        Step {
            shift,
            ..Step::default()
        };
        last + 2
    ];
    for (number, &offset) in params.inputs.iter().enumerate() {
        steps[2 * number].offset = offset;
        steps[2 * number].clear = true;
        steps[2 * number + 1].store = true;
        steps[2 * number + 1].pause = number + 1 < params.inputs.len();
    }
    for (filter, turn) in params.filters.iter().zip(params.turns()) {
        for (&(offset, coefficient), step) in filter.taps.iter().zip(turn.taps) {
            steps[step].offset = offset;
            match filter.square {
                true => steps[step + 3].square = true,
                false => steps[step + 3].coefficient = coefficient,
            }
        }
        steps[turn.summed].shift = filter.shift;
        steps[turn.summed].clear = true;
        steps[turn.stored].offset = filter.output;
        steps[turn.stored].capture = true;
        steps[turn.stored + 1].store = true;
    }
    steps[last].last = true;
    steps
}

impl Logic for FilterBank {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clearing, running, step, base, result);
        clock!(
            self, clock, program, address, memory, tap, product, sum, shifted
        );
        self.ready.next = !self.clearing.q.val() & !self.running.q.val();
        self.done.next = self.running.q.val() & self.program.last.val();
        self.program.address.next = self.step.q.val();
        if self.push.val() {
            self.running.d.next = true;
        }
        if self.running.q.val() {
            if self.program.pause.val() | self.program.last.val() {
                self.running.d.next = false;
            } else {
                self.step.d.next = self.step.q.val() + 1;
            }
        }
        if self.done.val() | self.reset.val() {
            self.step.d.next = 0.into();
        }

        // Clearing takes the base twice round the memory.
        if self.clearing.q.val() | (self.push.val() & (self.step.q.val() == 0)) {
            self.base.d.next = self.base.q.val() - 1;
        }
        if self.base.q.val() == 1 {
            self.clearing.d.next = false;
        }
        self.offset.next = self.read_offset.val();
        if self.running.q.val() {
            self.offset.next = self.program.offset.val();
        }
        self.address.d.next = self.base.q.val() + self.offset.val();
        self.memory.read_address.next = self.address.q.val();
        self.tap.d.next = self.memory.read_data[0].val();
        self.read_value.next = self.tap.q.val();

        self.coefficient.next = self.program.coefficient.val();
        if self.program.square.val() {
            self.coefficient.next = self.tap.q.val();
        }
        self.product.d.next =
            (self.tap.q.val().to_signed_bits() * self.coefficient.val().to_signed_bits()).to_bits();
        self.sum.d.next = self.sum.q.val() + self.product.q.val();
        if self.program.clear.val() {
            self.sum.d.next = 0.into();
        }
        self.shift.value.next = self.sum.q.val();
        self.shift.by.next = self.program.shift.val();
        self.shifted.d.next = self.shift.shifted.val();
        // Two wires choose among the sum, the sample and the two limits, so that a bit takes one LUT.
        self.saturates.next = !self.push.val()
            & self.shifted.q.val().get_bits::<17>(15).any()
            & !self.shifted.q.val().get_bits::<17>(15).all();
        self.other.next =
            self.push.val() | (self.saturates.val() & !self.shifted.q.val().get_bit(31));
        if self.program.capture.val() | self.push.val() {
            self.result.d.next = self.shifted.q.val().get_bits::<16>(0);
            if self.other.val() {
                self.result.d.next = self.sample.val();
            }
            if self.saturates.val() {
                self.result.d.next = 0x8000.into();
                if self.other.val() {
                    self.result.d.next = 0x7fff.into();
                }
            }
        }
        if self.clearing.q.val() {
            self.result.d.next = 0.into();
        }
        self.memory.write.next = self.clearing.q.val() | self.program.store.val();
        self.memory.write_address.next = self.address.q.val();
        self.memory.write_data[0].next = self.result.q.val();

        if self.reset.val() {
            self.clearing.d.next = true;
            self.running.d.next = false;
            self.base.d.next = 0.into();
        }
    }
}
