//! Design files and the bit-exact integer model of Purkinje's spiking hardware.

mod rng;

pub use rng::Rng;
