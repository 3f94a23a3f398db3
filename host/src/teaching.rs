//! Teaches a design's classifier the annotated labels of a record's first beats.

use anyhow::{Result, ensure};
use purkinje_ecg::annotation::BeatClass;
use purkinje_ecg::record::Info;
use purkinje_ecg::score::{Reference, WINDOW_SECONDS};
use purkinje_ecg::{Mark, Wave};
use purkinje_model::{Design, Label};

/// The true labels of the beats at the start of a record.
#[derive(Clone, Debug)]
pub struct Lessons {
    beats: Vec<(u64, Label)>,
    end: u64,
    window: u64,
}

impl Lessons {
    /// The beats in the first `percent` of the record. If its length is not known, it is taken to
    /// end with its last annotation.
    pub fn new(info: &Info, reference: &Reference, percent: f64) -> Self {
        let last = reference.marks.last().map_or(0, |mark| mark.sample);
        let end = (info.expected_samples.unwrap_or(last) as f64 * percent / 100.0) as u64;
        let beats = reference.marks.iter();
        let beats = beats.filter(|mark| mark.wave == Wave::R && mark.sample < end);
        Self {
            beats: beats.map(|mark| (mark.sample, true_label(mark))).collect(),
            end,
            window: (WINDOW_SECONDS * info.fs) as u64,
        }
    }

    /// Fails unless `design` can be taught.
    pub fn check(design: &Design) -> Result<()> {
        ensure!(
            design.classifier().is_some(),
            "design `{}` has no [classifier] to teach; try --design full",
            design.name()
        );
        Ok(())
    }

    /// The first sample that is not taught.
    pub fn end(&self) -> u64 {
        self.end
    }

    /// The label for a beat detected at `sample`; `None` if no taught beat is near.
    pub fn label(&self, sample: u64) -> Option<Label> {
        let first = (self.beats).partition_point(|beat| beat.0 + self.window < sample);
        let near = self.beats[first..].iter();
        let near = near.take_while(|beat| beat.0 <= sample + self.window);
        Some(near.min_by_key(|beat| beat.0.abs_diff(sample))?.1)
    }
}

/// Supraventricular beats are conducted like normal ones, and look like them.
fn true_label(mark: &Mark) -> Label {
    match BeatClass::of(mark.label.unwrap_or('N')) {
        Some(BeatClass::Normal | BeatClass::Supraventricular) => Label::Normal,
        Some(BeatClass::Ventricular) => Label::Ventricular,
        _ => Label::Unknown,
    }
}
