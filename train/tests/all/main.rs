//! Training through its public interface.

mod rewrite;
mod runs;
