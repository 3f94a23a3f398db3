//! RustHDL and Verilator engines and the virtual board for Purkinje.

pub mod board;
mod error;
pub mod gates;
pub mod icarus;
mod tool;

pub use error::SimError;
mod driver;
pub mod equivalence;
mod rtl;
mod verilated;
mod verilator;
mod waveform;

pub use driver::{Counts, Driver};
pub use rtl::RtlEngine;
pub use verilated::Verilated;
pub use verilator::VerilatorEngine;
pub mod vector;
