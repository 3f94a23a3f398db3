//! Design files and the bit-exact integer model of Purkinje's spiking hardware.

pub mod panel;
mod rng;

pub use rng::Rng;
