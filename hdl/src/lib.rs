//! RustHDL blocks of Purkinje's spiking hardware.
//!
//! Each block has a twin of the same name in `purkinje_model`. This crate knows no board and
//! touches no file.

// `hdl_gen` translates only index loops, nested `if`s and plain arithmetic.
#![allow(
    clippy::collapsible_if,
    clippy::collapsible_else_if,
    clippy::needless_range_loop
)]

pub mod bench;
pub mod link;
pub mod panel;
pub mod primitives;
pub mod uart;
pub mod verilog;
