//! Fits the boundary weights to annotated onsets and ends, and finds their errors.

pub use super::fit::fit;
use super::{Beat, Peaks};
use crate::annotation::{Annotation, is_beat};
use crate::{Mark, Wave};

/// One lead whose waves are annotated as in LUDB: `(`, the peak, `)`.
#[derive(Clone, Debug)]
pub struct Lead {
    pub(super) samples: Vec<f32>,
    pub(super) fs: f64,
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
            Some((Mark::new(peak.sample, wave), edges))
        };
        let waves = annotations.iter().enumerate().filter_map(wave).collect();
        Self { samples, fs, waves }
    }

    /// The annotated peaks.
    pub fn marks(&self) -> Vec<Mark> {
        self.waves.iter().map(|&(mark, _)| mark).collect()
    }

    pub(super) fn edges(&self, wave: Wave, peak_s: Option<f64>) -> [Option<f64>; 2] {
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

            let annotated = with_intervals(Wave::ALL.map(|wave| lead.edges(wave, peaks.of(wave))));
            let measured = with_intervals(Wave::ALL.map(|wave| {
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
