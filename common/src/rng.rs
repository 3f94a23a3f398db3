//! Seeded random numbers.

/// SplitMix64. Design files store seeds instead of wiring, and golden vectors come from synthetic
/// ECG, so these sequences must never change, which the general-purpose generators do not promise.
///
/// ```
/// assert_eq!(purkinje_common::Rng::new(0).next_u64(), 0xe220_a839_7b1d_cdaf);
/// ```
#[derive(Clone, Debug)]
pub struct Rng(u64);

impl Rng {
    /// The sequence of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// A sequence of its own for each `key`, such as a seed, a purpose and an index.
    pub fn keyed(key: &[u64]) -> Self {
        let mix = |state: u64, part: &u64| Self(state ^ part).next_u64();
        Self(key.iter().fold(0, mix))
    }

    /// 64 random bits.
    #[inline]
    pub fn next_u64(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// Uniform in `0.0..1.0`.
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// True with the given probability.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Uniform in `0..count`.
    pub fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f64) as usize
    }

    /// Uniform in `low..=high`.
    pub fn between(&mut self, low: i32, high: i32) -> i32 {
        low + self.below((high - low + 1) as usize) as i32
    }

    /// Uniform in `low..high`.
    #[inline]
    pub fn range(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    /// In `low..high`, and uniform in its logarithm.
    pub fn ratio(&mut self, low: f64, high: f64) -> f64 {
        low * libm::pow(high / low, self.unit())
    }

    /// One of `items`, which must not be empty.
    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// Close to normal, with unit variance, and never beyond 3.5.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        (f64::from(self.sum_of_four()) / 65_535.0 - 2.0) * 3_f64.sqrt()
    }

    /// The same, computed in single precision.
    #[inline]
    pub fn normal_f32(&mut self) -> f32 {
        (self.sum_of_four() as f32 / 65_535.0 - 2.0) * 3_f32.sqrt()
    }

    #[inline]
    fn sum_of_four(&mut self) -> u32 {
        let bits = self.next_u64();
        (0..4)
            .map(|part| (bits >> (16 * part)) as u32 & 0xffff)
            .sum()
    }
}
