//! An Izhikevich neuron with a datapath and a weight memory of its own, and a chain of five.
//!
//! This is the smallest network here, and the one to read first. A [`Design`](crate::Design) shares
//! one datapath among all its neurons instead.

mod chain;

pub use chain::{CHAIN_LENGTH, CHAIN_WEIGHTS, Chain};

use crate::neuron::{self, Model};
use crate::scale::Scale;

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

/// Izhikevich's four parameters. Potentials are in 0.1 mV.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// How fast `u` recovers.
    pub a: Scale,
    /// How much `u` follows `v`.
    pub b: Scale,
    /// `v` after a spike, −900 to 299.
    pub c: i16,
    /// Added to `u` by a spike, −1024 to 1023.
    pub d: i16,
}

impl Params {
    /// Regular spiking, with one shift for each of `a` and `b`.
    pub const REGULAR: Self = match neuron::Params::REGULAR.model {
        Model::Izhikevich { a, b, c, d } => Self { a, b, c, d },
        _ => unreachable!(),
    };

    /// Rounds `a` and `b` to two shifts each.
    pub fn new(a: f64, b: f64, c: i16, d: i16) -> Self {
        let (a, b) = (Scale::nearest(a), Scale::nearest(b));
        Self { a, b, c, d }
    }

    /// The same neuron, for the shared datapath.
    pub fn shared(self) -> neuron::Params {
        let Self { a, b, c, d } = self;
        neuron::Params {
            model: Model::Izhikevich { a, b, c, d },
            ..neuron::Params::REGULAR
        }
    }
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
