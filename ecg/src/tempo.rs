//! Notices a heart that beats faster than any human's, by the period of the signal's slope.
//!
//! A detector cannot tell: it takes every second or third beat of such a heart for a slower one.

use std::ops::RangeInclusive;

use crate::stats::{dot, median};

const FAST_BPM: RangeInclusive<f64> = 310.0..=1200.0;
const WINDOW_S: f64 = 2.0;
/// Faster signals are averaged down to about this rate.
const RATE_HZ: f64 = 500.0;
/// The slope's power is summed over this long, which evens out that of mains hum.
const SMOOTHING_S: f64 = 0.02;
/// The least correlation of the power with itself, at each of the period's first multiples.
const LIKENESS: f32 = 0.5;
/// The least ratio of the power's mean to its median, above its floor. A sine has 1.
const SPIKINESS: f32 = 1.6;

/// Watches a signal as it streams past. It looks at ever fewer windows, so a week costs little.
#[derive(Clone, Debug)]
pub struct Tempo {
    fs: f64,
    window: Vec<f32>,
    /// Samples to pass over before the next window.
    skip: usize,
    /// The rate of each window so far, if it was a fast one.
    rates_bpm: Vec<Option<f64>>,
}

impl Tempo {
    /// For a signal of `fs` samples per second.
    pub fn new(fs: f64) -> Self {
        Self {
            fs,
            window: Vec::new(),
            skip: 0,
            rates_bpm: Vec::new(),
        }
    }

    /// Takes the next samples. How they are split up changes nothing.
    pub fn push(&mut self, mut samples: &[f32]) {
        let length = (WINDOW_S * self.fs).max(1.0) as usize;
        while !samples.is_empty() {
            let skipped = self.skip.min(samples.len());
            let end = samples.len().min(skipped + length - self.window.len());
            self.window.extend(&samples[skipped..end]);
            self.skip -= skipped;
            samples = &samples[end..];
            if self.window.len() == length {
                self.rates_bpm.push(fast_rate_bpm(&self.window, self.fs));
                self.skip = (length << (self.rates_bpm.len() / 8).min(10)) - length;
                self.window.clear();
            }
        }
    }

    /// The heart rate, if it is over 310 bpm in at least a third of the windows.
    pub fn too_fast_bpm(&self) -> Option<f64> {
        let fast = self.rates_bpm.iter().flatten().copied();
        median(fast.clone()).filter(|_| 3 * fast.count() >= self.rates_bpm.len())
    }
}

fn fast_rate_bpm(samples: &[f32], fs: f64) -> Option<f64> {
    let (mut power, rate_hz) = slope_power(samples, fs);
    let floor = power.iter().copied().fold(f32::MAX, f32::min);
    let mean = power.iter().sum::<f32>() / power.len() as f32;
    // A gap makes the mean NaN, and the window then fails here.
    let is_spiky = mean - floor > SPIKINESS * (median(power.iter().copied())? - floor);
    // Steady hum has a high floor, and what is left above it is only rounding.
    if !(is_spiky && mean > 1.1 * floor) {
        return None;
    }
    power.iter_mut().for_each(|value| *value -= mean);
    let product = |lag: usize| {
        let later = power.get(lag..).unwrap_or_default();
        dot::<8>(&power[..later.len()], later) / later.len() as f32
    };
    let least = LIKENESS * product(0);
    let peak = |lags: RangeInclusive<usize>| {
        let best = (lags.map(|lag| (lag, product(lag)))).max_by(|a, b| a.1.total_cmp(&b.1))?;
        (best.1 > least).then_some(best.0)
    };
    // The period is at the first peak that follows a trough.
    let longest = (60.0 * rate_hz / FAST_BPM.start()) as usize + 1;
    let trough = (1..longest).find(|&lag| product(lag) < 0.0)?;
    let rise = (trough..=longest).find(|&lag| product(lag) > least)?;
    let period = peak(rise..=rise + trough)?;
    let twice = peak(2 * period - 2..=2 * period + 2)?;
    let thrice = peak(twice + period - 2..=twice + period + 2)?;
    Some(3.0 * 60.0 * rate_hz / thrice as f64).filter(|bpm| FAST_BPM.contains(bpm))
}

/// The smoothed square of the slope, and its sample rate.
fn slope_power(samples: &[f32], fs: f64) -> (Vec<f32>, f64) {
    let stride = (fs / RATE_HZ).round().max(1.0);
    let blocks = samples.chunks_exact(stride as usize);
    let sums = Vec::from_iter(blocks.map(|block| block.iter().sum::<f32>()));
    let rate_hz = fs / stride;
    // Slopes over about 4 ms, and a value for each 4 ms.
    let step = (rate_hz / 250.0).round().max(1.0) as usize;
    let slopes = sums.windows(step + 1);
    let squares = Vec::from_iter(slopes.map(|run| (run[step] - run[0]).powi(2)));
    let runs = squares.windows((SMOOTHING_S * rate_hz).round().max(1.0) as usize);
    let power = runs.step_by(step).map(|run| run.iter().sum());
    (power.collect(), rate_hz / step as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::synth::{Noise, Patient};

    fn rate(samples: &[f32], fs: f64) -> Option<f64> {
        let [whole, split] = [usize::MAX, 77].map(|size| {
            let mut tempo = Tempo::new(fs);
            samples.chunks(size).for_each(|chunk| tempo.push(chunk));
            tempo.too_fast_bpm()
        });
        assert_eq!(whole, split);
        whole
    }

    #[test]
    fn rodents_are_noticed_at_any_sample_rate() {
        let ecg = |fs| {
            let patient = Patient {
                ventricular_share: 0.0,
                variability: 0.02,
                ..Patient::demo()
            };
            patient.record(fs, 80.0).samples
        };
        for (factor, fs) in [(5.0, 500.0), (6.0, 1000.0), (10.0, 4000.0)] {
            let bpm = rate(&ecg(fs / factor), fs).unwrap();
            assert!((bpm / factor - 72.0).abs() < 3.0, "{factor}: {bpm}");
        }
        assert_eq!(rate(&ecg(250.0), 1000.0), None, "288 bpm");
    }

    #[test]
    fn people_hum_waves_and_noise_are_not() {
        for seed in 0..40 {
            let ecg = Patient::random(seed).record(360.0, 6.0);
            assert_eq!(rate(&ecg.samples, ecg.fs), None, "{seed}");
        }
        for fs in [10.0, 100.0, 125.0, 128.0, 250.0, 360.0, 1000.0] {
            for hum_hz in [3.0, 5.0, 10.0, 16.7, 50.0, 60.0] {
                for white_mv in [0.0, 0.05, 1.0] {
                    let noise = Noise {
                        hum_mv: 0.5,
                        hum_hz,
                        white_mv,
                        ..Noise::default()
                    };
                    let patient = Patient {
                        gain: 0.0,
                        noise,
                        ..Patient::default()
                    };
                    let found = rate(&patient.record(fs, 6.0).samples, fs);
                    assert_eq!(found, None, "{hum_hz} Hz at {fs} Hz");
                }
            }
        }
        assert_eq!(rate(&[f32::NAN; 2000], 250.0), None);
        assert_eq!(rate(&[1.0; 2000], 250.0), None);
    }
}
