//! The Pan–Tompkins detector: the software baseline that the network is scored beside.
//!
//! ```
//! use purkinje_ecg::{Wave, pan_tompkins, synth};
//!
//! let ecg = synth::Patient::default().record(pan_tompkins::FS, 10.0);
//! let marks = pan_tompkins::detect(&ecg.samples);
//! assert_eq!(marks.iter().filter(|mark| mark.wave == Wave::R).count(), ecg.beats.len());
//! ```

mod filters;
#[cfg(test)]
mod tests;
mod waves;

use std::collections::VecDeque;

use crate::{Mark, Wave};
use filters::{Filters, Peak};

/// The only sample rate that the detector's filters are made for, in Hz.
pub const FS: f64 = 250.0;

const REFRACTORY: i64 = 50;
const T_WAVE_WINDOW: i64 = 90;
const LEARNING: i64 = 500;
/// After this long without a beat the levels are taken to be stale.
const SILENCE: i64 = 750;
/// The energy of a QRS complex of about 40 µV. Anything weaker is never a beat.
const ENERGY_FLOOR: f32 = 2e-6;

/// Marks a whole signal, in millivolts at [`FS`].
pub fn detect(samples: &[f32]) -> Vec<Mark> {
    let mut detector = Detector::new();
    let mut marks = Vec::new();
    for &mv in samples {
        detector.push(mv, &mut marks);
    }
    detector.finish(&mut marks);
    marks
}

/// A streaming detector in constant memory.
///
/// Marks come in time order, with the filters' delay removed. The first come after 2 s of
/// learning, and a T wave comes with the beat after it.
#[derive(Clone, Debug, Default)]
pub struct Detector {
    filters: Filters,
    learnt: bool,
    signal_level: f32,
    noise_level: f32,
    /// Peaks since the last beat that were not taken for beats.
    passed_over: Vec<Peak>,
    last_beat: Option<Peak>,
    t_is_due: bool,
    /// The last eight intervals.
    recent_rr: VecDeque<i64>,
    /// Their lower median, which missed beats do not lengthen as they would a mean.
    usual_rr: Option<f32>,
    last_mark: Option<i64>,
}

impl Detector {
    /// A detector that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes one sample in millivolts, or NaN in a gap, and appends any marks it completes.
    pub fn push(&mut self, mv: f32, marks: &mut Vec<Mark>) {
        let peak = self.filters.push(mv);
        self.step(peak, marks);
    }

    /// Appends the marks that are still pending at the end of the signal.
    pub fn finish(&mut self, marks: &mut Vec<Mark>) {
        self.filters.end();
        for _ in 0..LEARNING + REFRACTORY {
            self.push(f32::NAN, marks);
        }
        self.mark_t(None, marks);
    }

    fn step(&mut self, peak: Option<Peak>, marks: &mut Vec<Mark>) {
        let now = self.filters.now();
        let peak = peak.filter(|peak| peak.energy > ENERGY_FLOOR);
        if !self.learnt {
            self.passed_over.extend(peak);
            if (self.passed_over.first()).is_some_and(|first| now >= first.r + LEARNING) {
                self.learn(marks);
            }
            return;
        }
        if let Some(peak) = peak {
            self.classify(peak, marks);
        }
        let quiet = now - self.last_beat.map_or(0, |beat| beat.r);
        // A peak is known some time after its R wave; one that is on its way must be waited for.
        if (quiet - filters::LATENCY) as f32 > 1.66 * self.rr() {
            self.search_back(marks);
        }
        if quiet > SILENCE && quiet % FS as i64 == 0 {
            self.mark_t(None, marks);
            self.signal_level *= 0.5;
            self.noise_level *= 0.5;
            self.passed_over.retain(|peak| now - peak.r < SILENCE);
        }
    }

    fn learn(&mut self, marks: &mut Vec<Mark>) {
        let peaks = std::mem::take(&mut self.passed_over);
        self.signal_level = peaks.iter().map(|peak| peak.energy).fold(0.0, f32::max) / 2.0;
        self.learnt = true;
        for peak in peaks {
            self.classify(peak, marks);
        }
    }

    fn rr(&self) -> f32 {
        self.usual_rr.unwrap_or(FS as f32)
    }

    fn threshold(&self) -> f32 {
        self.noise_level + (self.signal_level - self.noise_level) / 4.0
    }

    fn could_be_beat(&self, peak: &Peak) -> bool {
        let is_echo = self.last_beat.is_some_and(|beat| {
            let since = peak.r - beat.r;
            since < REFRACTORY || (since < T_WAVE_WINDOW && peak.slope < beat.slope / 2.0)
        });
        !is_echo && self.last_mark.is_none_or(|last| peak.r > last)
    }

    fn classify(&mut self, peak: Peak, marks: &mut Vec<Mark>) {
        if peak.energy > self.threshold() && self.could_be_beat(&peak) {
            self.accept(peak, marks);
        } else {
            self.noise_level += (peak.energy.min(self.signal_level) - self.noise_level) / 8.0;
            self.passed_over.push(peak);
        }
    }

    fn search_back(&mut self, marks: &mut Vec<Mark>) {
        let best = (self.passed_over.iter())
            .filter(|peak| peak.energy > self.threshold() / 2.0 && self.could_be_beat(peak))
            .max_by(|a, b| a.energy.total_cmp(&b.energy));
        if let Some(&peak) = best {
            // The threshold was too high, so a beat found this way counts double.
            self.signal_level += (peak.energy.min(self.signal_level) - self.signal_level) / 8.0;
            self.accept(peak, marks);
        }
    }

    fn accept(&mut self, peak: Peak, marks: &mut Vec<Mark>) {
        // Limited, so that one artefact cannot lift the threshold above every beat.
        self.signal_level += (peak.energy.min(3.0 * self.signal_level) - self.signal_level) / 8.0;
        self.passed_over.retain(|other| other.r > peak.r);
        self.mark_t(Some(peak.r), marks);
        if let Some(previous) = self.last_beat {
            self.recent_rr
                .push_front((peak.r - previous.r).min(SILENCE));
            self.recent_rr.truncate(8);
            let mut sorted = Vec::from(self.recent_rr.clone());
            sorted.sort_unstable();
            self.usual_rr = Some(sorted[(sorted.len() - 1) / 2] as f32);
        }
        let p = waves::find_p(&self.filters, peak.r, self.last_mark);
        self.mark(p, Wave::P, marks);
        self.mark(Some(peak.r), Wave::R, marks);
        self.last_beat = Some(peak);
        self.t_is_due = true;
    }

    fn mark_t(&mut self, next_r: Option<i64>, marks: &mut Vec<Mark>) {
        if let Some(beat) = self.last_beat.filter(|_| self.t_is_due) {
            self.t_is_due = false;
            let rr = self.usual_rr.or(next_r.map(|next| (next - beat.r) as f32));
            let t = waves::find_t(&self.filters, beat.r, next_r, rr.unwrap_or(FS as f32));
            self.mark(t, Wave::T, marks);
        }
    }

    fn mark(&mut self, at: Option<i64>, wave: Wave, marks: &mut Vec<Mark>) {
        if let Some(at) = at.filter(|&at| self.filters.is_in_record(at)) {
            self.last_mark = Some(at);
            marks.push(Mark::new(at as u64, wave));
        }
    }
}
