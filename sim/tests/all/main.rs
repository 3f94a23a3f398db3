//! Cycle simulations of the hardware beside its integer model.

mod panel;
mod primitives;
mod random_designs;
mod uart;
