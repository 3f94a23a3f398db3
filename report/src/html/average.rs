//! The average of a group of beats.

use purkinje_ecg::measure::Beat;
use serde::Serialize;

/// The mean of beats aligned on their R marks, each from its own isoline.
#[derive(Serialize)]
pub struct Average {
    name: String,
    count: usize,
    ventricular: bool,
    first_ms: f64,
    step_ms: f64,
    mv: Vec<f64>,
}

const BEFORE_S: f64 = 0.3;
const AFTER_S: f64 = 0.5;

impl Average {
    /// `None` unless one of the beats is clear of gaps and of the record's ends.
    pub fn of(
        name: String,
        beats: &[&Beat],
        samples: &[f32],
        fs: f64,
        time_scale: f64,
    ) -> Option<Self> {
        let slowed = fs / time_scale;
        let (before, after) = ((BEFORE_S * slowed) as usize, (AFTER_S * slowed) as usize);
        let stride = (slowed / 500.0).ceil() as usize;
        let mut sums = vec![0.0; (before + after).div_ceil(stride)];
        let mut whole = 0.0;
        for beat in beats {
            let first = (beat.sample as usize).checked_sub(before);
            let part = first.and_then(|first| samples.get(first..first + before + after));
            let part = part.filter(|part| part.iter().all(|mv| mv.is_finite()));
            if let Some((part, isoline)) = part.zip(beat.isoline_mv) {
                for (sum, &mv) in sums.iter_mut().zip(part.iter().step_by(stride)) {
                    *sum += f64::from(mv) - isoline;
                }
                whole += 1.0;
            }
        }
        let ventricular = beats.iter().filter(|beat| beat.label == Some('V')).count();
        (whole > 0.0).then(|| Self {
            name,
            count: beats.len(),
            ventricular: 2 * ventricular > beats.len(),
            first_ms: -1000.0 * before as f64 / fs,
            step_ms: 1000.0 * stride as f64 / fs,
            mv: sums
                .iter()
                .map(|sum| (1000.0 * sum / whole).round() / 1000.0)
                .collect(),
        })
    }
}
