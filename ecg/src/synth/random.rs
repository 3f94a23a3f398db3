//! Random patients, and arithmetic that is the same on every machine.

use super::{Noise, Patient, Pause, Rhythm, Shape};

impl Patient {
    /// A plausible patient drawn from `seed`, over the whole range of rates, shapes and noise.
    ///
    /// The R wave is always the largest deflection of its complex, upright or not.
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::new(seed, Stream::Patient);
        let rhythm = match rng.uniform() {
            ..0.72 => Rhythm::Sinus,
            ..0.85 => Rhythm::AtrialFibrillation,
            ..0.93 => Rhythm::Junctional,
            _ => Rhythm::Paced,
        };
        let heart_rate_bpm = match (rhythm, rng.uniform()) {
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
            ventricular_share: rng.sometimes(if resting { 0.35 } else { 0.0 }, 0.03, 0.5),
            pauses: Vec::from_iter(rng.chance(0.12).then_some(pause)),
            shape: conducted_shape(rng, resting),
            ventricular_shape: ventricular_shape(rng),
            gain: rng.sign(0.25) * libm::exp(rng.range(-0.8, 0.7)),
            breathing_depth: rng.range(0.0, 0.15),
            noise: Noise {
                white_mv: rng.range(0.002, 0.015) + rng.sometimes(0.15, 0.0, 0.04),
                hum_mv: rng.sometimes(0.3, 0.0, 0.15),
                hum_hz: if rng.chance(0.5) { 50.0 } else { 60.0 },
                drift_mv: rng.range(0.0, 0.2) + rng.sometimes(0.2, 0.0, 2.0),
                motion_mv: rng.sometimes(0.2, 0.03, 0.3),
                motion_share: rng.range(0.2, 1.0),
                offset_mv: rng.range(-0.5, 0.5),
            },
        }
    }
}

fn conducted_shape(rng: &mut Rng, resting: bool) -> Shape {
    let r_mv = rng.range(0.6, 1.8);
    let t_mv = rng.sign(0.2) * (rng.range(0.1, 0.45) + r_mv * rng.sometimes(0.15, 0.2, 0.7));
    let bundle_block_s = rng.sometimes(if resting { 0.12 } else { 0.0 }, 0.02, 0.06);
    let p_width_s = rng.range(0.09, 0.135);
    Shape {
        p_mv: rng.sign(0.07) * (rng.range(0.06, 0.2) + rng.sometimes(0.1, 0.0, 0.2)),
        p_width_s,
        pr_s: p_width_s + rng.range(0.02, 0.08) + rng.sometimes(0.1, 0.0, 0.09),
        q_mv: -r_mv * (rng.sometimes(0.7, 0.02, 0.15) + rng.sometimes(0.1, 0.1, 0.6)),
        r_mv,
        s_mv: -r_mv * (rng.sometimes(0.85, 0.05, 0.35) + rng.sometimes(0.2, 0.1, 0.55)),
        qrs_width_s: rng.range(0.07, 0.115) + bundle_block_s,
        st_mv: t_mv.signum() * rng.sometimes(0.3, -0.05, 0.15),
        t_mv,
        t_second_mv: -t_mv * rng.sometimes(0.12, 0.3, 0.8),
        t_width_s: rng.range(0.18, 0.3),
        qt_s: rng.range(0.37, if resting { 0.48 } else { 0.42 }) + 0.5 * bundle_block_s,
    }
}

fn ventricular_shape(rng: &mut Rng) -> Shape {
    let r_mv = rng.sign(0.45) * rng.range(0.7, 2.4);
    Shape {
        q_mv: -r_mv * rng.sometimes(0.3, 0.05, 0.25),
        r_mv,
        s_mv: -r_mv * rng.sometimes(0.6, 0.1, 0.6),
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

/// SplitMix64. Golden vectors depend on every bit, which a library does not promise to keep.
pub(crate) struct Rng(u64);

impl Rng {
    pub fn new(seed: u64, stream: Stream) -> Self {
        Self(Self(Self(seed).bits() ^ stream as u64).bits())
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn range(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// Close to normal, with unit variance, and never beyond 3.5.
    pub fn normal(&mut self) -> f64 {
        let bits = self.bits();
        let sum: u64 = (0..4).map(|part| (bits >> (16 * part)) & 0xffff).sum();
        (sum as f64 / 65535.0 - 2.0) * libm::sqrt(3.0)
    }

    /// A value from the range with the given probability, and otherwise zero.
    fn sometimes(&mut self, probability: f64, low: f64, high: f64) -> f64 {
        if self.chance(probability) {
            self.range(low, high)
        } else {
            0.0
        }
    }

    fn sign(&mut self, negative_probability: f64) -> f64 {
        if self.chance(negative_probability) {
            -1.0
        } else {
            1.0
        }
    }
}
