//! All that a host does to samples and events: centre, scale, and subtract known delays.

use crate::{Design, Event, EventKind, Label, Wave};

/// Turns millivolts at the design's rate into input words.
///
/// The first sample becomes zero, as the filters assume of the time before it. A gap holds the last
/// word, and the signal goes on from there, so that neither end of a gap is a step. For a design
/// that removes its own [baseline](crate::front_end::baseline) the words wrap, and never clip.
#[derive(Clone, Debug)]
pub struct Scaler {
    units_per_millivolt: f32,
    /// The millivolts that map to zero; unknown at the start and after a gap.
    centre: Option<f32>,
    last: i16,
    wraps: bool,
    clipped: u64,
}

impl Scaler {
    /// A scaler for `design`'s units.
    pub fn new(design: &Design) -> Self {
        let units_per_millivolt = (1000.0 / design.file().input.microvolts_per_unit) as f32;
        Self {
            units_per_millivolt,
            centre: None,
            last: 0,
            wraps: design.baseline().is_some(),
            clipped: 0,
        }
    }

    /// The word for one sample; NaN is a gap.
    #[inline]
    pub fn word(&mut self, millivolts: f32) -> u16 {
        if millivolts.is_finite() {
            let held = || millivolts - f32::from(self.last) / self.units_per_millivolt;
            let centre = self.centre.unwrap_or_else(held);
            self.centre = Some(centre);
            let units = (millivolts - centre) * self.units_per_millivolt;
            let rounded = units + 0.5_f32.copysign(units);
            if self.wraps {
                self.last = rounded as i64 as i16;
                // A centre that follows keeps the precision, however far off the first sample was.
                if units.abs() > 32_768.0 {
                    self.centre =
                        Some(millivolts - f32::from(self.last) / self.units_per_millivolt);
                }
            } else {
                self.clipped += u64::from(units.abs() > f32::from(i16::MAX));
                self.last = rounded as i16;
            }
        } else {
            self.centre = None;
        }
        self.hold()
    }

    /// Appends the word for each sample. That is faster than one at a time.
    pub fn words(&mut self, millivolts: &[f32], words: &mut Vec<u16>) {
        for run in millivolts.chunks(64) {
            let (centre, scale) = (self.centre.unwrap_or(f32::NAN), self.units_per_millivolt);
            let units = run.iter().map(|sample| (sample - centre) * scale);
            if !units
                .clone()
                .fold(true, |all, units| all & (units.abs() < 32_000.0))
            {
                words.extend(run.iter().map(|&sample| self.word(sample)));
                continue;
            }
            // SAFETY: each is finite, and far within the range.
            let whole = |units: f32| unsafe { units.to_int_unchecked::<i32>() };
            words.extend(units.map(|units| whole(units + 0.5_f32.copysign(units)) as u16));
            self.last = words[words.len() - 1] as i16;
        }
    }

    /// The last word again. Send it [`Design::flush_samples`] times at the end of a record.
    pub fn hold(&self) -> u16 {
        self.last as u16
    }

    /// How many samples lay outside the 16-bit range and were held at its end.
    pub fn clipped(&self) -> u64 {
        self.clipped
    }
}

/// Places events on the time axis of the input.
#[derive(Clone, Debug)]
pub struct Timeline {
    delays: [f64; 3],
}

/// A wave at its place in the input.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Detection {
    /// In samples of the design's rate. Fractional if the delay is, and negative before the start.
    pub sample: f64,
    /// Which wave.
    pub wave: Wave,
    /// The beat's class, if the design has a classifier.
    pub label: Option<Label>,
    /// The classifier's category.
    pub category: u8,
}

impl Timeline {
    /// Read events at least this often, in samples, or their 16-bit times become ambiguous.
    pub const LONGEST_RUN: usize = 60_000;

    /// A timeline with `design`'s delays.
    pub fn new(design: &Design) -> Self {
        Self {
            delays: Wave::ALL.map(|wave| design.delay_samples(wave)),
        }
    }

    /// The whole sample count of `event`, received when `sent` samples had gone in.
    pub fn unwrap_time(event: Event, sent: u64) -> i64 {
        sent as i64 - i64::from((sent as u16).wrapping_sub(event.time))
    }

    /// The wave that `event` reports, if it is one, received when `sent` samples had gone in.
    pub fn place(&self, event: Event, sent: u64) -> Option<Detection> {
        let EventKind::Wave {
            wave,
            label,
            category,
        } = event.kind()
        else {
            return None;
        };
        let sample = Self::unwrap_time(event, sent) as f64 - self.delays[wave as usize];
        Some(Detection {
            sample,
            wave,
            label,
            category,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_an_offset_nor_a_gap_is_a_step() {
        let mut scaler = Scaler::new(&Design::parse(crate::design::MINIMAL, "test").unwrap());
        let words = [f32::NAN, 300.0, 301.0, f32::NAN, -20.0, -20.5, 900.0]
            .map(|mv| scaler.word(mv) as i16);
        assert_eq!(words, [0, 0, 250, 250, 250, 125, i16::MAX]);
        assert_eq!(scaler.clipped(), 1);
    }

    #[test]
    fn many_samples_give_the_words_that_single_ones_do() {
        let rng = &mut crate::Rng::new(1);
        let sample = |n: usize| match rng.below(300) {
            0 => f32::NAN,
            1 => 900.0,
            _ => (rng.unit() * 4.0) as f32 + n as f32 / 20.0,
        };
        let samples = Vec::from_iter((0..6000).map(sample));
        for design in [Design::builtin("tiny"), Design::builtin("tiny-1")] {
            let (mut many, mut words) = (Scaler::new(&design.unwrap()), Vec::new());
            let mut single = many.clone();
            many.words(&samples, &mut words);
            assert_eq!(
                words,
                Vec::from_iter(samples.iter().map(|&own| single.word(own)))
            );
            assert_eq!(
                (many.hold(), many.clipped()),
                (single.hold(), single.clipped())
            );
        }
    }

    #[test]
    fn times_unwrap_after_seven_days() {
        let sent = 7 * 86_400 * 250;
        let event = Event::wave(Wave::R, (sent - 50_000) as u16);
        assert_eq!(Timeline::unwrap_time(event, sent), sent as i64 - 50_000);
    }
}
