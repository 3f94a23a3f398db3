//! Random patients, and arithmetic that is the same on every machine.

use purkinje_common::Rng;

use super::{Noise, Patient, Pause, Rhythm, Shape};

impl Patient {
    /// A plausible patient drawn from `seed`, over the whole range of rates, shapes and noise.
    ///
    /// The R wave is always the largest deflection of its complex, upright or not.
    pub fn random(seed: u64) -> Self {
        let rng = &mut Stream::Patient.of(seed);
        let rhythm = match rng.unit() {
            ..0.72 => Rhythm::Sinus,
            ..0.85 => Rhythm::AtrialFibrillation,
            ..0.93 => Rhythm::Junctional,
            _ => Rhythm::Paced,
        };
        let heart_rate_bpm = match (rhythm, rng.unit()) {
            (Rhythm::Paced, _) => rng.range(55.0, 100.0),
            (Rhythm::AtrialFibrillation, _) => rng.range(55.0, 150.0),
            (Rhythm::Junctional, ..0.7) => rng.range(130.0, 220.0),
            (_, ..0.12) => rng.range(30.0, 50.0),
            (_, ..0.75) => rng.range(50.0, 105.0),
            _ => rng.range(105.0, 220.0),
        };
        let resting = heart_rate_bpm < 130.0;
        let pause = Pause {
            after_s: rng.range(1.0, 20.0),
            length_s: rng.range(2.0, 6.0),
        };
        Self {
            seed,
            heart_rate_bpm,
            variability: rng.range(0.005, if resting { 0.07 } else { 0.02 }),
            rhythm,
            ventricular_share: sometimes(rng, if resting { 0.35 } else { 0.0 }, 0.03, 0.5),
            pauses: Vec::from_iter(rng.chance(0.12).then_some(pause)),
            shape: conducted_shape(rng, resting),
            ventricular_shape: ventricular_shape(rng),
            gain: sign(rng, 0.25) * libm::exp(rng.range(-0.8, 0.7)),
            breathing_depth: rng.range(0.0, 0.15),
            noise: Noise {
                white_mv: rng.range(0.002, 0.015) + sometimes(rng, 0.15, 0.0, 0.04),
                hum_mv: sometimes(rng, 0.3, 0.0, 0.15),
                hum_hz: if rng.chance(0.5) { 50.0 } else { 60.0 },
                drift_mv: rng.range(0.0, 0.2) + sometimes(rng, 0.2, 0.0, 2.0),
                motion_mv: sometimes(rng, 0.2, 0.03, 0.3),
                motion_share: rng.range(0.2, 1.0),
                offset_mv: rng.range(-0.5, 0.5),
            },
        }
    }
}

fn conducted_shape(rng: &mut Rng, resting: bool) -> Shape {
    let r_mv = rng.range(0.6, 1.8);
    let t_mv = sign(rng, 0.2) * (rng.range(0.1, 0.45) + r_mv * sometimes(rng, 0.15, 0.2, 0.7));
    let bundle_block_s = sometimes(rng, if resting { 0.12 } else { 0.0 }, 0.02, 0.06);
    let p_width_s = rng.range(0.09, 0.135);
    Shape {
        p_mv: sign(rng, 0.07) * (rng.range(0.06, 0.2) + sometimes(rng, 0.1, 0.0, 0.2)),
        p_width_s,
        pr_s: p_width_s + rng.range(0.02, 0.08) + sometimes(rng, 0.1, 0.0, 0.09),
        q_mv: -r_mv * (sometimes(rng, 0.7, 0.02, 0.15) + sometimes(rng, 0.1, 0.1, 0.6)),
        r_mv,
        s_mv: -r_mv * (sometimes(rng, 0.85, 0.05, 0.35) + sometimes(rng, 0.2, 0.1, 0.55)),
        qrs_width_s: rng.range(0.07, 0.115) + bundle_block_s,
        st_mv: t_mv.signum() * sometimes(rng, 0.3, -0.05, 0.15),
        t_mv,
        t_second_mv: -t_mv * sometimes(rng, 0.12, 0.3, 0.8),
        t_width_s: rng.range(0.18, 0.3),
        qt_s: rng.range(0.37, if resting { 0.48 } else { 0.42 }) + 0.5 * bundle_block_s,
    }
}

fn ventricular_shape(rng: &mut Rng) -> Shape {
    let r_mv = sign(rng, 0.45) * rng.range(0.7, 2.4);
    Shape {
        q_mv: -r_mv * sometimes(rng, 0.3, 0.05, 0.25),
        r_mv,
        s_mv: -r_mv * sometimes(rng, 0.6, 0.1, 0.6),
        qrs_width_s: rng.range(0.135, 0.21),
        st_mv: -r_mv * rng.range(0.03, 0.14),
        t_mv: -r_mv * rng.range(0.15, 0.4),
        t_width_s: rng.range(0.22, 0.32),
        qt_s: rng.range(0.44, 0.52),
        ..Shape::ventricular()
    }
}

/// The sine of an angle given in whole turns.
pub(super) fn sine(turns: f64) -> f64 {
    libm::sin(std::f64::consts::TAU * (turns - libm::floor(turns)))
}

/// Separate sequences, so that changing the noise leaves the beats where they are.
pub(crate) enum Stream {
    Patient,
    Rhythm,
    Noise,
    Motion,
}

impl Stream {
    pub fn of(self, seed: u64) -> Rng {
        Rng::keyed(&[seed, self as u64])
    }
}

/// A value from the range with the given probability, and otherwise zero.
fn sometimes(rng: &mut Rng, probability: f64, low: f64, high: f64) -> f64 {
    match rng.chance(probability) {
        true => rng.range(low, high),
        false => 0.0,
    }
}

fn sign(rng: &mut Rng, negative_chance: f64) -> f64 {
    if rng.chance(negative_chance) {
        -1.0
    } else {
        1.0
    }
}
