//! Bytes to bits.

use crate::prelude::*;

use super::Baud;
use crate::primitives::{HighDff, Reg, constant, with_defaults};

/// Sends bytes lowest bit first. Between two bytes the stop bit is one clock longer than a bit.
#[derive(LogicBlock, Part)]
pub struct UartTransmitter {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Taken on a clock where `valid` and `ready` are high.
    pub data: Signal<In, Bits<8>>,
    /// Offers `data`.
    pub valid: Signal<In, Bit>,
    /// Low from the start bit to the end of the stop bit.
    pub ready: Signal<Out, Bit>,
    /// The pin, high when idle and from power-up.
    pub tx: Signal<Out, Bit>,
    idle: HighDff,
    low: DFF<Bit>,
    timer: Reg<16>,
    bits_sent: Reg<4>,
    shifter: Reg<8>,
    last: Constant<Bits<16>>,
    /// By `bits_sent`.
    long_bits: Constant<Bits<16>>,
    bit_ends: Signal<Local, Bit>,
}

impl UartTransmitter {
    /// A transmitter at `baud`.
    pub fn new(baud: Baud) -> Self {
        let last = baud.clocks_per_bit() as usize - 1;
        with_defaults!({
            timer: Reg::new(baud.timer_width()),
            long_bits: constant(baud.long_bits),
            last: constant(last),
        } clock, bit_ends, data, valid, ready, tx, idle, low, bits_sent, shifter)
    }
}

impl Logic for UartTransmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, idle, low, timer, bits_sent, shifter);
        self.ready.next = self.idle.q.val();
        self.tx.next = !self.low.q.val();

        self.bit_ends.next = self.timer.q.val() == self.last.val();
        if self.long_bits.val().get_bit(self.bits_sent.q.val().index()) {
            self.bit_ends.next = self.timer.q.val() == self.last.val() + 1;
        }
        self.timer.d.next = self.timer.q.val() + 1;
        if self.idle.q.val() || self.bit_ends.val() {
            self.timer.d.next = 0.into();
        }
        if self.idle.q.val() {
            self.bits_sent.d.next = 0.into();
            self.shifter.d.next = self.data.val();
            self.idle.d.next = !self.valid.val();
            self.low.d.next = self.valid.val();
        } else if self.bit_ends.val() {
            self.bits_sent.d.next = self.bits_sent.q.val() + 1;
            self.low.d.next = !self.shifter.q.val().get_bit(0);
            self.shifter.d.next = (self.shifter.q.val() >> 1) | 0x80;
            self.idle.d.next = self.bits_sent.q.val() == 9;
        }
    }
}
