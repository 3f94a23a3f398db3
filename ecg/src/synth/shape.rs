//! What a beat looks like: raised-cosine lobes, so that every wave has an exact onset and end.

use super::random::sine;
use super::rhythm::{BREATHING_HZ, Cycle};
use super::{Beat, Patient, Rhythm};

/// The waves of one kind of beat. Amplitudes are signed; durations are those at 60 bpm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// Zero leaves the wave and its mark out.
    pub p_mv: f64,
    /// From P onset to P end.
    pub p_width_s: f64,
    /// From P onset to QRS onset.
    pub pr_s: f64,
    /// Negative beside an upright R.
    pub q_mv: f64,
    /// The wave that the R mark is on.
    pub r_mv: f64,
    /// Negative beside an upright R.
    pub s_mv: f64,
    /// From QRS onset to QRS end, at any rate.
    pub qrs_width_s: f64,
    /// The level of the ST segment.
    pub st_mv: f64,
    /// Negative for an inverted wave. Zero leaves the wave and its mark out.
    pub t_mv: f64,
    /// Unless zero, the T wave is biphasic: `t_mv` first, then this.
    pub t_second_mv: f64,
    /// From T onset to T end. The wave never starts before the QRS has ended.
    pub t_width_s: f64,
    /// From QRS onset to T end.
    pub qt_s: f64,
}

/// Where a wave lies, in seconds from the start of the recording.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// It leaves the baseline.
    pub onset_s: f64,
    /// It is marked.
    pub peak_s: f64,
    /// It is back at the baseline.
    pub end_s: f64,
}

impl Default for Shape {
    /// A healthy lead II.
    fn default() -> Self {
        Self {
            p_mv: 0.14,
            p_width_s: 0.11,
            pr_s: 0.165,
            q_mv: -0.09,
            r_mv: 1.15,
            s_mv: -0.24,
            qrs_width_s: 0.096,
            st_mv: 0.0,
            t_mv: 0.3,
            t_second_mv: 0.0,
            t_width_s: 0.24,
            qt_s: 0.42,
        }
    }
}

impl Shape {
    /// A wide complex whose T wave points the other way.
    pub fn ventricular() -> Self {
        Self {
            p_mv: 0.0,
            q_mv: 0.0,
            r_mv: 1.6,
            s_mv: -0.3,
            qrs_width_s: 0.18,
            st_mv: -0.15,
            t_mv: -0.5,
            t_width_s: 0.27,
            qt_s: 0.47,
            ..Self::default()
        }
    }
}

/// One beat, placed in time.
pub(super) struct Waves {
    pub truth: Beat,
    lobes: Vec<(Extent, f64)>,
}

impl Waves {
    pub fn new(patient: &Patient, cycle: &Cycle) -> Self {
        let (code, shape) = match (cycle.ectopic, patient.rhythm) {
            (true, _) => ('V', &patient.ventricular_shape),
            (false, Rhythm::Paced) => ('/', &patient.ventricular_shape),
            (false, _) => ('N', &patient.shape),
        };
        let mut waves = Self::qrs(code, shape, cycle.r_s);
        if code == 'N' && patient.rhythm == Rhythm::Sinus && shape.p_mv != 0.0 {
            waves.add_p(shape, cycle.settled_rr_s);
        }
        if code == '/' {
            let spike = span(waves.truth.qrs.onset_s, 0.008, [-1.0, -0.5, 0.0]);
            waves.lobes.push((spike, 0.9));
        }
        waves.add_st_and_t(shape, cycle.settled_rr_s);
        let breath = 1.0 + patient.breathing_depth * sine(BREATHING_HZ * cycle.r_s);
        for (_, mv) in &mut waves.lobes {
            *mv *= patient.gain * breath;
        }
        waves
    }

    pub fn end_s(&self) -> f64 {
        self.truth.t.unwrap_or(self.truth.qrs).end_s
    }

