//! Everything in a recording that is not a beat.

use purkinje_common::Rng;

use super::random::{Stream, sine};
use super::{Patient, Rhythm};

/// Disturbances. The default is none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    /// The RMS of white noise, as from muscles and the amplifier.
    pub white_mv: f64,
    /// The amplitude of mains hum.
    pub hum_mv: f64,
    /// The mains frequency.
    pub hum_hz: f64,
    /// The largest excursion of baseline drift, which lies below 0.4 Hz.
    pub drift_mv: f64,
    /// The RMS of electrode motion: steps and swings of 1 to 10 Hz, which can look like beats.
    pub motion_mv: f64,
    /// The share of the time, in stretches of 2 s, for which the electrodes move.
    pub motion_share: f64,
    /// A constant.
    pub offset_mv: f64,
}

impl Default for Noise {
    fn default() -> Self {
        Self {
            white_mv: 0.0,
            hum_mv: 0.0,
            hum_hz: 50.0,
            drift_mv: 0.0,
            motion_mv: 0.0,
            motion_share: 1.0,
            offset_mv: 0.0,
        }
    }
}

pub(super) fn add(patient: &Patient, samples: &mut [f32], fs: f64) {
    let noise = &patient.noise;
    let mut rng = Stream::Noise.of(patient.seed);
    let mut tones = vec![(noise.hum_mv, noise.hum_hz, rng.unit())];
    for (share, low_hz, high_hz) in [(0.5, 0.04, 0.1), (0.3, 0.1, 0.2), (0.2, 0.2, 0.4)] {
        tones.push((
            share * noise.drift_mv,
            rng.range(low_hz, high_hz),
            rng.unit(),
        ));
    }
    if patient.rhythm == Rhythm::AtrialFibrillation {
        // Tones close together beat, so the fibrillatory waves wax and wane.
        let (mv, hz) = (patient.gain * patient.shape.p_mv, rng.range(5.0, 8.0));
        for (share, ratio) in [(0.22, 1.0), (0.12, 1.13), (0.1, 0.81), (0.06, 2.03)] {
            tones.push((share * mv, ratio * hz, rng.unit()));
        }
    }
    tones.retain(|&(mv, ..)| mv != 0.0);
    let mut motion = (noise.motion_mv != 0.0).then(|| Motion::new(patient, fs));
    for (index, sample) in samples.iter_mut().enumerate() {
        let time_s = index as f64 / fs;
        let mut mv = noise.offset_mv;
        for (amplitude, hz, phase) in &tones {
            mv += amplitude * sine(hz * time_s + phase);
        }
        if noise.white_mv != 0.0 {
            mv += noise.white_mv * rng.normal();
        }
        if let Some(motion) = &mut motion {
            mv += noise.motion_mv * motion.next(time_s);
        }
        *sample += mv as f32;
    }
}

/// Random jolts that decay, rounded by a low-pass filter; of about unit variance.
struct Motion {
    rng: Rng,
    fs: f64,
    share: f64,
    moving: bool,
    stretch_end_s: f64,
    level: f64,
    rounded: [f64; 2],
    decay: f64,
    rounding: f64,
}

impl Motion {
    const JOLTS_PER_S: f64 = 8.0;
    const DECAY_S: f64 = 0.25;

    fn new(patient: &Patient, fs: f64) -> Self {
        Self {
            rng: Stream::Motion.of(patient.seed),
            fs,
            share: patient.noise.motion_share,
            moving: false,
            stretch_end_s: 0.0,
            level: 0.0,
            rounded: [0.0; 2],
            decay: libm::exp(-1.0 / (Self::DECAY_S * fs)),
            rounding: 1.0 - libm::exp(-1.0 / (0.015 * fs)),
        }
    }

    fn next(&mut self, time_s: f64) -> f64 {
        if time_s >= self.stretch_end_s {
            self.stretch_end_s += 2.0;
            self.moving = self.rng.chance(self.share);
        }
        self.level *= self.decay;
        if self.moving && self.rng.chance(Self::JOLTS_PER_S / self.fs) {
            self.level += self.rng.normal();
        }
        self.rounded[0] += self.rounding * (self.level - self.rounded[0]);
        self.rounded[1] += self.rounding * (self.rounded[0] - self.rounded[1]);
        self.rounded[1]
    }
}
