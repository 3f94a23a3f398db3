//! When the heart beats.

use purkinje_common::Rng;

use super::Patient;
use super::random::{Stream, sine};

/// What starts each beat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rhythm {
    /// A P wave before every conducted beat.
    Sinus,
    /// Irregular intervals, and fibrillatory waves in place of P.
    AtrialFibrillation,
    /// Regular narrow beats without P. At a high rate, a supraventricular tachycardia.
    Junctional,
    /// A pacemaker's spike and a wide complex, at a fixed rate and without P.
    Paced,
}

/// A stretch without beats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pause {
    /// The pause follows the first beat at or after this time.
    pub after_s: f64,
    /// The RR interval across the pause.
    pub length_s: f64,
}

pub(super) const BREATHING_HZ: f64 = 0.25;
const MAYER_WAVE_HZ: f64 = 0.095;
const FIRST_R_S: f64 = 0.5;
const SHORTEST_RR_S: f64 = 0.25;

/// One beat of the rhythm.
pub(super) struct Cycle {
    pub r_s: f64,
    /// The recent mean RR, which PR and QT adapt to.
    pub settled_rr_s: f64,
    pub ectopic: bool,
}

/// A patient's beats, without end.
pub(super) struct Cycles<'a> {
    patient: &'a Patient,
    rng: Rng,
    mayer_phase: f64,
    mean_rr_s: f64,
    next: Cycle,
    previous_r_s: f64,
}

impl<'a> Cycles<'a> {
    pub fn new(patient: &'a Patient) -> Self {
        let mut rng = Stream::Rhythm.of(patient.seed);
        let mean_rr_s = 60.0 / patient.heart_rate_bpm.clamp(30.0, 220.0);
        Self {
            patient,
            mayer_phase: rng.unit(),
            rng,
            mean_rr_s,
            next: Cycle {
                r_s: FIRST_R_S,
                settled_rr_s: mean_rr_s,
                ectopic: false,
            },
            previous_r_s: f64::NEG_INFINITY,
        }
    }

    fn interval(&mut self, now_s: f64) -> f64 {
        let change = match self.patient.rhythm {
            Rhythm::Paced => 0.0,
            Rhythm::AtrialFibrillation => 0.48 * (self.rng.unit() + self.rng.unit() - 1.0),
            // The three terms have unit variance together.
            Rhythm::Sinus | Rhythm::Junctional => {
                self.patient.variability
                    * (sine(MAYER_WAVE_HZ * now_s + self.mayer_phase)
                        + 0.85 * sine(BREATHING_HZ * now_s)
                        + 0.37 * self.rng.normal())
            }
        };
        (self.mean_rr_s * (1.0 + change)).max(SHORTEST_RR_S)
    }
}

impl Iterator for Cycles<'_> {
    type Item = Cycle;

    fn next(&mut self) -> Option<Cycle> {
        let now_s = self.next.r_s;
        let rr_s = self.interval(now_s);
        let wants_ectopic = self.rng.chance(self.patient.ventricular_share);
        let coupling = self.rng.range(0.58, 0.72);
        let pause = (self.patient.pauses.iter())
            .find(|pause| self.previous_r_s < pause.after_s && pause.after_s <= now_s);
        let (r_s, ectopic) = if let Some(pause) = pause {
            (now_s + pause.length_s.max(rr_s), false)
        } else if self.next.ectopic {
            // The sinus node keeps its pace, so the pause makes up for the early beat.
            let compensated = self.previous_r_s + 2.0 * rr_s;
            (compensated.max(now_s + rr_s), false)
        } else if wants_ectopic {
            // The ventricles cannot be excited until the T wave is nearly over.
            let refractory_s = 0.46 * libm::sqrt(self.next.settled_rr_s);
            (now_s + (coupling * rr_s).max(refractory_s), true)
        } else {
            (now_s + rr_s, false)
        };
        let following = Cycle {
            r_s,
            settled_rr_s: 0.8 * self.next.settled_rr_s + 0.2 * rr_s,
            ectopic,
        };
        self.previous_r_s = now_s;
        Some(std::mem::replace(&mut self.next, following))
    }
}
