//! The noise of moving electrodes and working muscles, in as many forms as possible.

use std::f64::consts::TAU;

use purkinje_model::Rng;

use super::{Level, foreign, interpolate};
use crate::corpus::{Corpus, rms_within_seconds};

/// `length` samples of one or two kinds of noise, with an RMS of 1 within a second, and sometimes
/// with impostors on top.
pub(crate) fn noise(corpus: &Corpus, length: usize, level: Level, rng: &mut Rng) -> Vec<f32> {
    let (fs, mut sum) = (corpus.fs, vec![0.0; length]);
    for part in 0..rng.between(1, 2) {
        let mut noise = match rng.unit() {
            ..0.45 if !corpus.noise.is_empty() => {
                recorded(rng.pick(&corpus.noise).as_slice(), length, rng)
            }
            ..0.8 => jolts(length, fs, rng),
            _ => rumble(length, fs, rng),
        };
        if rng.chance(0.4) {
            bursts(&mut noise, fs, rng);
        }
        let size = if part == 0 { 1.0 } else { rng.ratio(0.3, 1.0) };
        let size = size as f32 / rms_within_seconds(&noise, fs).max(1e-6);
        sum.iter_mut()
            .zip(noise)
            .for_each(|(sum, x)| *sum += size * x);
    }
    let rms = rms_within_seconds(&sum, fs).max(1e-6);
    sum.iter_mut().for_each(|x| *x /= rms);
    if level == Level::Hard && rng.chance(0.35) {
        let (size, impostors) = (
            rng.ratio(2.0, 5.0) as f32,
            foreign::impostors(corpus, length, rng),
        );
        crate::simd::add(&mut sum, &impostors, size);
    }
    sum
}

/// Baseline wander played fast has the spectrum of electrode motion.
fn recorded(source: &[f32], length: usize, rng: &mut Rng) -> Vec<f32> {
    let speed = if rng.chance(0.35) {
        rng.ratio(0.4, 1.2)
    } else {
        rng.ratio(1.5, 12.0)
    };
    let (period, sign) = ((source.len() - 1) as f64, *rng.pick(&[-1.0, 1.0]));
    let start = rng.range(0.0, (period - speed * length as f64).max(0.0));
    let sample = |index| sign * interpolate(source, (start + index as f64 * speed) % period);
    (0..length).map(sample).collect()
}

/// Steps that decay, with rounded edges: some blunt as waves, and some sharp as complexes.
fn jolts(length: usize, fs: f64, rng: &mut Rng) -> Vec<f32> {
    let (per_second, decay_s) = (rng.ratio(1.0, 15.0), rng.ratio(0.03, 0.5));
    let keep = libm::exp(-1.0 / (decay_s * fs)) as f32;
    let edge_s = rng.ratio(0.007, 0.035);
    let (mut stages, mut rounding) = ([0.0_f32; 3], 0.0);
    let sample = |_| {
        stages[0] *= keep;
        if rng.chance(per_second / fs) {
            stages[0] += rng.normal_f32() * rng.ratio(0.5, 2.0) as f32;
            rounding = 1.0 - libm::exp(-1.0 / (edge_s * rng.ratio(0.55, 1.8) * fs)) as f32;
        }
        stages[1] += rounding * (stages[0] - stages[1]);
        stages[2] += rounding * (stages[1] - stages[2]);
        stages[2]
    };
    (0..length).map(sample).collect()
}

/// White noise through three low-pass filters.
fn rumble(length: usize, fs: f64, rng: &mut Rng) -> Vec<f32> {
    let hz = [
        rng.ratio(0.7, 6.0),
        rng.ratio(3.0, 20.0),
        rng.ratio(8.0, 60.0),
    ];
    let mut stages = hz.map(|hz| (1.0 - libm::exp(-TAU * hz / fs) as f32, 0.0));
    let sample = |_| {
        stages
            .iter_mut()
            .fold(rng.normal_f32(), |x, (share, level)| {
                *level += *share * (x - *level);
                *level
            })
    };
    (0..length).map(sample).collect()
}

/// Lets the noise's changes wax and wane.
fn bursts(noise: &mut [f32], fs: f64, rng: &mut Rng) {
    let (per_second, mut aim, mut gain) = (rng.ratio(0.3, 4.0), 1.0, 1.0);
    let (mut previous, mut level) = (noise.first().copied().unwrap_or(0.0), 0.0);
    for x in noise {
        if rng.chance(per_second / fs) {
            aim = rng.ratio(0.3, 2.5) as f32;
        }
        gain += (20.0 / fs).min(1.0) as f32 * (aim - gain);
        level += gain * (*x - previous) - level / fs as f32;
        (previous, *x) = (*x, level);
    }
}
