//! Fits the boundary weights to annotated onsets and ends, and finds their errors.

use super::boundary::{BOUNDARIES, FEATURES, Features, Side, View, Weights, softmax};
use super::strip::Strip;
use super::{Beat, Peaks};
use crate::annotation::{Annotation, is_beat};
use crate::{Mark, Wave};

/// One lead whose waves are annotated as in LUDB: `(`, the peak, `)`.
#[derive(Clone, Debug)]
pub struct Lead {
    samples: Vec<f32>,
    fs: f64,
    /// Each peak with its onset and end in seconds.
    waves: Vec<(Mark, [Option<f64>; 2])>,
}

/// Errors in ms, measured less annotated, of each of [`Errors::NAMES`].
#[derive(Clone, Debug, Default)]
pub struct Errors {
    /// One for each annotation that was measured.
    pub ms: [Vec<f64>; 9],
    /// The number of annotations, measured or not.
    pub annotated: [usize; 9],
}

const MATCH_S: f64 = 0.15;

impl Lead {
    /// Pairs a signal in mV with its annotations.
    pub fn new(samples: Vec<f32>, fs: f64, annotations: &[Annotation]) -> Self {
        let wave = |(index, peak): (usize, &Annotation)| {
            let wave = match peak.code {
                'p' => Wave::P,
                't' => Wave::T,
                code => is_beat(code).then_some(Wave::R)?,
            };
            let edges = [(index.wrapping_sub(1), '('), (index + 1, ')')].map(|(index, code)| {
                let edge = annotations.get(index).filter(|edge| edge.code == code)?;
                // A few files give 0 for an onset that was not marked.
                (edge.sample > 0).then_some(edge.sample as f64 / fs)
            });
            Some((
                Mark {
                    sample: peak.sample,
                    wave,
                    label: None,
                },
                edges,
            ))
        };
        let waves = annotations.iter().enumerate().filter_map(wave).collect();
        Self { samples, fs, waves }
    }

    /// The annotated peaks.
    pub fn marks(&self) -> Vec<Mark> {
        self.waves.iter().map(|&(mark, _)| mark).collect()
    }

    fn edges(&self, wave: Wave, peak_s: Option<f64>) -> [Option<f64>; 2] {
        let is_it = |mark: &Mark| mark.wave == wave && Some(mark.sample as f64 / self.fs) == peak_s;
        self.waves
            .iter()
            .find(|(mark, _)| is_it(mark))
            .map_or([None; 2], |&(_, edges)| edges)
    }
}

impl Errors {
    /// What is compared.
    pub const NAMES: [&str; 9] = [
        "P onset",
        "P end",
        "QRS onset",
        "QRS end",
        "T onset",
        "T end",
        "PQ",
        "QRS duration",
        "QT",
    ];

    /// Measures `lead` around `marks`, and adds the errors of the waves that are within 150 ms
    /// of an annotated peak.
    pub fn add(&mut self, lead: &Lead, marks: &[Mark]) {
        let beats = super::beats(&lead.samples, lead.fs, marks);
        for peaks in Peaks::group(&lead.marks(), lead.fs) {
            let off_s = |beat: &&Beat| (beat.sample as f64 / lead.fs - peaks.r_s).abs();
            let beat = beats.iter().min_by(|a, b| off_s(a).total_cmp(&off_s(b)));
            let found = beat.map_or([None; 3], |beat| [beat.p, beat.qrs, beat.t]);
            let waves = [Wave::P, Wave::R, Wave::T];
            let annotated = with_intervals(waves.map(|wave| lead.edges(wave, peaks.of(wave))));
            let measured = with_intervals(waves.map(|wave| {
                let span = (found[wave as usize].zip(peaks.of(wave))).and_then(|(span, peak_s)| {
                    ((span.peak_s - peak_s).abs() <= MATCH_S).then_some(span)
                });
                [span.map(|span| span.onset_s), span.map(|span| span.end_s)]
            }));
            for (index, (annotated, measured)) in annotated.into_iter().zip(measured).enumerate() {
                self.annotated[index] += usize::from(annotated.is_some());
                self.ms[index].extend(measured.zip(annotated).map(|(a, b)| 1000.0 * (a - b)));
            }
        }
    }
}

