//! CRC-32, a bit at a time.

use crate::prelude::*;
use purkinje_model::link::CRC_POLYNOMIAL;

use crate::primitives::{Reg, constant, with_defaults};

/// Adds a byte to a CRC in eight clocks, for a quarter of the logic that one clock would need.
#[derive(LogicBlock, Part)]
pub struct Crc {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Begins a new CRC.
    pub clear: Signal<In, Bit>,
    /// Begins adding `data`.
    pub start: Signal<In, Bit>,
    /// Held while `busy` is high.
    pub data: Signal<In, Bits<8>>,
    /// Held while `busy` is high: shifts the next byte of the CRC down instead of adding `data`.
    pub unload: Signal<In, Bit>,
    /// High for the eight clocks after `start`.
    pub busy: Signal<Out, Bit>,
    /// Valid while `busy` is low.
    pub value: Signal<Out, Bits<32>>,
    register: Reg<32>,
    running: DFF<Bit>,
    position: Reg<3>,
    polynomial: Constant<Bits<32>>,
    ones: Constant<Bits<32>>,
}

impl Default for Crc {
    fn default() -> Self {
        with_defaults!({
            polynomial: constant(CRC_POLYNOMIAL),
            ones: constant(u32::MAX),
        } clock, clear, start, data, unload, busy, value, register, running, position)
    }
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, register, running, position);
        self.busy.next = self.running.q.val();
        self.value.next = self.register.q.val();
        self.running.d.next = self.start.val();
        if self.running.q.val() {
            self.running.d.next = self.position.q.val() != 7;
            self.position.d.next = self.position.q.val() + 1;
            self.register.d.next = self.register.q.val() >> 1;
            if !self.unload.val()
                && (self.register.q.val().get_bit(0)
                    ^ self.data.val().get_bit(self.position.q.val().index()))
            {
                self.register.d.next = (self.register.q.val() >> 1) ^ self.polynomial.val();
            }
        }
        if self.clear.val() {
            self.register.d.next = self.ones.val();
        }
    }
}
