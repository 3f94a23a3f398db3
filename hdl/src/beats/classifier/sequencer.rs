//! A small accumulator machine, which does the classifier's arithmetic with one adder and one
//! multiplier.

use crate::prelude::*;

use super::assembler::{Image, Mode, Operation};
use crate::primitives::{Ram, Reg, Saturate, TwosComplement, constant, width_of, with_defaults};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Sequencing {
    Fetch,
    Address,
    Read,
    Operand,
    Execute,
    Halted,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Pending {
    Nothing,
    Result,
    Min,
    Max,
}

/// Runs an [`Image`], five clocks to an instruction. Power-up and `reset` start it at address 0.
#[derive(LogicBlock, Part)]
pub(super) struct Sequencer {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Starts the program from address 0.
    pub reset: Signal<In, Bit>,
    /// While `halted`, starts the program from `entry`.
    pub start: Signal<In, Bit>,
    /// Valid while `start` is high.
    pub entry: Signal<In, Bits<9>>,
    /// The accumulator's first value; valid while `start` is high.
    pub argument: Signal<In, Bits<16>>,
    /// High from a `Halt` until the next `start`.
    pub halted: Signal<Out, Bit>,
    /// The accumulator; valid while `halted` or `emit` is high.
    pub result: Signal<Out, Bits<16>>,
    /// High for one clock of each store to a port.
    pub emit: Signal<Out, Bit>,
    /// The port that is being read.
    pub port: Signal<Out, Bits<3>>,
    /// Its value, on the same clock.
    pub port_data: Signal<In, Bits<16>>,
    /// The machine stands still while this is low.
    pub ports_ready: Signal<In, Bit>,
    state: DFF<Sequencing>,
    // Each row is an operation, a mode and a number.
    // It is never written: a `Rom` of this size would be built from logic.
    program: Ram<9, 3>,
    counter: Reg<9>,
    link: Reg<9>,
    // The lower half is the ring of samples.
    memory: Ram<16>,
    address: Reg<9>,
    index: Reg<8>,
    base: Reg<8>,
    ring_offset: Reg<8>,
    accumulator: Reg<16>,
    operand: Reg<16>,
    // What `Execute` leaves for the next `Fetch` to finish.
    sum: Reg<17>,
    product: Reg<32>,
    scaling: DFF<Bit>,
    pending: DFF<Pending>,
    wide: Signal<Local, Bits<24>>,
    saturate: Saturate<24, 16>,
    operation: Signal<Local, Bits<4>>,
    mode: Signal<Local, Bits<3>>,
    number: Signal<Local, Bits<9>>,
    negative: Signal<Local, Bit>,
    place: Signal<Local, Bits<8>>,
    half: Constant<Bits<9>>,
    op_load: Constant<Bits<4>>,
    op_add: Constant<Bits<4>>,
    op_subtract: Constant<Bits<4>>,
    op_min: Constant<Bits<4>>,
    op_max: Constant<Bits<4>>,
    op_scale: Constant<Bits<4>>,
    op_scale_if_negative: Constant<Bits<4>>,
    op_store: Constant<Bits<4>>,
    op_count: Constant<Bits<4>>,
    op_base: Constant<Bits<4>>,
    op_jump: Constant<Bits<4>>,
    op_jump_if_negative: Constant<Bits<4>>,
    op_next: Constant<Bits<4>>,
    op_call: Constant<Bits<4>>,
    op_return: Constant<Bits<4>>,
    op_halt: Constant<Bits<4>>,
    mode_number: Constant<Bits<3>>,
    mode_indexed: Constant<Bits<3>>,
    mode_ring: Constant<Bits<3>>,
    mode_port: Constant<Bits<3>>,
}

impl Sequencer {
    pub(super) fn new(image: &Image) -> Self {
        let width = width_of(image.instructions.len() - 1);
        let rows = image
            .instructions
            .iter()
            .map(|row| row.map(|field| field as u32));
        let memory = image.memory.iter().map(|&word| [word as u32]).collect();
        with_defaults!({
            program: Ram::with_contents(rows.collect(), [4, 3, 9]),
            counter: Reg::new(width),
            link: Reg::new(width),
            memory: Ram::with_contents(memory, [16]),
            half: constant(128),
            op_load: constant(Operation::Load as u8),
            op_add: constant(Operation::Add as u8),
            op_subtract: constant(Operation::Subtract as u8),
            op_min: constant(Operation::Min as u8),
            op_max: constant(Operation::Max as u8),
            op_scale: constant(Operation::Scale as u8),
            op_scale_if_negative: constant(Operation::ScaleIfNegative as u8),
            op_store: constant(Operation::Store as u8),
            op_count: constant(Operation::Count as u8),
            op_base: constant(Operation::Base as u8),
            op_jump: constant(Operation::Jump as u8),
            op_jump_if_negative: constant(Operation::JumpIfNegative as u8),
            op_next: constant(Operation::Next as u8),
            op_call: constant(Operation::Call as u8),
            op_return: constant(Operation::Return as u8),
            op_halt: constant(Operation::Halt as u8),
            mode_number: constant(Mode::Number as u8),
            mode_indexed: constant(Mode::Indexed as u8),
            mode_ring: constant(Mode::Ring as u8),
            mode_port: constant(Mode::Port as u8),
        } clock, reset, start, entry, argument, halted, result, emit, port, port_data, ports_ready,
          state, address, index, base, ring_offset, accumulator, operand, sum, product, scaling,
          pending, wide, saturate, operation, mode, number, negative, place)
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            state,
            counter,
            link,
            address,
            index,
            base,
            ring_offset
        );
        dff_setup!(
            self,
            clock,
            accumulator,
            operand,
            sum,
            product,
            scaling,
            pending
        );
        clock!(self, clock, program, memory);
        self.program.read_address.next = bit_cast::<16, 9>(self.counter.q.val());
        self.program.write.next = false;
        self.program.write_address.next = 0.into();
        for i in 0..self.program.write_data.len() {
            self.program.write_data[i].next = 0.into();
        }
        self.operation.next = self.program.read_data[0].val().get_bits::<4>(0);
        self.mode.next = self.program.read_data[1].val().get_bits::<3>(0);
        self.number.next = self.program.read_data[2].val();
        self.negative.next = self.accumulator.q.val().get_bit(15);
        self.halted.next = self.state.q.val() == Sequencing::Halted;
        self.result.next = self.accumulator.q.val();
        self.port.next = self.address.q.val().get_bits::<3>(0);
        self.emit.next = self.state.q.val() == Sequencing::Execute
            && self.operation.val() == self.op_store.val()
            && self.mode.val() == self.mode_port.val();
        self.memory.read_address.next = bit_cast::<16, 9>(self.address.q.val());
        self.memory.write_address.next = bit_cast::<16, 9>(self.address.q.val());
        self.memory.write_data[0].next = self.accumulator.q.val();
        self.memory.write.next = false;

        self.place.next = 0.into();
        if self.mode.val() == self.mode_indexed.val() {
            self.place.next = self.index.q.val();
        } else if self.mode.val() == self.mode_ring.val() {
            self.place.next = self.ring_offset.q.val();
        }
        self.place.next = self.place.val() + self.number.val().get_bits::<8>(0);
        self.ring_offset.d.next = self.base.q.val() + (self.index.q.val() << 1);
        self.sum.d.next = (self.accumulator.q.val().to_signed_bits()
            - self.operand.q.val().to_signed_bits())
        .to_bits();
        if self.operation.val() == self.op_add.val() {
            self.sum.d.next = (self.accumulator.q.val().to_signed_bits()
                + self.operand.q.val().to_signed_bits())
            .to_bits();
        }
        self.product.d.next = (self.accumulator.q.val().to_signed_bits()
            * self.operand.q.val().to_signed_bits()
            + self.half.val().to_signed_bits())
        .to_bits();
        self.wide.next = self.sum.q.val().to_signed_bits().to_bits();
        if self.scaling.q.val() {
            self.wide.next = self.product.q.val().get_bits::<24>(8);
        }
        self.saturate.wide.next = self.wide.val();

        self.pending.d.next = Pending::Nothing;
        self.scaling.d.next = false;
        match self.pending.q.val() {
            Pending::Result => {
                self.accumulator.d.next = self.saturate.narrow.val();
            }
            Pending::Min => {
                if !self.sum.q.val().get_bit(16) {
                    self.accumulator.d.next = self.operand.q.val();
                }
            }
            Pending::Max => {
                if self.sum.q.val().get_bit(16) {
                    self.accumulator.d.next = self.operand.q.val();
                }
            }
            _ => {}
        }

        match self.state.q.val() {
            Sequencing::Fetch => {
                self.state.d.next = Sequencing::Address;
            }
            Sequencing::Address => {
                self.address.d.next = bit_cast::<9, 8>(self.place.val()) | 256;
                if self.mode.val() == self.mode_ring.val() {
                    self.address.d.next = bit_cast::<9, 8>(self.place.val());
                }
                self.state.d.next = Sequencing::Read;
            }
            Sequencing::Read => {
                self.state.d.next = Sequencing::Operand;
            }
            Sequencing::Operand => {
                self.operand.d.next = self.memory.read_data[0].val();
                if self.mode.val() == self.mode_number.val() {
                    self.operand.d.next = self.number.val().to_signed_bits().to_bits();
                } else if self.mode.val() == self.mode_port.val() {
                    self.operand.d.next = self.port_data.val();
                }
                if self.ports_ready.val() {
                    self.state.d.next = Sequencing::Execute;
                }
            }
            Sequencing::Execute => {
                self.state.d.next = Sequencing::Fetch;
                self.counter.d.next = self.counter.q.val() + 1;
                if self.operation.val() == self.op_load.val() {
                    self.accumulator.d.next = self.operand.q.val();
                }
                if self.operation.val() == self.op_add.val()
                    || self.operation.val() == self.op_subtract.val()
                {
                    self.pending.d.next = Pending::Result;
                }
                if self.operation.val() == self.op_min.val() {
                    self.pending.d.next = Pending::Min;
                }
                if self.operation.val() == self.op_max.val() {
                    self.pending.d.next = Pending::Max;
                }
                if self.operation.val() == self.op_scale.val()
                    || (self.operation.val() == self.op_scale_if_negative.val()
                        && self.negative.val())
                {
                    self.pending.d.next = Pending::Result;
                    self.scaling.d.next = true;
                }
                if self.operation.val() == self.op_store.val() {
                    self.memory.write.next = self.mode.val() != self.mode_port.val();
                }
                if self.operation.val() == self.op_count.val() {
                    self.index.d.next = self.operand.q.val().get_bits::<8>(0);
                }
                if self.operation.val() == self.op_base.val() {
                    self.base.d.next = self.operand.q.val().get_bits::<8>(0);
                }
                if self.operation.val() == self.op_jump.val()
                    || (self.operation.val() == self.op_jump_if_negative.val()
                        && self.negative.val())
                {
                    self.counter.d.next = self.number.val();
                }
                if self.operation.val() == self.op_next.val() && self.index.q.val().any() {
                    self.index.d.next = self.index.q.val() - 1;
                    self.counter.d.next = self.number.val();
                }
                if self.operation.val() == self.op_call.val() {
                    self.link.d.next = self.counter.q.val() + 1;
                    self.counter.d.next = self.number.val();
                }
                if self.operation.val() == self.op_return.val() {
                    self.counter.d.next = self.link.q.val();
                }
                if self.operation.val() == self.op_halt.val() {
                    self.state.d.next = Sequencing::Halted;
                }
            }
            _ => {
                if self.start.val() {
                    self.counter.d.next = self.entry.val();
                    self.accumulator.d.next = self.argument.val();
                    self.state.d.next = Sequencing::Fetch;
                }
            }
        }
        if self.reset.val() {
            self.counter.d.next = 0.into();
            self.state.d.next = Sequencing::Fetch;
        }
    }
}
