//! Synthetic ECG whose P, R and T times are known.
//!
//! A [`Patient`] gives the same bits on every machine, and a longer recording starts with the
//! shorter one (but for the beat that the shorter one leaves out at its end).
//!
//! ```
//! use purkinje_ecg::synth::Patient;
//!
//! let patient = Patient { heart_rate_bpm: 120.0, ..Patient::default() };
//! let ecg = patient.record(250.0, 10.0);
//! assert_eq!(ecg.samples.len(), 2500);
//! assert_eq!(ecg.beats.len(), 19);
//! ```

mod noise;
mod random;
mod rhythm;
mod shape;
#[cfg(test)]
mod tests;

pub use noise::Noise;
pub(crate) use random::Stream;
pub use rhythm::{Pause, Rhythm};
pub use shape::{Extent, Shape};

use crate::{Mark, Wave};

/// The sample rate of [`demo`], in Hz.
pub const DEMO_FS: f64 = 250.0;

/// The built-in demonstration record: a minute of sinus rhythm with a few ventricular beats.
pub fn demo() -> Ecg {
    Patient::demo().record(DEMO_FS, 60.0)
}

/// A heart and its electrodes. The default is a noiseless, regular sinus rhythm at 72 bpm.
#[derive(Clone, Debug, PartialEq)]
pub struct Patient {
    /// Fixes every random choice.
    pub seed: u64,
    /// The mean rate, from 30 to 220. PR and QT follow it.
    pub heart_rate_bpm: f64,
    /// The standard deviation of RR as a fraction of its mean; 0.04 is usual at rest.
    pub variability: f64,
    /// What starts each beat.
    pub rhythm: Rhythm,
    /// The chance that a beat is premature and ventricular. Two never follow each other.
    pub ventricular_share: f64,
    /// Stretches without a beat.
    pub pauses: Vec<Pause>,
    /// The conducted beat.
    pub shape: Shape,
    /// The ventricular or paced beat. Its P wave is ignored.
    pub ventricular_shape: Shape,
    /// Multiplies the heart's signal, but not the noise. Negative for an inverted lead.
    pub gain: f64,
    /// How much breathing changes the amplitude, as a fraction.
    pub breathing_depth: f64,
    /// What the electrodes add.
    pub noise: Noise,
}

/// A synthetic recording with its truth.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ecg {
    /// Samples per second.
    pub fs: f64,
    /// Millivolts.
    pub samples: Vec<f32>,
    /// Every beat. Each lies wholly inside the recording.
    pub beats: Vec<Beat>,
}

/// The truth about one beat.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Beat {
    /// The WFDB code: `N`, `V`, or `/` for a paced beat.
    pub code: char,
    /// Absent where the atria do not lead the beat.
    pub p: Option<Extent>,
    /// Its peak is that of the R wave, even beside a deeper Q or S.
    pub qrs: Extent,
    /// Absent if its amplitude is zero. A biphasic wave peaks in its larger half.
    pub t: Option<Extent>,
}

impl Patient {
    /// Records `seconds` of ECG at `fs` samples per second.
    ///
    /// # Panics
    /// If `fs` is not positive or `seconds` is not finite.
    pub fn record(&self, fs: f64, seconds: f64) -> Ecg {
        assert!(
            fs > 0.0 && seconds.is_finite(),
            "cannot record {seconds} s at {fs} Hz"
        );
        let mut samples = vec![0.0; (fs * seconds).round() as usize];
        let mut beats = Vec::new();
        for cycle in rhythm::Cycles::new(self) {
            let waves = shape::Waves::new(self, &cycle);
            if waves.end_s() > seconds - 1.0 / fs {
                break;
            }
            waves.add_to(&mut samples, fs);
            beats.push(waves.truth);
        }
        noise::add(self, &mut samples, fs);
        Ecg { fs, samples, beats }
    }

    /// The patient of [`demo`].
    pub fn demo() -> Self {
        Self {
            seed: 7,
            variability: 0.045,
            ventricular_share: 0.06,
            breathing_depth: 0.05,
            noise: Noise {
                white_mv: 0.008,
                hum_mv: 0.005,
                drift_mv: 0.08,
                ..Noise::default()
            },
            ..Self::default()
        }
    }
}

impl Default for Patient {
    fn default() -> Self {
        Self {
            seed: 0,
            heart_rate_bpm: 72.0,
            variability: 0.0,
            rhythm: Rhythm::Sinus,
            ventricular_share: 0.0,
            pauses: Vec::new(),
            shape: Shape::default(),
            ventricular_shape: Shape::ventricular(),
            gain: 1.0,
            breathing_depth: 0.0,
            noise: Noise::default(),
        }
    }
}

impl Ecg {
    /// The true peaks in time order. R marks are labelled `N`, `V`, or `Q` for a paced beat.
    pub fn marks(&self) -> Vec<Mark> {
        let mut marks = Vec::new();
        for beat in &self.beats {
            let label = if beat.code == '/' { 'Q' } else { beat.code };
            let waves = [
                (beat.p, Wave::P, None),
                (Some(beat.qrs), Wave::R, Some(label)),
                (beat.t, Wave::T, None),
            ];
            marks.extend(waves.into_iter().filter_map(|(extent, wave, label)| {
                Some(Mark {
                    sample: (extent?.peak_s * self.fs).round() as u64,
                    wave,
                    label,
                })
            }));
        }
        // At high rates a P wave can peak before the T wave of the beat before it.
        marks.sort_by_key(|mark| mark.sample);
        marks
    }
}
