//! A serial port: eight data bits, no parity, one stop bit. It knows nothing of frames.

mod receiver;
mod transmitter;

use crate::primitives::width_of;
pub use receiver::UartReceiver;
pub use transmitter::UartTransmitter;

/// With fewer, the receiver cannot find the middle of a bit.
const FEWEST_CLOCKS: u32 = 4;
/// With fewer, an edge that is half a clock off would take too much of a bit.
const FEWEST_UNEVEN_CLOCKS: u32 = 8;
/// The bit timers have 16 bits.
const MOST_CLOCKS: u32 = 1 << 16;
/// Leaves most of a byte's margin to the other end.
const LARGEST_ERROR_PERCENT: f64 = 1.0;

/// A bit time that the hardware can keep.
///
/// ```
/// use purkinje_hdl::link::uart::Baud;
///
/// assert_eq!(Baud::new(12_000_000, 115_200).unwrap().clocks_per_bit(), 104);
/// let error = Baud::new(1_000_000, 115_200).unwrap_err().to_string();
/// assert!(error.starts_with("115200 baud from 1 MHz is 3.5 % off; the limit is 1 %"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Baud {
    clocks_per_bit: u32,
    /// Those of a byte's ten bits that last a clock longer, the start bit lowest.
    long_bits: u16,
}

impl Baud {
    /// The shortest bit, for simulation. From 8 clocks per bit on, the other end may be 3 % off.
    pub const FASTEST: Self = Self {
        clocks_per_bit: FEWEST_CLOCKS,
        long_bits: 0,
    };

    /// The whole number of clocks nearest to one bit at `baud`.
    pub fn new(clock_hz: u32, baud: u32) -> Result<Self, BaudError> {
        let (clocks, mhz) = (
            f64::from(clock_hz) / f64::from(baud),
            f64::from(clock_hz) / 1e6,
        );
        let clocks_per_bit = clocks.round() as u32;
        if !(FEWEST_CLOCKS..=MOST_CLOCKS).contains(&clocks_per_bit) {
            return Err(BaudError::OutOfRange { baud, mhz, clocks });
        }
        let percent = (clocks / clocks.round() - 1.0).abs() * 100.0;
        if percent > LARGEST_ERROR_PERCENT {
            let nearest = clock_hz / clocks_per_bit;
            return Err(BaudError::Inexact {
                baud,
                mhz,
                percent,
                nearest,
            });
        }
        Ok(Self {
            clocks_per_bit,
            long_bits: 0,
        })
    }

    /// The same if that is near enough. Otherwise, from 8 clocks per bit on, some bits last a clock
    /// longer, so that each ends on the clock nearest to its time.
    pub fn uneven(clock_hz: u32, baud: u32) -> Result<Self, BaudError> {
        Self::new(clock_hz, baud).or_else(|error| {
            let clocks_per_bit = clock_hz.checked_div(baud).unwrap_or(0);
            if !(FEWEST_UNEVEN_CLOCKS..MOST_CLOCKS).contains(&clocks_per_bit) {
                return Err(error);
            }
            let end = |bits: u32| (f64::from(bits) * f64::from(clock_hz) / f64::from(baud)).round();
            let is_long = |&bit: &u32| end(bit + 1) - end(bit) > f64::from(clocks_per_bit);
            Ok(Self {
                clocks_per_bit,
                long_bits: (0..10).filter(is_long).map(|bit| 1 << bit).sum(),
            })
        })
    }

    /// The length of a byte with its start and stop bits.
    pub fn clocks_per_byte(self) -> u32 {
        10 * self.clocks_per_bit + self.long_bits.count_ones()
    }

    /// The bits of a timer that counts the clocks of a bit.
    fn timer_width(self) -> usize {
        width_of(self.clocks_per_bit as usize - usize::from(self.long_bits == 0))
    }

    /// The length of the shortest bit.
    pub fn clocks_per_bit(self) -> u32 {
        self.clocks_per_bit
    }
}

/// A clock cannot give a baud rate.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum BaudError {
    /// A bit would be too short or too long.
    #[error(
        "{baud} baud from {mhz} MHz is {clocks:.1} clocks per bit; the UART needs \
         {FEWEST_CLOCKS} to {MOST_CLOCKS}. Change the baud rate or the clock."
    )]
    OutOfRange {
        /// The rate asked for.
        baud: u32,
        /// The clock.
        mhz: f64,
        /// Their ratio.
        clocks: f64,
    },
    /// No whole number of clocks is near enough to a bit.
    #[error(
        "{baud} baud from {mhz} MHz is {percent:.1} % off; the limit is \
         {LARGEST_ERROR_PERCENT} %. Use {nearest} baud, a lower rate or a faster clock."
    )]
    Inexact {
        /// The rate asked for.
        baud: u32,
        /// The clock.
        mhz: f64,
        /// How far off the nearest rate is.
        percent: f64,
        /// The nearest rate.
        nearest: u32,
    },
}
