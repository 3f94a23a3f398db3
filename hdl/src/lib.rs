//! RustHDL blocks of Purkinje's spiking hardware.
//!
//! Each block has a twin of the same name in `purkinje_model`. This crate knows no board and
//! touches no file.

// `hdl_gen` translates only index loops, nested `if`s and plain arithmetic.
#![allow(
    clippy::collapsible_if,
    clippy::collapsible_match,
    clippy::collapsible_else_if,
    clippy::needless_range_loop
)]

pub mod aer_bus;
pub mod bench;
pub mod classifier;
pub mod conditioning;
pub mod core;
pub mod encoder;
pub mod envelope;
pub mod fifo;
pub mod filter_bank;
pub mod front_end;
pub mod lane;
pub mod link;
pub mod multistable;
pub mod network;
pub mod neuron;
pub mod outputs;
pub mod panel;
pub mod population_of;
pub mod prelude;
pub mod primitives;
pub mod rows;
pub mod scale;
pub mod schedule;
pub mod soma;
pub mod standalone;
pub mod stdp;
pub mod sweep;
pub mod synapses;
pub mod timer;
pub mod top;
pub mod traces;
pub mod uart;
pub mod verilog;
pub mod winners;

pub use crate::core::Core;
