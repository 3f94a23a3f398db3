//! Follows the size of a signal, so that the encoder's step can follow the gain.

use std::hint::select_unpredictable;

use crate::front_end::filter_bank::{Offset, magnitude};

/// Bits below the signal's unit.
pub const FRACTION_BITS: u32 = 8;

/// The envelope of a design.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Params {
    /// The signal that is followed.
    pub signal: Offset,
    /// Growth per sample while the signal is above: `level >> attack_shift`.
    pub attack_shift: u8,
    /// Loss per sample otherwise: `level >> decay_shift`.
    pub decay_shift: u8,
    /// The decay stops here.
    pub floor: u16,
    /// The level after reset.
    pub initial: u16,
}

impl Params {
    /// The follower of the same signal's *background*. It rises and falls alike, by `level >> shift`, so
    /// it finds the median magnitude: that of the noise between the beats.
    pub(crate) fn background(self, shift: u8) -> Self {
        let floor = (self.floor >> 4).max(2);
        Self {
            attack_shift: shift,
            decay_shift: shift,
            floor,
            initial: (self.initial >> 3).max(floor),
            ..self
        }
    }
}

/// The [`signal`](super::encoder::Channel::signal) of a channel that encodes the background.
pub const BACKGROUND: Offset = Offset::MAX;

/// How an envelope comes down after an overload, such as an amplifier at its rails.
///
/// A pause of the heart must not raise the gain, so only a level far above the usual one falls fast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recovery {
    /// The fall begins when the signal has stayed within half the level for this many samples, and
    /// lasts until it is above half the level again.
    pub quiet: u16,
    /// Loss per sample meanwhile: `level >> decay_shift`.
    pub decay_shift: u8,
}

/// The usual level moves toward the level by `usual >> USUAL_SHIFT` per sample.
pub const USUAL_SHIFT: u32 = 12;
/// A level is an overload if `level >> OVERLOAD_SHIFT` is above the usual one.
pub const OVERLOAD_SHIFT: u32 = 2;

/// Grows by a fixed share per sample, however large the signal, so one artefact moves it little.
#[derive(Clone, Debug)]
pub struct Envelope {
    params: Params,
    level: u32,
    recovery: Option<Recovery>,
    usual: u32,
    /// Samples for which the signal has been within half the level; stops at [`Recovery::quiet`].
    quiet: u16,
    falling: bool,
}

impl Envelope {
    /// An envelope after reset.
    pub fn new(params: &Params) -> Self {
        Self::with_recovery(params, None)
    }

    pub(crate) fn with_recovery(params: &Params, recovery: Option<Recovery>) -> Self {
        let level = u32::from(params.initial) << FRACTION_BITS;
        Self {
            params: *params,
            level,
            recovery,
            usual: level,
            quiet: 0,
            falling: false,
        }
    }

    /// Follows one sample.
    #[inline]
    pub fn push(&mut self, sample: i16) {
        let fast = self.recovery.and_then(|own| self.recover(own, sample));
        let decay = self.level >> fast.unwrap_or(self.params.decay_shift);
        let fallen = self.level - decay * u32::from(self.level() > self.params.floor);
        let risen = self.level + (self.level >> self.params.attack_shift);
        // A level that follows the median is passed as good as at random.
        self.level = select_unpredictable(magnitude(sample) > self.level(), risen, fallen);
    }

    /// The shift of the decay, while that is fast.
    #[inline]
    fn recover(&mut self, recovery: Recovery, sample: i16) -> Option<u8> {
        let (level, usual) = (self.level(), (self.usual >> FRACTION_BITS) as u16);
        if magnitude(sample) > level >> 1 {
            (self.quiet, self.falling) = (0, false);
        } else if self.quiet < recovery.quiet {
            self.quiet += 1;
        } else {
            self.falling |= level >> OVERLOAD_SHIFT > usual;
        }
        if level > usual {
            self.usual += self.usual >> USUAL_SHIFT;
        } else {
            self.usual -= self.usual >> USUAL_SHIFT;
        }
        self.falling.then_some(recovery.decay_shift)
    }

    /// The level as a sample.
    #[inline]
    pub(crate) fn sample(&self) -> i16 {
        self.level().min(i16::MAX as u16) as i16
    }

    /// In the signal's units.
    #[inline]
    pub fn level(&self) -> u16 {
        (self.level >> FRACTION_BITS) as u16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The level 3 s after 5 s of `loud`, which followed beats of 1,000.
    fn level_after(loud: i16) -> u16 {
        let params = Params {
            signal: 0,
            attack_shift: 4,
            decay_shift: 10,
            floor: 100,
            initial: 1000,
        };
        let (quiet, decay_shift) = (320, 6);
        let mut envelope = Envelope::with_recovery(&params, Some(Recovery { quiet, decay_shift }));
        (0..2000).for_each(|n| envelope.push(if n < 1250 { loud } else { 0 }));
        envelope.level()
    }

    #[test]
    fn it_falls_fast_after_an_overload_and_slowly_in_a_pause() {
        assert!(level_after(i16::MAX) <= 100);
        assert!(level_after(1000) > 450);
    }
}
