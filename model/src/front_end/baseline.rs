//! Takes the electrodes' offset and drift out of the input, before anything else sees it.
//!
//! Only the changes from sample to sample are used, modulo 2¹⁶, so no offset is too large and an ADC
//! needs no centring. They are summed with a leak, which makes a high-pass filter.
//!
//! A sample that jumps away is passed over. If the signal comes back, that was an impulse and leaves
//! no trace; if it stays away, that was a step, and the signal goes on from its new level.

use crate::front_end::filter_bank::magnitude;

/// The result is held within this many bits, which leaves the filters room for a gain of 4.
pub const RESULT_BITS: u32 = 14;
/// A jump is a step when it has lasted for so many samples. A resampler has stopped ringing by then.
pub const SETTLING_SAMPLES: u8 = 8;

/// The baseline removal of a design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Params {
    /// The result loses `2^-leak_shift` of itself per sample.
    pub leak_shift: u8,
    /// A change of greater magnitude is a jump.
    pub jump: u16,
}

/// The state of the baseline removal.
///
/// ```
/// use purkinje_model::{Design, front_end::baseline::Baseline};
///
/// let text = "format = 1\n[baseline]\n[[encoder]]\n[[population]]\nname = 'cell'";
/// let mut baseline = Baseline::new(Design::parse(text, "net.toml")?.baseline().unwrap());
/// assert_eq!([9000, 9100, -20_000].map(|word| baseline.push(word)), [0, 100, 99]);
/// # Ok::<(), purkinje_model::DesignError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Baseline {
    params: Params,
    /// The last sample that was not passed over.
    previous: Option<i16>,
    passed_over: u8,
    /// The result, with `leak_shift` more bits.
    sum: i32,
}

impl Baseline {
    /// After reset.
    pub fn new(params: &Params) -> Self {
        Self {
            params: *params,
            previous: None,
            passed_over: 0,
            sum: 0,
        }
    }

    /// Takes a sample and gives one.
    #[inline]
    pub fn push(&mut self, sample: i16) -> i16 {
        let Params { leak_shift, jump } = self.params;
        let mut change = sample.wrapping_sub(self.previous.unwrap_or(sample));
        let jumps = magnitude(change) > jump;
        if jumps && self.passed_over < SETTLING_SAMPLES {
            self.passed_over += 1;
        } else {
            (self.previous, self.passed_over) = (Some(sample), 0);
        }
        if jumps {
            change = 0;
        }
        let largest = (1 << (RESULT_BITS - 1) << leak_shift) - 1;
        let sum = self.sum + (i32::from(change) << leak_shift) - (self.sum >> leak_shift);
        self.sum = sum.clamp(!largest, largest);
        (self.sum >> leak_shift) as i16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(words: impl Iterator<Item = i32>) -> Vec<i16> {
        let (leak_shift, jump) = (7, 1250);
        let mut baseline = Baseline::new(&Params { leak_shift, jump });
        words.map(|word| baseline.push(word as i16)).collect()
    }

    #[test]
    fn an_offset_a_jump_and_a_wild_sample_leave_nothing() {
        let words = (0..200).map(|n| match n {
            0 | 50 => -30_000,
            ..100 => 700,
            _ => 25_000,
        });
        assert_eq!(run(words), [0; 200]);
    }

    #[test]
    fn the_signal_goes_on_through_an_impulse() {
        let ramp = |wild| run((0..9).map(move |n| 2 * n + if n == 4 { wild } else { 0 }));
        assert_eq!(ramp(9000)[5..], ramp(0)[5..]);
    }

    #[test]
    fn a_drift_through_many_wraps_becomes_a_constant_and_then_nothing() {
        let result = run((0..12_000).map(|n| 40 * n.min(9000)));
        assert!(result[2000..9000].iter().all(|&x| x == 40 << 7));
        assert_eq!(result[11_999], 0);
    }

    #[test]
    fn a_steeper_drift_saturates() {
        assert_eq!(run((0..100).map(|n| -1000 * n))[99], -8192);
    }
}
