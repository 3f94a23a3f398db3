//! Tests of the model through its public interface.

mod fast;
mod liquid;
