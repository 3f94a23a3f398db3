//! Design files and the bit-exact integer model of Purkinje's spiking hardware.
//!
//! A [`Design`] holds every size and constant, and a [`Core`] runs it. Each block's module has a
//! twin of the same name in `purkinje_hdl`. This crate does no I/O.

pub mod classifier;
pub mod conditioning;
mod core;
mod datapath;
pub mod design;
pub mod encoder;
pub mod engine;
pub mod envelope;
mod event;
mod fast;
pub mod filter_bank;
pub mod front_end;
pub mod host;
pub mod layout;
pub mod link;
pub mod multistable;
pub mod network;
pub mod neuron;
pub mod outputs;
pub mod scale;
pub mod soma;
pub mod standalone;
pub mod stdp;
pub mod timer;
pub mod winners;

pub use core::Core;
pub use design::{Design, DesignError};
pub use engine::{Engine, EngineError, Simulator, Tick};
pub use event::{END_OF_TICK, Event, EventKind, Label, Wave};
pub use fast::Simd;
pub use layout::Layout;

pub mod panel;
mod rng;

pub use rng::Rng;
pub mod arbitrary;
pub mod clocks;
