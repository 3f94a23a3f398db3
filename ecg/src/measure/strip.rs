//! The signal around one beat, at a fixed rate and without mains hum.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::LazyLock;

/// Seconds between the points of a strip.
pub(super) const STEP_S: f64 = 0.002;
/// Points on each side of the R mark.
const REACH: usize = 600;
/// 100 ms: whole cycles of both 50 and 60 Hz.
const HUM_BLOCK: usize = 50;

/// 2.4 s centred on an R mark. Missing samples hold their neighbour's value and are remembered.
pub(super) struct Strip {
    start_s: f64,
    mv: Vec<f32>,
    missing: Vec<bool>,
}

impl Strip {
    pub fn around(samples: &[f32], fs: f64, r_s: f64) -> Self {
        let start_s = r_s - REACH as f64 * STEP_S;
        let mut mv: Vec<f32> = (0..=2 * REACH)
            .map(|point| sample_at(samples, (start_s + point as f64 * STEP_S) * fs, fs * STEP_S))
            .collect();
        let missing: Vec<bool> = mv.iter().map(|mv| !mv.is_finite()).collect();
        let mut held = mv.iter().copied().find(|mv| mv.is_finite()).unwrap_or(0.0);
        for mv in &mut mv {
            held = if mv.is_finite() { *mv } else { held };
            *mv = held;
        }
        let mut strip = Self {
            start_s,
            mv,
            missing,
        };
        strip.cancel_hum();
        strip
    }

    /// The nearest point, which may lie outside the strip.
    pub fn point(&self, time_s: f64) -> isize {
        ((time_s - self.start_s) / STEP_S).round().clamp(-1e6, 1e6) as isize
    }

    pub fn time_s(&self, point: isize) -> f64 {
        self.start_s + point as f64 * STEP_S
    }

    pub fn at(&self, point: isize) -> f32 {
        self.mv[point.clamp(0, 2 * REACH as isize) as usize]
    }

    pub fn has(&self, point: isize) -> bool {
        self.missing.get(point as usize) == Some(&false)
    }

    /// The mean of the samples that are there.
    pub fn mean(&self, from_s: f64, to_s: f64) -> Option<f64> {
        let points = self.point(from_s).max(0)..=self.point(to_s).min(2 * REACH as isize);
        let (sum, count) = (points.filter(|&point| self.has(point)))
            .fold((0.0, 0.0), |(sum, count), point| {
                (sum + f64::from(self.at(point)), count + 1.0)
            });
        (count > 0.0).then(|| sum / count)
    }

    /// `points` of the strip under a Gaussian of `sigma` points.
    pub fn smoothed(&self, points: Range<isize>, sigma: f32) -> Vec<f32> {
        let reach = (3.5 * sigma) as isize;
        let kernel: Vec<f32> = (-reach..=reach)
            .map(|k| (-0.5 * (k as f32 / sigma).powi(2)).exp())
            .collect();
        let total: f32 = kernel.iter().sum();
        // An offset of volts would otherwise leave rounding noise as large as a P wave's slope.
        let origin = self.at(REACH as isize);
        let wider = points.start - reach..points.end + reach;
        let input: Vec<f32> = wider.map(|point| self.at(point) - origin).collect();
        let mut output = vec![0.0; points.len()];
        for (shift, weight) in kernel.iter().enumerate() {
            for (sum, mv) in output.iter_mut().zip(&input[shift..]) {
                *sum += weight / total * mv;
            }
        }
        output
    }

    /// Subtracts the median of each block's mains component. Unlike a notch filter, this does
    /// not ring after the QRS complex, where the ringing would move its end.
    fn cancel_hum(&mut self) {
        static TONES: LazyLock<[[f32; HUM_BLOCK]; 4]> = LazyLock::new(|| {
            [(50.0, 0.0), (50.0, 0.25), (60.0, 0.0), (60.0, 0.25)].map(|(hz, phase)| {
                std::array::from_fn(|k| (TAU * (hz * k as f64 * STEP_S + phase)).sin() as f32)
            })
        });
        for tone in TONES.iter() {
            let amplitudes = (0..2 * REACH)
                .step_by(HUM_BLOCK)
                .filter(|&start| !self.missing[start] && !self.missing[start + HUM_BLOCK])
                .map(|start| {
                    let block = &self.mv[start..=start + HUM_BLOCK];
                    let slope = (block[HUM_BLOCK] - block[0]) / HUM_BLOCK as f32;
                    let level = |k: usize| block[k] - block[0] - slope * k as f32;
                    (0..HUM_BLOCK).map(|k| level(k) * tone[k]).sum::<f32>() * 2.0 / HUM_BLOCK as f32
                });
            let amplitude = crate::stats::median(amplitudes).unwrap_or(0.0);
            for (mv, tone) in self.mv.iter_mut().zip(tone.iter().cycle()) {
                *mv -= amplitude * tone;
            }
        }
    }
}

/// The signal at a fractional `index`: a mean where a point covers `width` ≥ 2 samples, and
/// otherwise a Catmull–Rom spline. NaN outside the record.
fn sample_at(samples: &[f32], index: f64, width: f64) -> f32 {
    if index < -0.5 || index > samples.len() as f64 - 0.5 || samples.is_empty() {
        return f32::NAN;
    }
    let at = |index: isize| samples[index.clamp(0, samples.len() as isize - 1) as usize];
    if width >= 2.0 {
        let (centre, reach) = (index.round() as isize, (width / 2.0) as isize);
        return (centre - reach..=centre + reach).map(at).sum::<f32>() / (2 * reach + 1) as f32;
    }
    let whole = (index + 1.0) as isize - 1;
    let t = (index - whole as f64) as f32;
    let [a, b, c, d] = [-1, 0, 1, 2].map(|k| at(whole + k));
    let (a, c, d) = (a - b, c - b, d - b);
    b + 0.5 * t * (c - a + t * (2.0 * a + 4.0 * c - d + t * (d - a - 3.0 * c)))
}
