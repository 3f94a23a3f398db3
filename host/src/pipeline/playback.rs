//! The pace at which a detector hears a record, and whether that suits it.

use anyhow::{Result, ensure};
use purkinje_ecg::resample::Resampler;
use purkinje_ecg::tempo::Tempo;

/// Detection is tested from this rate up.
const LOWEST_RATE_HZ: f64 = 100.0;
/// The time scale that is suggested brings the heart near this rate.
const EASY_BPM: f64 = 90.0;

/// A record that is played `time_scale` times slower.
#[derive(Debug)]
pub(super) struct Playback {
    /// The rate at which it is played.
    pub fs: f64,
    time_scale: f64,
    tempo: Tempo,
}

impl Playback {
    /// Also returns the resampler from a record at `fs` to a detector at `to_hz`.
    pub fn new(fs: f64, time_scale: f64, to_hz: f64) -> Result<(Self, Resampler)> {
        let (slowed, resampler) = (fs / time_scale, Resampler::new(fs / time_scale, to_hz));
        ensure!(
            resampler.is_ok() || time_scale == 1.0,
            "--time-scale {time_scale} makes {slowed:.1} Hz of the record's {fs} Hz, which cannot be resampled"
        );
        let playback = Self {
            fs: slowed,
            time_scale,
            tempo: Tempo::new(slowed),
        };
        Ok((playback, resampler?))
    }

    pub fn push(&mut self, millivolts: &[f32]) {
        self.tempo.push(millivolts);
    }

    pub fn warnings(&self) -> Vec<String> {
        let (fs, scale) = (self.fs, self.time_scale);
        let coarse = (fs < LOWEST_RATE_HZ - 0.5).then(|| {
            let rate = match scale == 1.0 {
                true => format!("{fs} Hz"),
                false => format!("with --time-scale {scale}, the rate of {fs:.0} Hz"),
            };
            format!("{rate} is below {LOWEST_RATE_HZ} Hz, too slow to show a QRS complex well")
        });
        let fast = self.tempo.too_fast_bpm().map(|bpm| {
            format!(
                "the heart seems to beat at about {:.0} bpm, too fast for the detector, which may \
                 miss most beats; give --time-scale {:.0}",
                (bpm * scale / 10.0).round() * 10.0,
                bpm * scale / EASY_BPM
            )
        });
        coarse.into_iter().chain(fast).collect()
    }
}
