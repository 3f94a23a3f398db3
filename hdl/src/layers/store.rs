//! A memory that the layers read by rows, and the host reads and writes by bytes.

use crate::prelude::*;
use purkinje_model::layers;

use crate::primitives::{
    Choice, Delay, Reg, SignedDelay, TwosComplement, WideRam, constant, width_of, with_defaults,
};

/// It has one port, which is the host's while `open` is high. A byte is written by reading its row,
/// and storing that again with the byte replaced.
#[derive(LogicBlock, Part)]
pub(super) struct Store {
    pub clock: Signal<In, Clock>,
    pub row: Signal<In, Bits<20>>,
    /// Two clocks after `row`, sign-extended.
    pub fields: Vec<Signal<Out, Bits<24>>>,
    pub open: Signal<In, Bit>,
    /// Among the bytes of all stores.
    pub address: Signal<In, Bits<24>>,
    /// Three clocks after its address; zero unless the byte is this store's.
    pub byte_out: Signal<Out, Bits<8>>,
    /// Stores `byte_in`. The address must have been the same on the three clocks before.
    pub write: Signal<In, Bit>,
    pub byte_in: Signal<In, Bits<8>>,
    memory: WideRam<24>,
    read: Vec<SignedDelay<24>>,
    addressed: Choice<24>,
    offset1: Reg<24>,
    within3: Delay<8>,
    inside3: Delay<1>,
    inside1: DFF<Bit>,
    chosen: Signal<Local, Bits<20>>,
    field: Signal<Local, Bits<8>>,
    shift: Signal<Local, Bits<5>>,
    extended: Signal<Local, Bits<32>>,
    numbers: Vec<Constant<Bits<8>>>,
    first_byte: Constant<Bits<24>>,
    end: Constant<Bits<24>>,
    row_shift: Constant<Bits<3>>,
    field_shift: Constant<Bits<2>>,
    byte_mask: Constant<Bits<2>>,
    row_mask: Constant<Bits<8>>,
    byte: Constant<Bits<24>>,
}

impl Store {
    /// `store`, which at power-up holds its part of `image` if there is one.
    pub fn new(store: &layers::Store, image: Option<&[i8]>) -> Self {
        let widths = Vec::from_iter(store.widths.iter().map(|&bits| usize::from(bits)));
        let (values, row_bytes) = (image.map(|image| store.values(image)), store.row_bytes());
        with_defaults!({
            fields: widths.iter().map(|_| Signal::default()).collect(),
            read: widths.iter().map(|&width| SignedDelay::new(width, 1)).collect(),
            addressed: Choice::new(widths.len()),
            numbers: (0..widths.len()).map(constant).collect(),
            memory: WideRam::new(store.rows, widths, values.as_deref()),
            offset1: Reg::new(width_of(store.bytes().len() - 1)),
            within3: Delay::new(row_bytes.ilog2() as usize, 2),
            inside3: Delay::new(1, 2),
            first_byte: constant(store.first_byte),
            end: constant(store.bytes().end),
            row_shift: constant(row_bytes.ilog2()),
            field_shift: constant(store.field_bytes.ilog2()),
            byte_mask: constant(store.field_bytes - 1),
            row_mask: constant(row_bytes - 1),
            byte: constant(0xff),
        } clock, row, open, address, byte_out, write, byte_in, inside1, chosen, field, shift, extended)
    }
}

impl Logic for Store {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, memory, offset1, within3, inside3, inside1);
        self.offset1.d.next = self.address.val() - self.first_byte.val();
        self.inside1.d.next = self.open.val()
            & (self.address.val() >= self.first_byte.val())
            & (self.address.val() < self.end.val());
        self.inside3.d.next = self.inside1.q.val().into();
        self.within3.d.next = self.offset1.q.val().get_bits::<8>(0) & self.row_mask.val();
        self.chosen.next = self.row.val();
        if self.open.val() {
            self.chosen.next = bit_cast::<20, 24>(self.offset1.q.val() >> self.row_shift.val());
        }
        self.memory.read_address.next = self.chosen.val();
        self.memory.write_address.next = self.chosen.val();
        self.memory.write.next = self.write.val() & self.inside3.q.val().any();

        self.field.next = self.within3.q.val() >> self.field_shift.val();
        self.shift.next =
            bit_cast::<5, 2>(self.within3.q.val().get_bits::<2>(0) & self.byte_mask.val()) << 3;
        self.addressed.index.next = self.field.val();
        for i in 0..self.read.len() {
            self.read[i].clock.next = self.clock.val();
            self.read[i].d.next = self.memory.read_data[i].val();
            self.addressed.values[i].next = self.read[i].q.val();
            self.fields[i].next = self.read[i].q.val();
            self.memory.write_data[i].next = self.read[i].q.val();
            if self.field.val() == self.numbers[i].val() {
                self.memory.write_data[i].next = (self.read[i].q.val()
                    & !(self.byte.val() << self.shift.val()))
                    | (bit_cast::<24, 8>(self.byte_in.val()) << self.shift.val());
            }
        }
        self.extended.next = self.addressed.chosen.val().to_signed_bits().to_bits();
        self.byte_out.next = 0.into();
        if self.inside3.q.val().any() {
            self.byte_out.next = bit_cast::<8, 32>(self.extended.val() >> self.shift.val());
        }
    }
}
