//! Neurons with a datapath of their own: Izhikevich's, a chain of five, and a [`multistable`] one.
//!
//! The chain is the smallest network here, and the one to read first. A [`Design`](crate::Design)
//! shares one datapath among all its neurons instead.

mod chain;
pub mod multistable;

pub use crate::network::neuron::izhikevich::Params;
pub use chain::{CHAIN_LENGTH, CHAIN_WEIGHTS, Chain};

use crate::network::neuron;

/// One neuron: it sums the weights of the addresses that it hears, and spends the sum on a step.
///
/// ```
/// use purkinje_model::standalone::{Params, Standalone};
///
/// let mut neuron = Standalone::new(&Params::REGULAR, &[70, -40]);
/// let first_spike = (0..100).find(|_| {
///     neuron.receive(0);
///     neuron.step(0)
/// });
/// assert_eq!(first_spike, Some(6));
/// ```
#[derive(Clone, Debug)]
pub struct Standalone {
    params: neuron::Params,
    weights: Vec<i8>,
    input: i16,
    state: neuron::Neuron,
}

impl Standalone {
    /// A neuron at power-up, with a weight for each address from 0.
    pub fn new(params: &Params, weights: &[i8]) -> Self {
        Self {
            params: params.shared(),
            weights: weights.to_vec(),
            input: 0,
            state: params.shared().initial(),
        }
    }

    /// Hears a spike of `address`. An address without a weight is ignored.
    pub fn receive(&mut self, address: u16) {
        let weight = self.weights.get(usize::from(address)).copied();
        self.input = self.input.saturating_add(weight.unwrap_or(0).into());
    }

    /// Replaces the weight of `address`, if it has one.
    pub fn write(&mut self, address: u16, weight: i8) {
        if let Some(stored) = self.weights.get_mut(usize::from(address)) {
            *stored = weight;
        }
    }

    /// Advances one millisecond under what it has heard plus `drive`, and says whether it fired.
    pub fn step(&mut self, drive: i16) -> bool {
        self.params.bias = drive;
        let input = std::mem::take(&mut self.input);
        self.state.step(&self.params, input)
    }

    /// `v` and `u`.
    pub fn state(&self) -> neuron::Neuron {
        self.state
    }
}
