//! Five neurons that all hear one address-event bus.

use super::{Params, Standalone};

/// Neurons in the chain.
pub const CHAIN_LENGTH: usize = 5;
/// A row for each neuron, with its weight for each source: each hears only the one before it.
pub const CHAIN_WEIGHTS: [[i8; CHAIN_LENGTH]; CHAIN_LENGTH] = [
    [0, 0, 0, 0, 0],
    [70, 0, 0, 0, 0],
    [0, -40, 0, 0, 0],
    [0, 0, 120, 0, 0],
    [0, 0, 0, -15, 0],
];

/// Five regular-spiking neurons, wired as in [`CHAIN_WEIGHTS`] until a weight is written.
#[derive(Clone, Debug)]
pub struct Chain {
    /// In order of address.
    pub neurons: [Standalone; CHAIN_LENGTH],
}

impl Default for Chain {
    fn default() -> Self {
        Self {
            neurons: CHAIN_WEIGHTS.map(|weights| Standalone::new(&Params::REGULAR, &weights)),
        }
    }
}

impl Chain {
    /// Steps each neuron under its drive, delivers the spikes for the next step, and returns them.
    pub fn step(&mut self, drives: [i16; CHAIN_LENGTH]) -> [bool; CHAIN_LENGTH] {
        let fired = std::array::from_fn(|i| self.neurons[i].step(drives[i]));
        for (address, _) in (0..).zip(fired).filter(|&(_, fired)| fired) {
            for neuron in &mut self.neurons {
                neuron.receive(address);
            }
        }
        fired
    }
}
