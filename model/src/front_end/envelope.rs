//! Follows the size of a signal, so that the encoder's step can follow the gain.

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

/// Grows by a fixed share per sample, however large the signal, so one artefact moves it little.
#[derive(Clone, Debug)]
pub struct Envelope {
    params: Params,
    level: u32,
}

impl Envelope {
    /// An envelope after reset.
    pub fn new(params: &Params) -> Self {
        Self {
            params: *params,
            level: u32::from(params.initial) << FRACTION_BITS,
        }
    }

    /// Follows one sample.
    #[inline]
    pub fn push(&mut self, sample: i16) {
        if magnitude(sample) > self.level() {
            self.level += self.level >> self.params.attack_shift;
        } else if self.level() > self.params.floor {
            self.level -= self.level >> self.params.decay_shift;
        }
    }

    /// In the signal's units.
    #[inline]
    pub fn level(&self) -> u16 {
        (self.level >> FRACTION_BITS) as u16
    }
}
