//! Where a wave starts and ends.
//!
//! Each point going out from the peak gets a score: a [`Scorer`] weighs features of the slopes and
//! levels around it, none of which depends on gain or polarity. The boundary is the mean of the points
//! under the softmax of their scores. Unlike a threshold on the slope, it does not jump when
//! noise tips one sample.

use super::scorer::{FEATURES, Features, Scorer};
use super::strip::{STEP_S, Strip};
use crate::Wave;
use crate::stats::median;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Onset,
    End,
}

/// The boundaries, in the order of the rows of `weights.txt`.
pub(super) const BOUNDARIES: [(Wave, Side); 6] = [
    (Wave::P, Side::Onset),
    (Wave::P, Side::End),
    (Wave::R, Side::Onset),
    (Wave::R, Side::End),
    (Wave::T, Side::Onset),
    (Wave::T, Side::End),
];

/// How fast a wave is. All are in points of the strip.
struct Scale {
    sigma: f32,
    /// The distance between the slopes that are features.
    unit: isize,
    /// Half the stretch that the wave's steepest slope and height are taken from.
    core: isize,
    stride: isize,
    farthest: isize,
}

impl Scale {
    fn of(wave: Wave) -> Self {
        let (sigma, unit, core, stride, farthest) = match wave {
            Wave::P => (2.5, 3, 20, 1, 55),
            Wave::R => (1.5, 2, 30, 1, 90),
            Wave::T => (4.0, 5, 40, 2, 120),
        };
        Self {
            sigma,
            unit,
            core,
            stride,
            farthest,
        }
    }

    fn reach(&self) -> isize {
        self.farthest + 12 * self.unit + 2
    }
}

/// One wave of a strip, smoothed to its own scale.
pub(super) struct View<'a> {
    strip: &'a Strip,
    wave: Wave,
    scale: Scale,
    peak: isize,
    fine: Vec<f32>,
    coarse: Vec<f32>,
}

impl<'a> View<'a> {
    pub fn new(strip: &'a Strip, wave: Wave, peak_s: f64) -> Self {
        let (scale, peak) = (Scale::of(wave), strip.point(peak_s));
        let points = peak - scale.reach()..peak + scale.reach() + 1;
        Self {
            fine: strip.smoothed(points.clone(), scale.sigma),
            coarse: strip.smoothed(points, 2.5 * scale.sigma),
            strip,
            wave,
            scale,
            peak,
        }
    }

    /// The time of the boundary, short of `limit_s`; `None` if it runs into missing samples.
    pub fn locate(&self, side: Side, limit_s: f64) -> Option<f64> {
        let (times_s, features) = self.candidates(side, limit_s);
        let scorer = &Scorer::built_in()[2 * self.wave as usize + side as usize];
        let shares = scorer.probabilities(&features);
        let time_s: f64 = times_s
            .iter()
            .zip(shares)
            .map(|(time_s, share)| time_s * share)
            .sum();
        let beyond = self.strip.point(time_s) + side.direction() * 2 * self.scale.unit;
        let mut wave = self.peak.min(beyond)..=self.peak.max(beyond);
        (time_s.is_finite() && wave.all(|point| self.strip.has(point))).then_some(time_s)
    }

