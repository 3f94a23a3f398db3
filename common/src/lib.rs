//! What `purkinje_model` and `purkinje_ecg` share, so that neither depends on the other.

mod rng;

use std::fmt;

pub use rng::Rng;

/// The waves that Purkinje finds, in the order of a heartbeat. Each has an output neuron, and its
/// number is its code in an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Wave {
    /// Atrial depolarisation, before the beat.
    P = 0,
    /// The beat: the peak of the QRS complex.
    R = 1,
    /// Ventricular repolarisation, after the beat.
    T = 2,
}

impl Wave {
    /// In order.
    pub const ALL: [Self; 3] = [Self::P, Self::R, Self::T];
}

impl fmt::Display for Wave {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}
