//! Random draws that are the same on every machine and for any number of threads.

use purkinje_model::Rng;

/// What a sequence is used for, so that no two uses share one.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Weights,
    Clips,
    Windows,
}

/// Sequence number `index` of `stream`.
pub(crate) fn sequence(seed: u64, stream: Stream, index: u64) -> Rng {
    Rng::keyed(&[seed, stream as u64, index])
}