    /// The points that the boundary may be on, of which there is at least one.
    pub fn candidates(&self, side: Side, limit_s: f64) -> (Vec<f64>, Vec<Features>) {
        let Scale {
            unit,
            core,
            stride,
            farthest,
            ..
        } = self.scale;
        let (reach, direction) = (self.scale.reach(), side.direction());
        // From here on, positions count outwards from the peak.
        let at = |signal: &[f32], out: isize| signal[(reach + direction * out) as usize];
        let level = |out| at(&self.fine, out);
        let slope = |signal: &[f32], out| (at(signal, out + 1) - at(signal, out - 1)) / 2.0;
        let largest =
            |values: &dyn Fn(isize) -> f32| (-core..=core).map(values).fold(1e-9, f32::max);
        let steepest = largest(&|out| slope(&self.fine, out).abs());
        let height = largest(&|out| level(out) - level(0)) + largest(&|out| level(0) - level(out));
        let polarity = (2.0 * level(0) - level(-core) - level(core)).signum();
        let descent = |signal, out| squash(-polarity * slope(signal, out) / steepest);

        let mut travelled = vec![0.0];
        for out in 1 - reach..reach {
            travelled
                .push(travelled[travelled.len() - 1] + slope(&self.fine, out).abs() / steepest);
        }
        let activity = |from: isize, to: isize| {
            let sum = travelled[(reach + to) as usize] - travelled[(reach + from - 1) as usize];
            compress(sum / (to - from + 1) as f32)
        };

        let mean_level =
            |from: isize, to: isize| (from..to).map(level).sum::<f32>() / (to - from) as f32;
        let far_level = median((core..core + 20 * unit).map(level)).unwrap_or(0.0);
        let slopes = (1 - reach..reach).map(|out| slope(&self.fine, out).abs());
        let background = compress(median(slopes).unwrap_or(0.0) / steepest);
        let bluntness = (height / steepest / core as f32).ln();

        let room = direction * (self.strip.point(limit_s) - self.peak);
        let mut quietest = f32::MAX;
        let candidate = |out: isize| {
            let distance = out as f32 / farthest as f32;
            let fine = [-4, -2, -1, 0, 1, 2, 4].map(|k| descent(&self.fine, out + k * unit));
            let coarse = [-3, 0, 3].map(|k| descent(&self.coarse, out + k * unit));
            let busy = [(-10, -5), (-5, -2), (-2, 0), (0, 2), (2, 5), (5, 10)]
                .map(|(from, to)| activity(out + from * unit, out + to * unit));
            quietest = quietest.min(activity(out - 4 * unit, out));
            let shape = [
                2.0 * distance,
                distance.ln() / 2.0,
                quietest,
                squash(polarity * (level(out) - level(out + 8 * unit)) / height),
                squash(polarity * (level(0) - level(out)) / (5.0 * height)),
            ];
            let rest = mean_level(out + 4 * unit, out + 12 * unit);
            let off_rest = [-10, -6, -3, 0]
                .map(|k| compress((level(out + k * unit / 2) - rest).abs() / height));
            let bends = [-1, 0, 1].map(|k| {
                let centre = out + k * unit;
                let bend = level(centre - unit) + level(centre + unit) - 2.0 * level(centre);
                squash(polarity * bend * 2.0 / unit as f32 / steepest)
            });
            let steepest_beyond = (out..out + 12 * unit).map(|out| slope(&self.fine, out).abs());
            let came_from = slope(&self.fine, out - 2 * unit).signum();
            let surroundings = [
                background,
                bluntness,
                compress((level(out) - far_level).abs() / height),
                compress(steepest_beyond.fold(0.0, f32::max) / steepest),
                squash(came_from * slope(&self.fine, out) / steepest),
                squash(came_from * slope(&self.fine, out + unit) / steepest),
                bends[1].abs(),
                bends[0].abs(),
            ];
            let mut features = [0.0; FEATURES];
            let all = shape
                .iter()
                .chain(&fine)
                .chain(&coarse)
                .chain(&busy)
                .chain(&off_rest)
                .chain(&bends)
                .chain(&surroundings);
            features
                .iter_mut()
                .zip(all)
                .for_each(|(feature, value)| *feature = *value);
            (self.strip.time_s(self.peak + direction * out), features)
        };
        (stride..=room.clamp(stride, farthest))
            .step_by(stride as usize)
            .map(candidate)
            .unzip()
    }

    /// The time between candidates.
    pub fn stride_s(&self) -> f64 {
        self.scale.stride as f64 * STEP_S
    }
}

impl Side {
    fn direction(self) -> isize {
        match self {
            Self::Onset => -1,
            Self::End => 1,
        }
    }
}

fn squash(value: f32) -> f32 {
    value / (value.abs() + 0.2)
}

/// A logarithm that takes shares from 0 to 1 to about −1 to 1.
fn compress(share: f32) -> f32 {
    (share + 0.02).ln() / 2.0 + 1.0
}
