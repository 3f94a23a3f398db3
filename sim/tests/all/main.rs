//! Cycle simulations of the hardware beside its integer model.

mod classifier;
mod conditioning;
mod panel;
mod primitives;
mod random_designs;
mod throughput;
mod uart;
mod winners;
