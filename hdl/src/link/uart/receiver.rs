//! Bits to bytes.

use crate::prelude::*;

use super::Baud;
use crate::primitives::{HighDff, Reg, constant, with_defaults};

/// Samples each bit once, in its middle, and is ready for the next byte from the middle of the stop
/// bit, so a slightly fast sender may send back to back.
#[derive(LogicBlock, Part)]
pub struct UartReceiver {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// The pin, high when idle. It need not be synchronous.
    pub rx: Signal<In, Bit>,
    /// Valid while `valid` is high.
    pub data: Signal<Out, Bits<8>>,
    /// High from the middle of a stop bit until a clock where `ready` is high.
    pub valid: Signal<Out, Bit>,
    /// Takes `data`.
    pub ready: Signal<In, Bit>,
    /// High for one clock when a byte is dropped for a low stop bit; once for a whole break.
    pub framing_error: Signal<Out, Bit>,
    /// High for one clock when a byte is dropped because the one before it has not been taken.
    pub overflow: Signal<Out, Bit>,
    // The line is stored inverted, so that registers that start at zero mean idle.
    metastable: DFF<Bit>,
    low: DFF<Bit>,
    was_low: DFF<Bit>,
    idle: HighDff,
    timer: Reg<16>,
    bits_sampled: Reg<4>,
    shifter: Reg<8>,
    current: Reg<8>,
    full: DFF<Bit>,
    unframed: DFF<Bit>,
    overrun: DFF<Bit>,
    middle: Constant<Bits<16>>,
    last: Constant<Bits<16>>,
    /// By `bits_sampled`.
    long_bits: Constant<Bits<16>>,
    bit_ends: Signal<Local, Bit>,
}

impl UartReceiver {
    /// A receiver at `baud`.
    pub fn new(baud: Baud) -> Self {
        let clocks = baud.clocks_per_bit() as usize;
        with_defaults!({
            timer: Reg::new(baud.timer_width()),
            long_bits: constant(baud.long_bits << 1),
            // The timer starts between one and two clocks after the edge.
            middle: constant((clocks - 3) / 2),
            last: constant(clocks - 1),
        } clock, bit_ends, rx, data, valid, ready, framing_error, overflow, metastable, low, was_low,
          idle, bits_sampled, shifter, current, full, unframed, overrun)
    }
}

impl Logic for UartReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            metastable,
            low,
            was_low,
            idle,
            timer,
            bits_sampled
        );
        dff_setup!(self, clock, shifter, current, full, unframed, overrun);
        self.data.next = self.current.q.val();
        self.valid.next = self.full.q.val();
        self.framing_error.next = self.unframed.q.val();
        self.overflow.next = self.overrun.q.val();

        self.metastable.d.next = !self.rx.val();
        self.low.d.next = self.metastable.q.val();
        self.was_low.d.next = self.low.q.val();
        self.unframed.d.next = false;
        self.overrun.d.next = false;
        if self.ready.val() {
            self.full.d.next = false;
        }

        self.bit_ends.next = self.timer.q.val() == self.last.val();
        if self
            .long_bits
            .val()
            .get_bit(self.bits_sampled.q.val().index())
        {
            self.bit_ends.next = self.timer.q.val() == self.last.val() + 1;
        }
        self.timer.d.next = self.timer.q.val() + 1;
        if self.idle.q.val() || self.bit_ends.val() {
            self.timer.d.next = 0.into();
        }
        if self.idle.q.val() {
            self.bits_sampled.d.next = 0.into();
            self.idle.d.next = !self.low.q.val() || self.was_low.q.val();
        } else if self.timer.q.val() == self.middle.val() {
            self.bits_sampled.d.next = self.bits_sampled.q.val() + 1;
            self.shifter.d.next = self.shifter.q.val() >> 1;
            if !self.low.q.val() {
                self.shifter.d.next = (self.shifter.q.val() >> 1) | 0x80;
            }
            if self.bits_sampled.q.val() == 0 {
                // A start bit that is already over was a glitch.
                self.idle.d.next = !self.low.q.val();
            }
            if self.bits_sampled.q.val() == 9 {
                self.idle.d.next = true;
                if self.low.q.val() {
                    self.unframed.d.next = true;
                } else if self.full.q.val() && !self.ready.val() {
                    self.overrun.d.next = true;
                } else {
                    self.current.d.next = self.shifter.q.val();
                    self.full.d.next = true;
                }
            }
        }
    }
}
