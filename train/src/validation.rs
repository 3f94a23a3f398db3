//! Figures by which to compare designs on records that they were not fitted to.

use purkinje_ecg::Mark;
use purkinje_ecg::score::{Reference, Score, score};
use purkinje_model::host::Timeline;
use purkinje_model::{Core, Design, Engine, Rng, Wave};
use rayon::prelude::*;

use crate::clip::{Clip, Level, motion};
use crate::corpus::{Lead, Recording};
use crate::encoded::{Encoded, words};
use crate::run::INFALLIBLE;
use crate::thresholds::P_REACH_SECONDS;
use crate::truth::Known;
use crate::{Corpus, Result};

/// The seconds of an excerpt with late noise, and those of them that stay clean.
const LATE_SECONDS: [f64; 2] = [150.0, 30.0];
/// The RMS of that noise in QRS heights, which the Noise Stress Test calls 3 dB.
const LATE_SHARE: f32 = 0.25;
/// The kind of noise changes after this many seconds.
const NOISE_SECONDS: f64 = 15.0;

/// What a design does on a corpus, on the integer model. Folds can be added up.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Figures {
    /// For each folder, on the main lead of its records.
    pub clean: Vec<Score>,
    /// On long records that begin clean and then drown in the noise of motion.
    pub late_noise: Score,
    /// The same with learning off.
    pub late_noise_frozen: Score,
    /// The beats in sinus rhythm whose P waves are not marked, and those of them that were given one.
    pub sinus: [u64; 2],
    /// The same in fibrillation.
    pub fibrillation: [u64; 2],
}

impl Figures {
    /// Runs `design` on all of `corpus`, which must be at its sample rate.
    pub fn measure(design: &Design, corpus: &Corpus) -> Result<Self> {
        let (mut all, frozen) = (Self::of_clean(design, corpus)?, design.without_learning());
        let late = |(number, recording): (usize, &&Recording)| {
            let mut figures = Self::default();
            for (samples, beats) in with_late_noise(&recording.leads[0], corpus, number) {
                figures.late_noise += &score(&beats, &detect(design, &samples), corpus.fs, 0);
                figures.late_noise_frozen +=
                    &score(&beats, &detect(&frozen, &samples), corpus.fs, 0);
            }
            figures
        };
        all.add_all(
            Vec::from_iter(corpus.recordings())
                .par_iter()
                .enumerate()
                .map(late),
        );
        Ok(all)
    }

    /// The same without noise or distortion.
    fn of_clean(design: &Design, corpus: &Corpus) -> Result<Self> {
        Encoded::check(design)?;
        let mut all = Self::default();
        for (folder, group) in corpus.groups.iter().enumerate() {
            all.add_all(group.par_iter().map(|recording| {
                let (lead, mut clean) = (&recording.leads[0], vec![Score::default(); folder]);
                let marks = detect(design, &lead.samples);
                clean.push(score(&lead.reference, &marks, corpus.fs, 0));
                Self {
                    clean,
                    sinus: given_p(lead, Known::Present, &marks, corpus.fs),
                    fibrillation: given_p(lead, Known::Absent, &marks, corpus.fs),
                    ..Self::default()
                }
            }));
        }
        Ok(all)
    }

    fn add_all(&mut self, others: impl ParallelIterator<Item = Self>) {
        others
            .collect::<Vec<_>>()
            .iter()
            .for_each(|other| self.add(other));
    }

    /// Adds those of another fold.
    pub fn add(&mut self, other: &Self) {
        self.clean
            .resize(self.clean.len().max(other.clean.len()), Score::default());
        self.clean
            .iter_mut()
            .zip(&other.clean)
            .for_each(|(own, other)| *own += other);
        self.late_noise += &other.late_noise;
        self.late_noise_frozen += &other.late_noise_frozen;
        self.sinus = [0, 1].map(|index| self.sinus[index] + other.sinus[index]);
        self.fibrillation =
            [0, 1].map(|index| self.fibrillation[index] + other.fibrillation[index]);
    }
}

fn detect(design: &Design, millivolts: &[f32]) -> Vec<Mark> {
    let (mut core, timeline) = (Core::new(design), Timeline::new(design));
    let (mut marks, mut sent) = (Vec::new(), 0);
    for run in words(design, millivolts, design.flush_samples()).chunks(Timeline::LONGEST_RUN / 2) {
        let mut events = Vec::new();
        core.run(run, &mut events).expect(INFALLIBLE);
        sent += run.len() as u64;
        let found = events
            .iter()
            .filter_map(|&event| timeline.place(event, sent));
        let inside = found.filter(|found| (0.0..millivolts.len() as f64).contains(&found.sample));
        marks.extend(inside.map(|found| Mark::new(found.sample.round() as u64, found.wave)));
    }
    marks.sort_by_key(|mark| mark.sample);
    marks
}

fn given_p(lead: &Lead, p: Known, marks: &[Mark], fs: f64) -> [u64; 2] {
    let beats = lead.truth.beats.iter();
    let beats = beats.filter(|beat| beat.p == p && !beat.ectopic && !lead.reference.delineated);
    let given = |r: f64| {
        let [from, to] = [r - P_REACH_SECONDS, r]
            .map(|time| marks.partition_point(|mark| (mark.sample as f64) < time * fs));
        marks[from..to].iter().any(|mark| mark.wave == Wave::P)
    };
    beats.fold([0, 0], |[all, with_p], beat| {
        [all + 1, with_p + u64::from(given(beat.r))]
    })
}

/// Every second excerpt that `lead` has room for, with its beats.
fn with_late_noise(lead: &Lead, corpus: &Corpus, seed: usize) -> Vec<(Vec<f32>, Reference)> {
    let (fs, rng) = (corpus.fs, &mut Rng::new(seed as u64));
    let [length, clean] = LATE_SECONDS.map(|seconds| (seconds * fs) as usize);
    let excerpt = |(number, samples): (usize, &[f32])| {
        let (mut samples, mut added) = (samples.to_vec(), 0.0);
        for piece in samples[clean..].chunks_mut((NOISE_SECONDS * fs) as usize) {
            let (noise, from) = (motion::noise(corpus, piece.len(), Level::Hard, rng), added);
            for (x, own) in piece.iter_mut().zip(&noise) {
                added = from + LATE_SHARE * lead.height * (own - noise[0]);
                *x += added;
            }
        }
        let start = (number * length) as f64 / fs;
        let truth = lead
            .truth
            .excerpt(start..start + LATE_SECONDS[0], |time| time - start);
        let clip = Clip {
            samples,
            truth,
            height: lead.height,
        };
        let beats = clip.beats(fs);
        (clip.samples, beats)
    };
    lead.samples
        .chunks_exact(length)
        .enumerate()
        .step_by(2)
        .map(excerpt)
        .collect()
}
