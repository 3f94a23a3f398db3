//! RustHDL and Verilator engines and the virtual board for Purkinje.

mod error;
pub mod icarus;
mod tool;

pub use error::SimError;
