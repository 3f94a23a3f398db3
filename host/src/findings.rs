//! What a detector found in a record, and what follows from it.

use purkinje_ecg::Mark;
use purkinje_ecg::hrv::{self, Gaps, Interval, Screen};
use purkinje_ecg::measure::{self, Beat};
use purkinje_model::Quality;

use crate::Observer;
use crate::pipeline::{Judgement, Step};

/// Gathers the steps of a [`run`](crate::pipeline::run).
///
/// Intervals and beats are judged at the pace at which the detector heard them, and come back in the
/// record's true time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// In time order.
    pub marks: Vec<Mark>,
    /// The signal's missing samples.
    pub gaps: Gaps,
    /// How far the marks can be trusted.
    pub judgement: Judgement,
    fs: f64,
    time_scale: f64,
}

impl Findings {
    /// For a record of `fs` samples per second that is played `time_scale` times slower.
    pub fn new(fs: f64, time_scale: f64) -> Self {
        Self {
            marks: Vec::new(),
            gaps: Gaps::default(),
            judgement: Judgement::default(),
            fs,
            time_scale,
        }
    }

    /// Takes the next step.
    pub fn add(&mut self, step: Step<'_>) {
        self.marks.extend(step.marks);
        self.gaps.push(step.millivolts);
        self.judgement.add(step);
    }

    /// The RR intervals. Unless `screen` keeps all, those that touch poor signal are left out.
    pub fn intervals(&self, screen: Screen) -> Vec<Interval> {
        let spans = self.judgement.spans.iter().flatten();
        let poor = spans.filter(|span| span.quality == Quality::Poor);
        let poor = Vec::from_iter(poor.map(|span| span.samples.clone()));
        let fs = self.fs / self.time_scale;
        let gaps = self.gaps.clone().finish(fs);
        let mut intervals = hrv::intervals_outside(&self.marks, fs, &gaps, &poor, screen);
        for interval in &mut intervals {
            interval.end_s /= self.time_scale;
            interval.ms /= self.time_scale;
        }
        intervals
    }

    /// Measures each beat in the record's `samples`.
    pub fn beats(&self, samples: &[f32], observer: &dyn Observer) -> Vec<Beat> {
        let progress = observer.progress("measuring", Some(samples.len() as u64));
        let fs = self.fs / self.time_scale;
        let mut beats = measure::beats_with_progress(samples, fs, &self.marks, progress);
        (beats.iter_mut()).for_each(|beat| beat.speed_up(self.time_scale));
        beats
    }
}
