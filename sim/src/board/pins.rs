//! A host's UART on the pins of a simulated chip.

use std::collections::VecDeque;

use purkinje_hdl::bench::Bench;
use purkinje_hdl::top::Top;
use purkinje_hdl::uart::Baud;
use purkinje_hdl::verilog;
use purkinje_model::link::FLAG;
use purkinje_model::{Design, EngineError};

use super::Device;
use crate::{SimError, Verilated};

/// Longer than a chip takes from a stop bit to `busy`.
const QUIET_CLOCKS: u32 = 16;
/// Ten times what the largest design takes for a full request.
const LONGEST_REQUEST_CLOCKS: u32 = 200_000_000;

/// The pins of a [`Top`].
pub trait Pins {
    /// One clock with these levels on `rx` and `restart`; returns those of `tx` and `busy`.
    fn clock(&mut self, rx: bool, restart: bool) -> (bool, bool);
}

impl Pins for Bench<Top> {
    fn clock(&mut self, rx: bool, restart: bool) -> (bool, bool) {
        self.rx.next = rx;
        self.restart.next = restart;
        self.quick_step();
        (self.tx.val(), self.busy.val())
    }
}

/// The emitted Verilog of a [`Top`] under Verilator.
pub struct VerilatedTop(Verilated);

impl VerilatedTop {
    /// Emits, compiles and powers up `design`. Needs `verilator` and a C++ compiler.
    pub fn new(design: &Design, baud: Baud) -> Result<Self, SimError> {
        Self::of(Top::new(design, baud))
    }

    /// The same for any [`Top`].
    pub fn of(mut top: Top) -> Result<Self, SimError> {
        let verilog = verilog::emit(&mut top, "top");
        Verilated::new(&verilog, "top", &["rx", "restart"], &["tx", "busy"]).map(Self)
    }
}

impl Pins for VerilatedTop {
    #[inline]
    fn clock(&mut self, rx: bool, restart: bool) -> (bool, bool) {
        let mut outputs = [0; 2];
        self.0.step(&[rx.into(), restart.into()], &mut outputs);
        (outputs[0] == 1, outputs[1] == 1)
    }
}

/// Sends bytes to a chip back to back with one stop bit, and decodes what it sends, clock by clock.
///
/// As a [`Device`] it lets the chip answer each frame before it sends the next.
pub struct SerialPins<P> {
    /// The chip.
    pub pins: P,
    clocks_per_bit: f64,
    sending: VecDeque<bool>,
    /// Clocks that the first of `sending` has been on the line.
    sent_for: f64,
    /// Clocks since a start bit began, and the bits sampled since, under a leading one.
    receiving: Option<(f64, u16)>,
    received: Vec<u8>,
    quiet: u32,
}

impl SerialPins<Bench<Top>> {
    /// `design` in RustHDL's simulator, at the fastest baud rate.
    pub fn rtl(design: &Design) -> Self {
        Self::rtl_of(Top::new(design, Baud::FASTEST))
    }

    /// The same for any [`Top`] of that rate.
    pub fn rtl_of(top: Top) -> Self {
        let bench = Bench::new(top, |top| &mut top.clock);
        Self::new(bench, Baud::FASTEST.clocks_per_bit().into())
    }
}

impl SerialPins<VerilatedTop> {
    /// `design`'s emitted Verilog under Verilator, at the fastest baud rate.
    pub fn verilator(design: &Design) -> Result<Self, SimError> {
        Self::verilator_of(Top::new(design, Baud::FASTEST))
    }

    /// The same for any [`Top`] of that rate.
    pub fn verilator_of(top: Top) -> Result<Self, SimError> {
        let top = VerilatedTop::of(top)?;
        Ok(Self::new(top, Baud::FASTEST.clocks_per_bit().into()))
    }
}

impl<P: Pins> SerialPins<P> {
    /// A host whose bits last `clocks_per_bit`, which need not be what the chip expects.
    pub fn new(pins: P, clocks_per_bit: f64) -> Self {
        Self {
            pins,
            clocks_per_bit,
            sending: VecDeque::new(),
            sent_for: 0.0,
            receiving: None,
            received: Vec::new(),
            quiet: 0,
        }
    }

    /// Queues bytes.
    pub fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            let bits = 0x200 | u16::from(byte) << 1;
            self.sending.extend((0..10).map(|bit| bits >> bit & 1 == 1));
        }
    }

    /// Runs one clock, and returns false if neither end has anything left to do.
    #[inline]
    pub fn step(&mut self) -> bool {
        let level = self.sending.front().copied();
        let (tx, busy) = self.pins.clock(level.unwrap_or(true), false);
        if level.is_some() {
            self.sent_for += 1.0;
            if self.sent_for >= self.clocks_per_bit {
                self.sent_for -= self.clocks_per_bit;
                self.sending.pop_front();
            }
        }
        self.decode(tx);
        let active = level.is_some() || busy || self.receiving.is_some();
        self.quiet = if active {
            0
        } else {
            self.quiet.saturating_add(1)
        };
        self.quiet < QUIET_CLOCKS
    }

    /// The bytes received since the last call. Those without a stop bit are left out.
    pub fn take_received(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.received)
    }

    #[inline]
    fn decode(&mut self, tx: bool) {
        let Some((clocks, bits)) = &mut self.receiving else {
            self.receiving = (!tx).then_some((0.0, 1));
            return;
        };
        *clocks += 1.0;
        let sampled = bits.ilog2();
        if *clocks + 1.0 < (f64::from(sampled) + 1.5) * self.clocks_per_bit {
            return;
        }
        if sampled < 8 {
            *bits = *bits << 1 | u16::from(tx);
        } else {
            self.received
                .extend(tx.then_some((*bits as u8).reverse_bits()));
            self.receiving = None;
        }
    }
}

impl<P: Pins> Device for SerialPins<P> {
    fn receive(&mut self, bytes: &[u8]) -> Result<Vec<u8>, EngineError> {
        for piece in bytes.split_inclusive(|&byte| byte == FLAG) {
            self.send(piece);
            if (0..LONGEST_REQUEST_CLOCKS).all(|_| self.step()) {
                return Err(format!(
                    "the chip is still busy after {LONGEST_REQUEST_CLOCKS} clocks"
                )
                .into());
            }
        }
        Ok(self.take_received())
    }

    fn restart(&mut self) -> Result<(), EngineError> {
        for pressed in [true, true, false, false, false] {
            let (tx, _) = self.pins.clock(true, pressed);
            self.decode(tx);
        }
        Ok(())
    }
}
