//! Writes a block's signals as a value change dump.
//!
//! RustHDL's own writer panics when the disk is full, and misses a signal that settled before the
//! simulator's last pass.

use std::io::{self, BufWriter, Write};

use purkinje_hdl::prelude::*;
use vcd::{IdCode, TimescaleUnit, Value, Writer};

const NANOSECONDS_PER_EDGE: u64 = 10;

pub(crate) struct Waveform {
    writer: Writer<BufWriter<Box<dyn Write + Send>>>,
    /// Each signal's code and last value, in the order in which a block shows them.
    signals: Vec<(IdCode, Option<VCDValue>)>,
    next_signal: usize,
    declaring: bool,
    nanoseconds: u64,
    status: io::Result<()>,
}

impl Waveform {
    pub(crate) fn new(block: &dyn Block, out: Box<dyn Write + Send>) -> Self {
        let mut waveform = Self {
            writer: Writer::new(BufWriter::new(out)),
            signals: Vec::new(),
            next_signal: 0,
            declaring: true,
            nanoseconds: 0,
            status: Ok(()),
        };
        waveform.attempt(|own| own.writer.timescale(1, TimescaleUnit::NS));
        block.accept("core", &mut waveform);
        waveform.attempt(|own| own.writer.enddefinitions());
        waveform.declaring = false;
        waveform
    }

    /// Writes what changed with the latest clock edge.
    pub(crate) fn record(&mut self, block: &dyn Block) {
        self.attempt(|own| own.writer.timestamp(own.nanoseconds));
        self.nanoseconds += NANOSECONDS_PER_EDGE;
        self.next_signal = 0;
        block.accept("core", self);
    }

    /// Reports the first error since the last flush.
    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.attempt(|own| own.writer.flush());
        std::mem::replace(&mut self.status, Ok(()))
    }

    fn attempt(&mut self, write: impl FnOnce(&mut Self) -> io::Result<()>) {
        if self.status.is_ok() {
            self.status = write(self);
        }
    }

    fn declare(&mut self, name: &str, signal: &dyn Atom) -> io::Result<()> {
        let code = match signal.vcd() {
            VCDValue::String(_) => self.writer.add_var(vcd::VarType::String, 1, name, None)?,
            _ => self.writer.add_wire(signal.bits() as u32, name)?,
        };
        self.signals.push((code, None));
        Ok(())
    }

    fn change(&mut self, value: VCDValue) -> io::Result<()> {
        let (code, last) = &mut self.signals[self.next_signal];
        self.next_signal += 1;
        if last.as_ref() == Some(&value) {
            return Ok(());
        }
        // RustHDL's values are of an older `vcd`, and share only their letters with this one's.
        let level = |letter: String| if letter == "1" { Value::V1 } else { Value::V0 };
        match last.insert(value) {
            VCDValue::Single(bit) => self.writer.change_scalar(*code, level(bit.to_string())),
            VCDValue::Vector(bits) => self
                .writer
                .change_vector(*code, bits.iter().map(|bit| level(bit.to_string()))),
            VCDValue::String(state) => self.writer.change_string(*code, state),
            VCDValue::Composite(_) => Ok(()),
        }
    }
}

impl Probe for Waveform {
    fn visit_start_scope(&mut self, name: &str, _node: &dyn Block) {
        if self.declaring {
            self.attempt(|own| own.writer.add_module(name));
        }
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        if signal.kind() == AtomKind::Constant {
            return;
        }
        self.attempt(|own| {
            if own.declaring {
                own.declare(name, signal)
            } else {
                own.change(signal.vcd())
            }
        });
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        if self.declaring {
            self.attempt(|own| own.writer.upscope());
        }
    }
}
