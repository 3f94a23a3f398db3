//! The `verilator` engine: the emitted Verilog of the core.

use purkinje_hdl::{Core, verilog};
use purkinje_model::Design;

use crate::driver::{Circuit, Driver, Inputs, Outputs};
use crate::{SimError, Verilated};

/// Runs a design's emitted Verilog under Verilator.
pub type VerilatorEngine = Driver<VerilatedCore>;

/// The [`Circuit`] of a [`VerilatorEngine`].
pub struct VerilatedCore(Verilated);

impl VerilatorEngine {
    /// Emits, compiles and powers up `design`. Needs `verilator` and a C++ compiler.
    pub fn new(design: &Design) -> Result<Self, SimError> {
        Self::from_verilog(design, &verilog::emit(&mut Core::new(design), "core"))
    }

    /// Runs `verilog`, whose module `core` has the ports of `design`'s core.
    pub fn from_verilog(design: &Design, verilog: &str) -> Result<Self, SimError> {
        let module = Verilated::new(verilog, "core", &Inputs::NAMES, &Outputs::NAMES)?;
        Ok(Self::start(VerilatedCore(module), design))
    }
}

impl Circuit for VerilatedCore {
    #[inline]
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        let mut outputs = [0; Outputs::NAMES.len()];
        self.0.step(&inputs.values(), &mut outputs);
        Outputs::from_values(outputs)
    }
}
