//! A signal as the network receives it.

use purkinje_model::Design;
use purkinje_model::front_end::FrontEnd;
use purkinje_model::front_end::conditioning::Conditioning;
use purkinje_model::host::Scaler;

use crate::{Error, Result};

/// The output of a design's own filters and encoder, from a reset.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// For each tick, a bit per input line that fires.
    pub ticks: Vec<u64>,
    /// The timing signal at each sample.
    pub timing: Vec<i16>,
}

impl Encoded {
    /// Fails unless `design` finds waves in one sampled signal.
    pub fn check(design: &Design) -> Result<()> {
        let cause = if design.outputs().is_none()
            || design.front_end().is_none()
            || design.file().input.signals != 1
        {
            "training needs one sampled input signal and an [outputs] table; start from the `default` design".into()
        } else if design.input_lines() > 64 {
            format!(
                "it has {} input lines, and training handles 64; remove some encoders",
                design.input_lines()
            )
        } else {
            return Ok(());
        };
        Err(Error::unsuitable(design.name(), cause))
    }

    /// Encodes `millivolts`, and then the last of them `padding` more times, for a design that was checked.
    pub fn new(design: &Design, millivolts: &[f32], padding: usize) -> Self {
        let (mut scaler, mut front_end) = (
            Scaler::new(design),
            FrontEnd::new(design.front_end().expect("the design was checked")),
        );
        let mut conditioning = design.conditioning().map(Conditioning::new);
        let (samples, ticks_per_sample) = (
            millivolts.len() + padding,
            usize::from(design.ticks_per_sample()),
        );
        let mut encoded = Self {
            ticks: Vec::with_capacity(samples * ticks_per_sample),
            timing: Vec::with_capacity(samples),
        };
        for &sample in millivolts
            .iter()
            .chain(std::iter::repeat_n(&f32::NAN, padding))
        {
            let word = scaler.word(sample) as i16;
            front_end.push(
                conditioning
                    .as_mut()
                    .map_or(word, |filters| filters.push(word)),
            );
            encoded.timing.push(front_end.timing());
            for _ in 0..ticks_per_sample {
                let mut lines = 0;
                front_end.tick(|line| lines |= 1 << line);
                encoded.ticks.push(lines);
            }
        }
        encoded
    }
}
