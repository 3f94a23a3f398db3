//! Decides on which ticks the encoder compares, more often the faster the signal moves.

use crate::front_end::filter_bank::{Offset, magnitude};

/// The phase gained per tick by a timer that fires on every tick.
pub const FULL_RATE: i32 = 1 << 12;

/// The timer of a design, in phase per tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Params {
    /// The signal's slope, scaled by the filter bank to phase per tick.
    pub slope: Offset,
    /// Added to the slope's magnitude.
    pub offset: i16,
    /// The lowest rate.
    pub slowest: u16,
    /// The highest rate, at most [`FULL_RATE`].
    pub fastest: u16,
}

/// A phase accumulator that fires when it wraps.
#[derive(Clone, Debug)]
pub struct Timer {
    params: Params,
    rate: i32,
    phase: i32,
}

impl Timer {
    /// A timer after reset.
    pub fn new(params: &Params) -> Self {
        Self {
            params: *params,
            rate: 0,
            phase: 0,
        }
    }

    /// Sets the rate for the ticks of one sample.
    #[inline]
    pub fn push(&mut self, slope: i16) {
        let rate = i32::from(magnitude(slope)) + i32::from(self.params.offset);
        self.rate = rate.clamp(self.params.slowest.into(), self.params.fastest.into());
    }

    /// Advances one tick, and says whether the encoder compares on it.
    #[inline]
    pub fn tick(&mut self) -> bool {
        let phase = self.phase + self.rate;
        self.phase = phase % FULL_RATE;
        phase >= FULL_RATE
    }
}
