//! What goes into the core and what comes out.

use crate::Wave;

/// The input word that ends a tick of a design whose input is spikes.
pub const END_OF_TICK: u16 = 0xffff;
/// The input word on which a design of layers gives its totals and clears its state.
pub const END_OF_SAMPLE: u16 = 0xfffe;

/// One output of the core, as the hardware encodes it.
///
/// | `tag` bits 15–14 | Meaning | Other bits of `tag` | `time` |
/// |---|---|---|---|
/// | 0 | wave | 1–0 wave, 3–2 label, 11–4 category | sample count at the peak |
/// | 1 | spike | 11–0 address, 13–12 tick within the sample | sample count |
/// | 2 | filtered sample | 0 | the sample itself |
/// | 3 | the signal's quality has changed | 1–0 the new one | sample count |
/// | 3, and 3 in bits 13–12 | a neuron's total | 11–0 its upper bits | its lower bits |
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    /// What happened.
    pub tag: u16,
    /// Samples since reset, modulo 65,536.
    pub time: u16,
}

/// An [`Event`]'s tag, decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// An output neuron found a wave.
    Wave {
        /// Which output.
        wave: Wave,
        /// The beat's class, on R events of a design with a classifier.
        label: Option<Label>,
        /// The classifier's category. With no label it is 0, or 1 for a P wave that no beat followed.
        category: u8,
    },
    /// A neuron of a population with `report = true` fired. For layers see [`Design::spike`](crate::Design::spike).
    Spike {
        /// The neuron's address.
        address: u16,
        /// The tick within the sample.
        tick: u8,
    },
    /// One sample of the conditioned signal.
    Sample(i16),
    /// The signal has this quality from now on.
    Quality(Quality),
    /// What a layer has totalled for a neuron in a sample. They come in order of address.
    Total(i32),
    /// A tag that this release does not know.
    Unknown,
}

/// The class of a beat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// `N`.
    Normal = 1,
    /// `V`.
    Ventricular = 2,
    /// `Q`.
    Unknown = 3,
}

/// What the chip makes of its signal. After a reset it is `Good`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quality {
    /// The network is sure of most of its beats.
    #[default]
    Good = 0,
    /// It is unsure of several: the signal is noisy, or no ECG.
    Poor = 1,
    /// Its last beat was some seconds ago.
    Silent = 2,
}

impl Event {
    /// The tag of a P wave that no beat followed.
    pub const LONE_P: u16 = 1 << 4 | Wave::P as u16;

    /// A wave without a label.
    pub fn wave(wave: Wave, time: u16) -> Self {
        Self {
            tag: wave as u16,
            time,
        }
    }

    /// A reported spike.
    pub fn spike(address: u16, tick: u8, time: u16) -> Self {
        Self {
            tag: 0x4000 | u16::from(tick) << 12 | address,
            time,
        }
    }

    /// A sample of the conditioned signal.
    pub fn sample(value: i16) -> Self {
        Self {
            tag: 0x8000,
            time: value as u16,
        }
    }

    /// A change of the signal's quality.
    pub fn quality(quality: Quality, time: u16) -> Self {
        Self {
            tag: 0xc000 | quality as u16,
            time,
        }
    }

    /// A neuron's total, which fits 28 bits.
    pub fn total(total: i32) -> Self {
        Self {
            tag: 0xf000 | (total >> 16) as u16,
            time: total as u16,
        }
    }

    /// Decodes the tag.
    #[inline]
    pub fn kind(self) -> EventKind {
        let wave = Wave::ALL.get(usize::from(self.tag & 3));
        match (self.tag >> 14, wave) {
            (0, Some(&wave)) => EventKind::Wave {
                wave,
                label: Label::from_code(self.tag as u8 >> 2 & 3),
                category: (self.tag >> 4) as u8,
            },
            (1, _) => EventKind::Spike {
                address: self.tag & 0xfff,
                tick: (self.tag >> 12 & 3) as u8,
            },
            (2, _) => EventKind::Sample(self.time as i16),
            _ if self.tag >> 12 == 0xf => {
                EventKind::Total(i32::from(self.tag) << 20 >> 4 | i32::from(self.time))
            }
            _ => [Quality::Good, Quality::Poor, Quality::Silent]
                .into_iter()
                .find(|&quality| Self::quality(quality, self.time) == self)
                .map_or(EventKind::Unknown, EventKind::Quality),
        }
    }
}

impl Label {
    /// The label of a two-bit code; 0 is none.
    pub fn from_code(code: u8) -> Option<Self> {
        [Self::Normal, Self::Ventricular, Self::Unknown]
            .into_iter()
            .find(|&label| label as u8 == code)
    }

    /// The WFDB annotation letter.
    pub fn letter(self) -> char {
        match self {
            Self::Normal => 'N',
            Self::Ventricular => 'V',
            Self::Unknown => 'Q',
        }
    }
}