    pub fn add_to(&self, samples: &mut [f32], fs: f64) {
        for (lobe, mv) in &self.lobes {
            let first = (lobe.onset_s * fs).ceil() as usize;
            let end = ((lobe.end_s * fs).ceil() as usize).min(samples.len());
            for (index, sample) in samples[..end].iter_mut().enumerate().skip(first) {
                let from_peak = index as f64 / fs - lobe.peak_s;
                let edge = if from_peak < 0.0 {
                    lobe.onset_s
                } else {
                    lobe.end_s
                };
                let part = from_peak / (edge - lobe.peak_s);
                *sample += (mv * 0.5 * (1.0 + libm::cos(std::f64::consts::PI * part))) as f32;
            }
        }
    }

    fn qrs(code: char, shape: &Shape, r_s: f64) -> Self {
        let lobe = |parts| span(r_s, shape.qrs_width_s, parts);
        // R widens into the place of an absent Q or S, so that the complex keeps its width.
        let rise = if shape.q_mv == 0.0 { -0.45 } else { -0.29 };
        let fall = if shape.s_mv == 0.0 { 0.55 } else { 0.29 };
        Self {
            truth: Beat {
                code,
                p: None,
                qrs: lobe([-0.45, 0.0, 0.55]),
                t: None,
            },
            lobes: vec![
                (lobe([-0.45, -0.29, -0.1]), shape.q_mv),
                (lobe([rise, 0.0, fall]), shape.r_mv),
                (lobe([0.05, 0.29, 0.55]), shape.s_mv),
            ],
        }
    }

    fn add_p(&mut self, shape: &Shape, rr_s: f64) {
        let scale = libm::pow(rr_s.min(1.2), 0.3);
        let onset_s = self.truth.qrs.onset_s - shape.pr_s * scale;
        let p = span(
            onset_s,
            shape.p_width_s.min(shape.pr_s) * scale,
            [0.0, 0.52, 1.0],
        );
        self.lobes.push((p, shape.p_mv));
        self.truth.p = Some(p);
    }

    fn add_st_and_t(&mut self, shape: &Shape, rr_s: f64) {
        // Bazett's law above 60 bpm; below, where it overshoots, Fridericia's.
        let scale = libm::sqrt(rr_s).min(libm::cbrt(rr_s));
        let qrs = self.truth.qrs;
        let end_s = (qrs.onset_s + shape.qt_s * scale).max(qrs.end_s + 0.08);
        let onset_s = (end_s - shape.t_width_s * scale).max(qrs.end_s);
        let lobe = |parts| span(onset_s, end_s - onset_s, parts);
        let mut t = lobe([0.0, 0.6, 1.0]);
        // Two lobes that hand over to each other make a level segment.
        let st_start_s = qrs.end_s - 0.2 * shape.qrs_width_s;
        for [onset_s, peak_s, end_s] in [
            [st_start_s, qrs.end_s, t.peak_s],
            [qrs.end_s, t.peak_s, t.end_s],
        ] {
            let part = Extent {
                onset_s,
                peak_s,
                end_s,
            };
            self.lobes.push((part, shape.st_mv));
        }
        if shape.t_second_mv == 0.0 {
            self.lobes.push((t, shape.t_mv));
        } else {
            let (first, second) = (lobe([0.0, 0.38, 0.7]), lobe([0.42, 0.74, 1.0]));
            self.lobes
                .extend([(first, shape.t_mv), (second, shape.t_second_mv)]);
            let first_is_larger = shape.t_mv.abs() >= shape.t_second_mv.abs();
            t.peak_s = if first_is_larger { first } else { second }.peak_s;
        }
        self.truth.t = (shape.t_mv != 0.0 || shape.t_second_mv != 0.0).then_some(t);
    }
}

/// Onset, peak and end at `parts` of `width_s` after `origin_s`.
fn span(origin_s: f64, width_s: f64, parts: [f64; 3]) -> Extent {
    let [onset_s, peak_s, end_s] = parts.map(|part| origin_s + part * width_s);
    Extent {
        onset_s,
        peak_s,
        end_s,
    }
}
