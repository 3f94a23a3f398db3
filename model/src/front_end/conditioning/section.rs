//! Transfer functions: Butterworth and notch biquads, their rounding and their response.

use std::f64::consts::{PI, TAU};

use super::cascade::WORD_FRACTION_BITS;

/// One linear filter: `y[n] = Σ forward[k]·x[n − k] + Σ feedback[k]·y[n − 1 − k]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    /// Newest sample first.
    pub forward: Vec<f64>,
    /// Two for a biquad, none for a FIR filter.
    pub feedback: Vec<f64>,
}

/// Above this gain from a rounding error to the output, a section gets a further word of precision.
const SENSITIVE_GAIN: f64 = 128.0;

impl Section {
    /// A FIR filter whose taps are in units of `2^-fraction_bits`.
    pub fn fir(taps: impl IntoIterator<Item = i32>, fraction_bits: u32) -> Self {
        let tap = |tap| f64::from(tap) / f64::from(1 << fraction_bits);
        Self {
            forward: taps.into_iter().map(tap).collect(),
            feedback: Vec::new(),
        }
    }

    /// A Butterworth filter by the bilinear transform, flattest section first. `cutoff` is a
    /// fraction of the sample rate.
    pub(crate) fn butterworth(cutoff: f64, order: usize, high_pass: bool) -> Vec<Self> {
        let k = libm::tan(PI * cutoff);
        let (edge, sign) = if high_pass { (1.0, -1.0) } else { (k, 1.0) };
        let single = (order % 2 == 1).then(|| Self {
            forward: vec![edge / (1.0 + k), sign * edge / (1.0 + k)],
            feedback: vec![(1.0 - k) / (1.0 + k)],
        });
        let pairs = (0..order / 2).rev().map(|pair| {
            let damping = 2.0 * libm::sin(PI * (pair as f64 + 0.5) / order as f64);
            let norm = 1.0 + damping * k + k * k;
            let gain = edge * edge / norm;
            Self {
                forward: vec![gain, 2.0 * sign * gain, gain],
                feedback: vec![
                    2.0 * (1.0 - k * k) / norm,
                    -(1.0 - damping * k + k * k) / norm,
                ],
            }
        });
        single.into_iter().chain(pairs).collect()
    }

    /// A notch, with its centre and its width at −3 dB as fractions of the sample rate.
    pub(crate) fn notch(centre: f64, width: f64) -> Self {
        let gain = 1.0 / (1.0 + libm::tan(PI * width));
        let middle = 2.0 * gain * libm::cos(TAU * centre);
        Self {
            forward: vec![gain, -middle, gain],
            feedback: vec![middle, 1.0 - 2.0 * gain],
        }
    }

    /// The section with the coefficients that the hardware can hold: one word each, or two where
    /// the poles are too near the unit circle or the gain too small for one.
    pub(crate) fn quantised(&self) -> Self {
        let round = |value: f64, words: u32| {
            let unit = f64::from(1 << (words * WORD_FRACTION_BITS));
            (value * unit).round() / unit
        };
        let words = if self.is_sensitive() { 2 } else { 1 };
        let gain = self.forward[0];
        let gain_words = if gain < 0.125 { 2 } else { 1 };
        // Rounding the gain first keeps the ratios 1 : ±2 : 1 exact, and with them the zeros at
        // 0 Hz and at half the sample rate.
        let forward = self.forward.iter();
        let forward = forward.map(|b| round(b / gain * round(gain, gain_words), gain_words));
        Self {
            forward: forward.collect(),
            feedback: self.feedback.iter().map(|&a| round(a, words)).collect(),
        }
    }

    /// Whether the state needs two words of fraction instead of one.
    pub(super) fn is_sensitive(&self) -> bool {
        self.error_gain() > SENSITIVE_GAIN
    }

    /// The most that the output can be off, as a multiple of the largest rounding error of one
    /// step: the sum of the magnitudes of the poles' impulse response.
    pub fn error_gain(&self) -> f64 {
        let a = |k: usize| self.feedback.get(k).copied().unwrap_or(0.0);
        let (mut now, mut before, mut sum) = (1.0_f64, 0.0_f64, 0.0);
        while now.abs() + before.abs() > 1e-9 && sum < 1e12 {
            sum += now.abs();
            (now, before) = (a(0) * now + a(1) * before, now);
        }
        sum
    }

    /// The gain at `frequency`, a fraction of the sample rate.
    pub fn gain(&self, frequency: f64) -> f64 {
        let magnitude = |(re, im)| libm::hypot(re, im);
        magnitude(transform(self.forward.iter().copied(), frequency))
            / magnitude(transform(self.denominator(), frequency))
    }

    /// How many samples later the crests of a sine come out, at `frequency`, a fraction of the
    /// sample rate. A high-pass filter brings them forward.
    pub(super) fn delay(&self, frequency: f64) -> f64 {
        if self.feedback.is_empty() {
            return (self.forward.len() - 1) as f64 / 2.0;
        }
        let (a, b) = transform(self.forward.iter().copied(), frequency);
        let (c, d) = transform(self.denominator(), frequency);
        libm::atan2(a * d - b * c, a * c + b * d) / (TAU * frequency)
    }

    fn denominator(&self) -> impl Iterator<Item = f64> {
        std::iter::once(1.0).chain(self.feedback.iter().map(|a| -a))
    }
}

/// The real and imaginary parts of a sequence's Fourier transform.
fn transform(sequence: impl Iterator<Item = f64>, frequency: f64) -> (f64, f64) {
    sequence.enumerate().fold((0.0, 0.0), |(re, im), (k, x)| {
        let (sin, cos) = libm::sincos(TAU * frequency * k as f64);
        (re + x * cos, im - x * sin)
    })
}
