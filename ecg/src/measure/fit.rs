//! Fits each boundary's [`Scorer`] to annotations, by Adam on the cross-entropy.

use purkinje_common::Rng;

use super::Peaks;
use super::boundary::{BOUNDARIES, Side, View};
use super::scorer::{BIASES, Features, HIDDEN, OUTPUT, ROWS, Row, Scorer};
use super::strip::Strip;
use super::study::Lead;
use crate::Wave;
use crate::resample::resample;
use crate::synth::Stream;

const STEPS: usize = 4000;
const BATCH: usize = 32;
const LEARNING_RATE: f32 = 0.02;
const WEIGHT_DECAY: f32 = 1e-3;
/// Each beat is also learnt at this rate, so that nothing rests on detail that slower records lack.
const LOW_FS: f64 = 250.0;

/// The body of `weights.txt`, fitted to `leads`. The same leads give the same weights.
pub fn fit(leads: &[Lead]) -> crate::Result<String> {
    let rng = &mut Stream::Noise.of(0);
    let mut text = String::new();
    for (wave, side) in BOUNDARIES {
        let mut all = Vec::new();
        for lead in leads {
            let slow = resample(&lead.samples, lead.fs, LOW_FS)?;
            for peaks in Peaks::group(&lead.marks(), lead.fs) {
                for (samples, fs) in [(&lead.samples, lead.fs), (&slow, LOW_FS)] {
                    let strip = Strip::around(samples, fs, peaks.r_s);
                    all.extend(Example::new(lead, &strip, &peaks, (wave, side), rng));
                }
            }
        }
        if all.is_empty() {
            return Err(crate::Error::invalid(
                "the annotations",
                format_args!("no {wave} wave has its {side:?} marked"),
            ));
        }
        text += &format!("# {wave} {side:?}\n{}", train(&all, rng).to_text());
    }
    Ok(text)
}

struct Example {
    candidates: Vec<Features>,
    /// A narrow bell around the annotation, which sums to one.
    target: Vec<f64>,
}

impl Example {
    fn new(
        lead: &Lead,
        strip: &Strip,
        peaks: &Peaks,
        (wave, side): (Wave, Side),
        rng: &mut Rng,
    ) -> Option<Self> {
        let [onset_s, end_s] = lead.edges(wave, peaks.of(wave));
        let (onset_s, end_s) = (onset_s?, end_s?);
        // A detector's mark is a little off the peak, and now and then on another lobe.
        let mark_s = match rng.chance(0.1) {
            true => onset_s + rng.range(0.25, 0.7) * (end_s - onset_s),
            false => peaks.of(wave)? + 0.025 * rng.normal() * (end_s - onset_s),
        };
        let view = View::new(strip, wave, mark_s);
        let (times_s, candidates) = view.candidates(side, peaks.room(wave)[side as usize]);
        let truth_s = [onset_s, end_s][side as usize];
        let bell =
            |time_s: &f64| (-0.5 * ((time_s - truth_s) / (1.5 * view.stride_s())).powi(2)).exp();
        let total: f64 = times_s.iter().map(bell).sum();
        let target = times_s.iter().map(|time_s| bell(time_s) / total).collect();
        (total > 0.5).then_some(Self { candidates, target })
    }

    fn add_gradient(&self, scorer: &Scorer, gradient: &mut [Row; ROWS]) {
        let errors = scorer
            .probabilities(&self.candidates)
            .into_iter()
            .zip(&self.target);
        for (features, (share, target)) in self.candidates.iter().zip(errors) {
            let error = (share - target) as f32 / BATCH as f32;
            if error.abs() < 1e-7 {
                continue;
            }
            let hidden = scorer.hidden(features);
            let back: Row =
                std::array::from_fn(|unit| f32::from(hidden[unit] > 0.0) * scorer.0[OUTPUT][unit]);
            let mut add = |row: usize, factor: f32, values: &Row| {
                gradient[row]
                    .iter_mut()
                    .zip(values)
                    .for_each(|(sum, value)| *sum += factor * value);
            };
            add(OUTPUT, error, &hidden);
            add(BIASES, error, &back);
            for (row, feature) in features.iter().enumerate() {
                add(row, error * feature, &back);
            }
        }
    }
}

fn train(examples: &[Example], rng: &mut Rng) -> Scorer {
    let mut scorer = Scorer([(); ROWS].map(|()| [(); HIDDEN].map(|()| 0.2 * rng.normal() as f32)));
    let mut moments = vec![[0.0f32; 2]; ROWS * HIDDEN];
    for step in 0..STEPS {
        let mut gradient = [[0.0; HIDDEN]; ROWS];
        for _ in 0..BATCH {
            rng.pick(examples).add_gradient(&scorer, &mut gradient);
        }
        let rate = LEARNING_RATE * (1.0 - step as f32 / STEPS as f32);
        let weights = scorer
            .0
            .as_flattened_mut()
            .iter_mut()
            .zip(gradient.as_flattened());
        for ((weight, slope), [mean, square]) in weights.zip(&mut moments) {
            // The tiny term keeps a dead unit's weights out of the slow subnormal numbers.
            let slope = slope + WEIGHT_DECAY * *weight + 1e-12;
            *mean = 0.9 * *mean + 0.1 * slope;
            *square = 0.99 * *square + 0.01 * slope * slope;
            *weight -= rate * *mean / (square.sqrt() + 1e-6);
        }
    }
    scorer
}
