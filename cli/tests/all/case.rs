//! Synthetic signals, and what the built-in designs are to find in them.

use std::ops::Range;

use purkinje::engine::EngineName;
use purkinje_ecg::record::{Info, Reader};
use purkinje_ecg::score::{Reference, Score, score};
use purkinje_ecg::synth::{Noise, Patient};
use purkinje_ecg::{Mark, Wave};
use purkinje_model::Design;

pub const FS: f64 = 360.0;

/// A signal and its truth.
pub struct Case {
    pub samples: Vec<f32>,
    pub truth: Vec<Mark>,
}

pub fn patient() -> Patient {
    let noise = Noise {
        white_mv: 0.008,
        drift_mv: 0.05,
        ..Noise::default()
    };
    Patient {
        seed: 1,
        variability: 0.04,
        breathing_depth: 0.05,
        noise,
        ..Patient::default()
    }
}

pub fn noisy(noise: Noise) -> Patient {
    Patient { noise, ..patient() }
}

impl Case {
    pub fn new(patient: &Patient, seconds: f64) -> Self {
        let ecg = patient.record(FS, seconds);
        Self {
            truth: ecg.marks(),
            samples: ecg.samples,
        }
    }

    /// Passes the samples of `span`, in seconds, through `change`.
    pub fn with(mut self, span: Range<f64>, change: impl Fn(f32) -> f32) -> Self {
        let samples = &mut self.samples[(span.start * FS) as usize..(span.end * FS) as usize];
        samples.iter_mut().for_each(|x| *x = change(*x));
        self
    }

    pub fn detect(&self, design: &Design) -> Vec<Mark> {
        let mut reader = Reader::from_samples(Info::new("case", FS, "II"), self.samples.clone());
        EngineName::Model.detect(design, &mut reader).unwrap()
    }

    pub fn score(&self, design: &str, from_s: f64) -> Score {
        let marks = self.detect(&Design::builtin(design).unwrap());
        score(
            &Reference::from_marks(self.truth.clone()),
            &marks,
            FS,
            (from_s * FS) as u64,
        )
    }

    /// Both designs find every beat from `from_s` on, on its R wave, and nothing else.
    #[track_caller]
    pub fn finds_beats(&self, what: &str, from_s: f64) -> &Self {
        for design in ["default", "tiny"] {
            let r = self.score(design, from_s).r;
            assert!(
                r.matched >= 4 && r.missed + r.extra == 0,
                "{what}, {design}: {} missed, {} false",
                r.missed,
                r.extra
            );
            let worst = r
                .errors_ms
                .iter()
                .fold(0.0, |worst, error| error.abs().max(worst));
            assert!(worst <= 12.0, "{what}, {design}: a beat is {worst} ms off");
        }
        self
    }

    /// `default` finds every one of these waves from `from_s` on, near its peak, and no other.
    #[track_caller]
    pub fn finds(&self, waves: &[Wave], what: &str, from_s: f64) {
        let score = self.score("default", from_s);
        for &wave in waves {
            let score = score.wave(wave);
            assert!(
                score.matched >= 4 && score.missed + score.extra == 0,
                "{what}, {wave}: {} missed, {} false",
                score.missed,
                score.extra
            );
            assert!(
                score.median_absolute_ms() < Some(20.0),
                "{what}, {wave}: {:?} ms off",
                score.errors_ms
            );
        }
    }

    #[track_caller]
    pub fn finds_all(&self, what: &str, from_s: f64) {
        self.finds_beats(what, from_s)
            .finds(&[Wave::P, Wave::T], what, from_s);
    }

    #[track_caller]
    pub fn finds_nothing(&self, what: &str, span: Range<f64>) -> &Self {
        for design in ["default", "tiny"] {
            let mut marks = self.detect(&Design::builtin(design).unwrap());
            marks.retain(|mark| span.contains(&(mark.sample as f64 / FS)));
            assert_eq!(marks, [], "{what}, {design}");
        }
        self
    }
}