fn with_intervals([p, qrs, t]: [[Option<f64>; 2]; 3]) -> [Option<f64>; 9] {
    let between = |from: Option<f64>, to: Option<f64>| Some(to? - from?);
    let [pq, width, qt] = [
        between(p[0], qrs[0]),
        between(qrs[0], qrs[1]),
        between(qrs[0], t[1]),
    ];
    [p[0], p[1], qrs[0], qrs[1], t[0], t[1], pq, width, qt]
}

/// The rows of `weights.txt` that make the annotations of `leads` most likely.
pub fn fit(leads: &[Lead]) -> String {
    let rows = BOUNDARIES.map(|(wave, side)| {
        let examples: Vec<Example> = leads
            .iter()
            .flat_map(|lead| examples(lead, wave, side))
            .collect();
        let mut weights = [0.0; FEATURES];
        for step in 0..12 {
            // Far from the optimum, a whole step of Newton's method overshoots.
            let rate = if step < 5 { 0.5 } else { 1.0 };
            let change = newton_step(&weights, &examples);
            weights = std::array::from_fn(|k| weights[k] - (rate * change[k]) as f32);
        }
        weights
    });
    Weights(rows).to_string()
}

struct Example {
    candidates: Vec<Features>,
    /// A narrow bell around the annotation, which sums to one.
    target: Vec<f64>,
}

fn examples(lead: &Lead, wave: Wave, side: Side) -> Vec<Example> {
    let example = |peaks: &Peaks| {
        let truth_s = lead.edges(wave, peaks.of(wave))[side as usize]?;
        let strip = Strip::around(&lead.samples, lead.fs, peaks.r_s);
        let view = View::new(&strip, wave, peaks.of(wave)?);
        let (times_s, candidates) = view.candidates(side, peaks.room(wave)[side as usize]);
        let bell = |time_s: &f64| (-0.5 * ((time_s - truth_s) / view.stride_s()).powi(2)).exp();
        let total: f64 = times_s.iter().map(bell).sum();
        let target = times_s.iter().map(|time_s| bell(time_s) / total).collect();
        (total > 0.5).then_some(Example { candidates, target })
    };
    Peaks::group(&lead.marks(), lead.fs)
        .iter()
        .filter_map(example)
        .collect()
}

/// Solves for the step that minimises the cross-entropy, with a slight pull towards zero.
fn newton_step(weights: &Features, examples: &[Example]) -> [f64; FEATURES] {
    let ridge = 1e-4 * examples.len().max(1) as f64;
    // The Hessian, with the gradient as its last column.
    let mut system = [[0.0; FEATURES + 1]; FEATURES];
    for (k, row) in system.iter_mut().enumerate() {
        (row[k], row[FEATURES]) = (ridge, ridge * f64::from(weights[k]));
    }
    for Example { candidates, target } in examples {
        let shares = softmax(weights, candidates);
        let mean = |shares: &[f64]| -> [f64; FEATURES] {
            std::array::from_fn(|k| {
                candidates
                    .iter()
                    .zip(shares)
                    .map(|(x, p)| f64::from(x[k]) * p)
                    .sum()
            })
        };
        let (expected, wanted) = (mean(&shares), mean(target));
        for (features, share) in candidates
            .iter()
            .zip(shares)
            .filter(|(_, share)| *share > 1e-4)
        {
            let centred: [f64; FEATURES] =
                std::array::from_fn(|k| f64::from(features[k]) - expected[k]);
            for (row, a) in system.iter_mut().zip(centred) {
                row.iter_mut()
                    .zip(centred)
                    .for_each(|(sum, b)| *sum += share * a * b);
            }
        }
        for (k, row) in system.iter_mut().enumerate() {
            row[FEATURES] += expected[k] - wanted[k];
        }
    }
    // The Hessian is positive definite, so elimination needs no pivoting.
    for k in 0..FEATURES {
        let pivot = system[k].map(|value| value / system[k][k]);
        for row in &mut system {
            let factor = row[k];
            row.iter_mut()
                .zip(pivot)
                .for_each(|(value, pivot)| *value -= factor * pivot);
        }
        system[k] = pivot;
    }
    system.map(|row| row[FEATURES])
}
