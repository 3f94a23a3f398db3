//! Changes a signal's sample rate as it streams past.

use std::f64::consts::PI;

use crate::stats::dot;
use crate::{Error, Result};

/// A polyphase windowed-sinc resampler with no delay: output `k` is the signal at time `k / to_hz`.
///
/// An output is NaN exactly when the nearest input is, so gaps keep their length. The result does
/// not depend on how the input is split into chunks. Going down, it looks 5.5 output samples ahead
/// (22 ms at 250 Hz); going up, 6 input samples. Equal rates pass through untouched.
///
/// ```
/// use purkinje_ecg::resample::Resampler;
///
/// let mut resampler = Resampler::new(360.0, 250.0)?;
/// let mut output = Vec::new();
/// resampler.push(&[1.0; 720], &mut output);
/// resampler.finish(&mut output);
/// assert_eq!(output.len(), 500);
/// # Ok::<(), purkinje_ecg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Resampler {
    /// One row of `taps` weights for each fraction of an input sample, 0 to 1 inclusive.
    kernels: Vec<f32>,
    taps: usize,
    phases: u64,
    /// Inputs per output, as an exact fraction so that days of signal do not drift.
    step: (u64, u64),
    /// The next output lies `remainder / step.1` of a sample after `window[taps / 2 - 1]`.
    remainder: u64,
    window: Vec<f32>,
}

/// Independent sums in a dot product, which lets the compiler use vector instructions.
const LANES: usize = 4;
/// Ratios that need more phases use the nearest: a timing error of 1/1024 sample at most.
const MOST_PHASES: u64 = 512;
const RATES_HZ: std::ops::RangeInclusive<f64> = 10.0..=200_000.0;
/// Gives about 60 dB in the stop band.
const KAISER_BETA: f64 = 5.5;

impl Resampler {
    /// Both rates must lie between 10 Hz and 200 kHz.
    pub fn new(from_hz: f64, to_hz: f64) -> Result<Self> {
        if let Some(rate) = [from_hz, to_hz]
            .into_iter()
            .find(|rate| !RATES_HZ.contains(rate))
        {
            let problem = "only rates from 10 Hz to 200 kHz can be resampled; check --fs";
            return Err(Error::invalid(format_args!("{rate} Hz"), problem));
        }
        let [from, to] = [from_hz, to_hz].map(|rate| (rate * 1e9).round() as u64);
        let common = greatest_common_divisor(from, to);
        let step = (from / common, to / common);
        let phases = step.1.min(MOST_PHASES);
        let ratio = from_hz / to_hz;
        let (reach, cutoff) = if ratio > 1.0 {
            (5.5 * ratio, 0.43 / ratio)
        } else {
            (6.0, 0.5)
        };
        let taps = (2 * reach.ceil() as usize).next_multiple_of(LANES);
        let kernels = (0..=phases)
            .flat_map(|phase| kernel(taps, phase as f64 / phases as f64, reach, cutoff))
            .collect();
        Ok(Self {
            kernels,
            taps,
            phases,
            step,
            remainder: 0,
            window: Vec::new(),
        })
    }

    /// Takes more input and appends every output that it completes.
    pub fn push(&mut self, input: &[f32], output: &mut Vec<f32>) {
        if self.step == (1, 1) {
            return output.extend_from_slice(input);
        }
        if let (true, Some(&first)) = (self.window.is_empty(), input.first()) {
            self.window.resize(self.taps / 2 - 1, first);
        }
        self.window.extend_from_slice(input);
        // For the usual rates the compiler can unroll the sums.
        match self.taps {
            12 => self.convolve(12, output),
            16 => self.convolve(16, output),
            24 => self.convolve(24, output),
            taps => self.convolve(taps, output),
        }
    }

    #[inline(always)]
    fn convolve(&mut self, taps: usize, output: &mut Vec<f32>) {
        let (window, kernels, period) = (&self.window[..], &self.kernels[..], self.step.1);
        let (whole, part) = ((self.step.0 / period) as usize, self.step.0 % period);
        let exact = self.phases == period;
        let phases_per_unit = self.phases as f64 / period as f64;
        let (mut next, mut remainder) = (0, self.remainder);
        while let Some(inputs) = window.get(next..next + taps) {
            let phase = match exact {
                true => remainder as usize,
                false => (remainder as f64 * phases_per_unit + 0.5) as usize,
            };
            let weights = &kernels[phase * taps..][..taps];
            let mut value = dot::<LANES>(inputs, weights);
            if value.is_nan() {
                let nearest = taps / 2 - usize::from(2 * remainder < period);
                value = beside_gap(inputs, weights, inputs[nearest]);
            }
            output.push(value);
            remainder += part;
            let carry = remainder >= period;
            remainder -= if carry { period } else { 0 };
            next += whole + usize::from(carry);
        }
        self.window.drain(..next);
        self.remainder = remainder;
    }

    /// Appends the outputs that were waiting for input past the end.
    pub fn finish(mut self, output: &mut Vec<f32>) {
        if let Some(&last) = self.window.last() {
            self.push(&vec![last; self.taps / 2], output);
        }
    }
}

/// Resamples a whole signal.
pub fn resample(samples: &[f32], from_hz: f64, to_hz: f64) -> Result<Vec<f32>> {
    let mut resampler = Resampler::new(from_hz, to_hz)?;
    let mut output = Vec::with_capacity((samples.len() as f64 * to_hz / from_hz) as usize + 1);
    for chunk in samples.chunks(8192) {
        resampler.push(chunk, &mut output);
    }
    resampler.finish(&mut output);
    Ok(output)
}

/// Missing neighbours take the nearest input's value, so a gap's edge makes no step.
#[cold]
fn beside_gap(inputs: &[f32], weights: &[f32], nearest: f32) -> f32 {
    if nearest.is_nan() {
        return nearest;
    }
    inputs
        .iter()
        .zip(weights)
        .map(|(&x, w)| w * if x.is_nan() { nearest } else { x })
        .sum()
}

/// Each phase sums to one; otherwise a DC offset would come out as a tone.
fn kernel(taps: usize, fraction: f64, reach: f64, cutoff: f64) -> impl Iterator<Item = f32> {
    let weight = move |tap: usize| {
        let distance = tap as f64 - (taps / 2 - 1) as f64 - fraction;
        if distance.abs() >= reach {
            return 0.0;
        }
        let angle = 2.0 * PI * cutoff * distance;
        let sinc = if angle == 0.0 {
            1.0
        } else {
            angle.sin() / angle
        };
        sinc * bessel_i0(KAISER_BETA * (1.0 - (distance / reach).powi(2)).sqrt())
    };
    let weights: Vec<f64> = (0..taps).map(weight).collect();
    let sum: f64 = weights.iter().sum();
    weights.into_iter().map(move |weight| (weight / sum) as f32)
}

fn bessel_i0(x: f64) -> f64 {
    (1..=16)
        .rev()
        .fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 {
        a
    } else {
        greatest_common_divisor(b, a % b)
    }
}
