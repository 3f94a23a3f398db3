//! A signal as the network receives it.

use purkinje_model::Design;
use purkinje_model::front_end::FrontEnd;
use purkinje_model::front_end::baseline::Baseline;
use purkinje_model::front_end::conditioning::Conditioning;
use purkinje_model::host::Scaler;

use crate::{Error, Result};

/// The output of a design's own filters and encoder, from a reset.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// For each tick, a bit for each of the encoder's first 64 lines that fires. Rhythm lines follow the
    /// gate, so they are not among them.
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
        } else if design.input_lines() > 128 {
            format!(
                "it has {} input lines, and training handles 128; remove some encoders",
                design.input_lines()
            )
        } else {
            return Ok(());
        };
        Err(Error::unsuitable(design.name(), cause))
    }

    /// The timing signal alone, with the padding that ends a record.
    pub(crate) fn timing(design: &Design, millivolts: &[f32]) -> Vec<i16> {
        Self::with_ticks(design, millivolts, design.flush_samples(), 0).timing
    }

    /// Encodes `millivolts`, and then the last of them `padding` more times, for a design that was checked.
    pub fn new(design: &Design, millivolts: &[f32], padding: usize) -> Self {
        Self::with_ticks(
            design,
            millivolts,
            padding,
            design.ticks_per_sample().into(),
        )
    }

    fn with_ticks(
        design: &Design,
        millivolts: &[f32],
        padding: usize,
        ticks_per_sample: usize,
    ) -> Self {
        let mut front_end = FrontEnd::of(design).expect("the design was checked");
        let mut baseline = design.baseline().map(Baseline::new);
        let mut conditioning = design.conditioning().map(Conditioning::new);
        let words = words(design, millivolts, padding);
        let mut encoded = Self {
            ticks: Vec::with_capacity(words.len() * ticks_per_sample),
            timing: Vec::with_capacity(words.len()),
        };
        for sample in words.into_iter().map(|word| word as i16) {
            let sample = baseline.as_mut().map_or(sample, |own| own.push(sample));
            front_end.push(conditioning.as_mut().map_or(sample, |own| own.push(sample)));
            encoded.timing.push(front_end.timing());
            for _ in 0..ticks_per_sample {
                let mut lines = 0;
                front_end.tick(|line| lines |= 1_u64.unbounded_shl(line.into()));
                encoded.ticks.push(lines);
            }
        }
        encoded
    }
}

/// What a host would send for `millivolts`, with the last word `padding` more times.
pub(crate) fn words(design: &Design, millivolts: &[f32], padding: usize) -> Vec<u16> {
    let mut scaler = Scaler::new(design);
    let padded = millivolts
        .iter()
        .chain(std::iter::repeat_n(&f32::NAN, padding));
    padded.map(|&sample| scaler.word(sample)).collect()
}
