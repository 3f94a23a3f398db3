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
    let mix = |state: u64, part: u64| Rng::new(state ^ part).next_u64();
    Rng::new([seed, stream as u64, index].into_iter().fold(0, mix))
}

pub(crate) trait Draw {
    fn range(&mut self, low: f64, high: f64) -> f64;

    /// Uniform in its logarithm.
    fn ratio(&mut self, low: f64, high: f64) -> f64 {
        low * libm::pow(high / low, self.range(0.0, 1.0))
    }

    /// Close to normal, with unit variance.
    fn normal(&mut self) -> f32;

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T;
}

impl Draw for Rng {
    fn range(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    fn normal(&mut self) -> f32 {
        let bits = self.next_u64();
        let sum: u32 = (0..4)
            .map(|part| u32::from((bits >> (16 * part)) as u16))
            .sum();
        (sum as f32 / 65_535.0 - 2.0) * 3_f32.sqrt()
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}
