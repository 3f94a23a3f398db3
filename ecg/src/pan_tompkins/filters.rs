//! Low-pass, high-pass, derivative, square and moving mean, and the peaks of the result.
//!
//! Each stage is stored at the time of the input it describes, so no delay is left to remove.
//! Pan and Tompkins's recursions are written as the sums they equal, in which rounding cannot build up.

use super::REFRACTORY;

/// Half the 150 ms moving mean.
const HALF_WINDOW: i64 = 19;
const ENERGY_DELAY: i64 = 5 + 16 + 2 + HALF_WINDOW;
/// The most samples from an R wave until its peak is returned.
pub(super) const LATENCY: i64 = ENERGY_DELAY + REFRACTORY + HALF_WINDOW;

/// The highest energy within 200 ms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peak {
    /// The largest deflection under it.
    pub r: i64,
    pub energy: f32,
    pub slope: f32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Filters {
    count: i64,
    length: Option<i64>,
    /// Added to the input so that it starts from zero and has no step after a gap.
    offset: Option<f32>,
    raw: History,
    low: History,
    band: History,
    slope: History,
    energy: History,
}

impl Filters {
    pub fn push(&mut self, mv: f32) -> Option<Peak> {
        let now = self.count;
        self.count += 1;
        let held = self.raw.at(now - 1);
        self.offset = mv.is_finite().then(|| self.offset.unwrap_or(held - mv));
        self.raw
            .set(now, self.offset.map_or(held, |offset| mv + offset));

        let at = now - 5;
        let triangle = (-5..=5i64).map(|k| (6 - k.abs()) as f32 * self.raw.at(at + k));
        self.low.set(at, triangle.sum::<f32>() / 36.0);

        let at = at - 16;
        let sum: f32 = (at - 15..=at + 16).map(|k| self.low.at(k)).sum();
        self.band.set(at, self.low.at(at) - sum / 32.0);

        let at = at - 2;
        let band = |k| self.band.at(at + k);
        let slope = (2.0 * (band(1) - band(-1)) + band(2) - band(-2)) / 8.0;
        self.slope.set(at, slope);

        let at = at - HALF_WINDOW;
        let squares = (at - HALF_WINDOW + 1..=at + HALF_WINDOW).map(|k| self.slope.at(k).powi(2));
        self.energy
            .set(at, squares.sum::<f32>() / (2 * HALF_WINDOW) as f32);

        self.peak_at(at - REFRACTORY)
    }

    /// The samples from here on only flush the filters.
    pub fn end(&mut self) {
        self.length.get_or_insert(self.count);
    }

    pub fn now(&self) -> i64 {
        self.count
    }

    pub fn is_in_record(&self, at: i64) -> bool {
        (0..self.length.unwrap_or(self.count)).contains(&at)
    }

    pub fn low_passed(&self, at: i64) -> f32 {
        self.low.at(at)
    }

    fn peak_at(&self, at: i64) -> Option<Peak> {
        let energy = self.energy.at(at);
        let is_peak = (1..=REFRACTORY)
            .all(|k| energy > self.energy.at(at - k) && energy >= self.energy.at(at + k));
        if !is_peak {
            return None;
        }
        let window = at - HALF_WINDOW..=at + HALF_WINDOW;
        let size = |k: &i64| self.band.at(*k).abs();
        let r = window.clone().max_by(|a, b| size(a).total_cmp(&size(b)))?;
        // Taken before the filters, which flatten a QRS more than a T wave.
        let slopes = window.map(|k| (self.raw.at(k + 1) - self.raw.at(k - 1)).abs());
        Some(Peak {
            r,
            energy,
            slope: slopes.fold(0.0, f32::max),
        })
    }
}

/// The last 16 s of a signal, which is zero before its start.
#[derive(Clone, Debug)]
struct History(Box<[f32; Self::LENGTH]>);

impl History {
    const LENGTH: usize = 4096;

    fn at(&self, time: i64) -> f32 {
        self.0[time as usize % Self::LENGTH]
    }

    fn set(&mut self, time: i64, value: f32) {
        self.0[time as usize % Self::LENGTH] = value;
    }
}

impl Default for History {
    fn default() -> Self {
        Self(Box::new([0.0; Self::LENGTH]))
    }
}
