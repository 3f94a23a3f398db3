//! A bad cable.

use purkinje_model::{EngineError, Rng};

use super::Device;

/// Corrupts, drops and inserts bytes, each kind equally often.
#[derive(Clone, Debug)]
pub struct Faults {
    rng: Rng,
    rate: f64,
}

impl Faults {
    /// A fault at each byte with the probability `rate`.
    pub fn new(rate: f64, seed: u64) -> Self {
        Self {
            rng: Rng::new(seed),
            rate,
        }
    }

    /// What arrives of `bytes`.
    pub fn apply(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut arrived = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            match self.rng.chance(self.rate).then(|| self.rng.below(3)) {
                None => arrived.push(byte),
                Some(0) => arrived.push(byte ^ self.rng.between(1, 255) as u8),
                Some(1) => arrived.extend([self.rng.below(256) as u8, byte]),
                Some(_) => {}
            }
        }
        arrived
    }
}

/// A device behind a cable that has faults in both directions.
pub struct BadCable {
    /// The far end.
    pub device: Box<dyn Device>,
    /// What the cable does.
    pub faults: Faults,
}

impl Device for BadCable {
    fn receive(&mut self, bytes: &[u8]) -> Result<Vec<u8>, EngineError> {
        let answer = self.device.receive(&self.faults.apply(bytes))?;
        Ok(self.faults.apply(&answer))
    }

    fn restart(&mut self) -> Result<(), EngineError> {
        self.device.restart()
    }
}
