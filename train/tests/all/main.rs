//! Training through its public interface.

mod readout;
mod rewrite;
mod runs;
