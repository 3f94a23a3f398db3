//! Detection by the Pan–Tompkins software, for comparison with the network.

use anyhow::{Context, Result};
use purkinje_ecg::resample::Resampler;
use purkinje_ecg::{Mark, pan_tompkins};

use super::Detector;
use super::playback::Playback;

/// Runs [`pan_tompkins::Detector`] on a record of any rate.
#[derive(Debug)]
pub struct PanTompkins {
    detector: pan_tompkins::Detector,
    /// `None` once the record has ended.
    resampler: Option<Resampler>,
    playback: Playback,
    received: u64,
}

impl PanTompkins {
    /// `fs` is the record's rate.
    pub fn new(fs: f64) -> Result<Self> {
        Self::slowed(fs, 1.0)
    }

    /// See [`Pipeline::slowed`](super::Pipeline::slowed).
    pub fn slowed(fs: f64, time_scale: f64) -> Result<Self> {
        let (playback, resampler) = Playback::new(fs, time_scale, pan_tompkins::FS)?;
        Ok(Self {
            detector: pan_tompkins::Detector::new(),
            resampler: Some(resampler),
            playback,
            received: 0,
        })
    }

    fn detect(&mut self, resampled: &[f32], is_last: bool, marks: &mut Vec<Mark>) {
        let mut found = Vec::new();
        resampled
            .iter()
            .for_each(|&millivolts| self.detector.push(millivolts, &mut found));
        if is_last {
            self.detector.finish(&mut found);
        }
        let place = |mark: Mark| Mark {
            sample: (mark.sample as f64 * self.playback.fs / pan_tompkins::FS).round() as u64,
            ..mark
        };
        marks.extend(
            found
                .into_iter()
                .map(place)
                .filter(|mark| mark.sample < self.received),
        );
    }
}

impl Detector for PanTompkins {
    fn push(&mut self, millivolts: &[f32], marks: &mut Vec<Mark>) -> Result<()> {
        let mut resampled = Vec::new();
        self.resampler
            .as_mut()
            .context("the record has already ended")?
            .push(millivolts, &mut resampled);
        self.playback.push(millivolts);
        self.received += millivolts.len() as u64;
        self.detect(&resampled, false, marks);
        Ok(())
    }

    fn finish(&mut self, marks: &mut Vec<Mark>) -> Result<()> {
        if let Some(resampler) = self.resampler.take() {
            let mut resampled = Vec::new();
            resampler.finish(&mut resampled);
            self.detect(&resampled, true, marks);
        }
        Ok(())
    }

    fn abandon(&mut self, _: &mut Vec<Mark>) {
        self.resampler = None;
    }

    fn warnings(&self) -> Vec<String> {
        self.playback.warnings()
    }
}
