//! Design files and the bit-exact integer model of Purkinje's spiking hardware. It does no I/O.
//!
//! | To | Start at |
//! |---|---|
//! | Read a design file, or put one together | [`Design`], [`design::file`] |
//! | Run it | [`Core`], and the [`Event`]s that it gives |
//! | Treat the model, a simulator and a board alike | [`Engine`], [`Simulator`] |
//! | Turn millivolts into words, and events into times | [`host`] |
//! | Read the equations | [`network::neuron::izhikevich`], then [`network`] |
//!
//! Samples pass through [`front_end`], [`network`] and [`beats`], and reach a board by [`link`].
//! A trained network has [`layers`] in place of `network`. These and [`standalone`] have twins of the same names in `purkinje_hdl`.

pub mod arbitrary;
pub mod beats;
pub mod clocks;
mod core;
mod datapath;
pub mod design;
pub mod engine;
mod event;
mod fast;
pub mod front_end;
pub mod host;
pub mod layers;
pub mod link;
pub mod network;
mod stages;
pub mod standalone;

pub use core::Core;
pub use design::{Design, DesignError};
pub use engine::{Engine, EngineError, Simulator, Tick};
pub use event::{END_OF_SAMPLE, END_OF_TICK, Event, EventKind, Label, Quality};
pub use fast::Simd;
pub use network::layout::Layout;
pub use purkinje_common::{Rng, Wave};

// The paths of release 0.1.0.
#[doc(hidden)]
pub use {
    beats::{classifier, outputs},
    front_end::{conditioning, encoder, envelope, filter_bank, timer, winners},
    link::panel,
    network::{layout, neuron, scale, soma, stdp},
    standalone::multistable,
};
