//! Windowed-sinc FIR filters with a Blackman window.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

use super::Section;

/// A linear-phase filter, given by its cut-offs and length. It delays by `(taps − 1) / 2` samples,
/// halves the amplitude at a cut-off, and goes from pass to stop over about `5.5 / taps` of the
/// sample rate.
///
/// ```
/// use purkinje_model::front_end::conditioning::{Band, Fir};
///
/// let fir = Fir { band: Band::LowPassHz(40.0), taps: 31 };
/// let taps = fir.quantised(250.0, 14);
/// assert_eq!(taps.iter().sum::<i32>(), 1 << 14);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Written", into = "Written")]
pub struct Fir {
    /// What it passes.
    pub band: Band,
    /// Its length, an odd number.
    pub taps: usize,
}

/// The kind of a filter, with its cut-offs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Band {
    /// Passes what lies below.
    LowPassHz(f64),
    /// Passes what lies above.
    HighPassHz(f64),
    /// Passes what lies between.
    BandPassHz([f64; 2]),
    /// Stops what lies between.
    BandStopHz([f64; 2]),
}

impl Fir {
    /// The longest filter.
    pub const MOST_TAPS: usize = 1023;

    /// Says what is wrong with the filter at this sample rate.
    pub fn check(&self, rate_hz: f64) -> Result<(), String> {
        let taps = self.taps;
        if taps.is_multiple_of(2) || !(3..=Self::MOST_TAPS).contains(&taps) {
            let most = Self::MOST_TAPS;
            return Err(format!(
                "taps is {taps}; use an odd number from 3 to {most}"
            ));
        }
        let [low, high] = match self.band {
            Band::LowPassHz(hz) | Band::HighPassHz(hz) => [hz; 2],
            Band::BandPassHz([low, high]) | Band::BandStopHz([low, high]) if low >= high => {
                return Err(format!(
                    "the band {low} to {high} Hz is empty; give the lower cut-off first"
                ));
            }
            Band::BandPassHz(edges) | Band::BandStopHz(edges) => edges,
        };
        let nyquist = rate_hz / 2.0;
        match [low, high].iter().find(|&&hz| !(hz > 0.0 && hz < nyquist)) {
            Some(hz) => Err(format!(
                "a cut-off is {hz} Hz; at {rate_hz} samples a second it must lie between 0 and {nyquist} Hz"
            )),
            None => Ok(()),
        }
    }

    /// The coefficients before rounding, newest sample first.
    pub fn ideal(&self, rate_hz: f64) -> Vec<f64> {
        let low_pass = |hz: f64| low_pass(hz / rate_hz, self.taps);
        let band_stop = |[low, high]: [f64; 2]| -> Vec<f64> {
            let pairs = low_pass(low).into_iter().zip(invert(low_pass(high)));
            pairs.map(|(below, above)| below + above).collect()
        };
        match self.band {
            Band::LowPassHz(hz) => low_pass(hz),
            Band::HighPassHz(hz) => invert(low_pass(hz)),
            Band::BandPassHz(edges) => invert(band_stop(edges)),
            Band::BandStopHz(edges) => band_stop(edges),
        }
    }

    /// The coefficients in units of `2^-fraction_bits`. The middle one takes up the rounding errors,
    /// so that the gain at 0 Hz is exactly 1 or 0.
    pub fn quantised(&self, rate_hz: f64, fraction_bits: u32) -> Vec<i32> {
        let round = |value: f64| (value * f64::from(1 << fraction_bits)).round() as i32;
        let ideal = self.ideal(rate_hz);
        let mut taps: Vec<i32> = ideal.iter().copied().map(round).collect();
        taps[self.taps / 2] += round(ideal.iter().sum()) - taps.iter().sum::<i32>();
        taps
    }

    /// The transfer function before and after rounding.
    pub fn sections(&self, rate_hz: f64, fraction_bits: u32) -> [Section; 2] {
        let ideal = Section {
            forward: self.ideal(rate_hz),
            feedback: Vec::new(),
        };
        let taps = self.quantised(rate_hz, fraction_bits);
        [ideal, Section::fir(taps, fraction_bits)]
    }
}

/// Normalised to unit gain at 0 Hz. `cutoff` is a fraction of the sample rate.
fn low_pass(cutoff: f64, taps: usize) -> Vec<f64> {
    let middle = taps / 2;
    let tap = |index: usize| {
        let distance = index.abs_diff(middle) as f64;
        // The window's zeros lie just outside, so that no tap is wasted on them.
        let angle = PI * distance / (middle + 1) as f64;
        let window = 0.42 + 0.5 * libm::cos(angle) + 0.08 * libm::cos(2.0 * angle);
        match index == middle {
            true => TAU * cutoff,
            false => window * libm::sin(TAU * cutoff * distance) / distance,
        }
    };
    let gain: f64 = (0..taps).map(tap).sum();
    (0..taps).map(|index| tap(index) / gain).collect()
}

/// Spectral inversion: the input, less what `taps` pass.
fn invert(mut taps: Vec<f64>) -> Vec<f64> {
    taps.iter_mut().for_each(|tap| *tap = -*tap);
    let middle = taps.len() / 2;
    taps[middle] += 1.0;
    taps
}

/// A filter as a design file has it: `{ low_pass_hz = 40, taps = 31 }`.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    low_pass_hz: Option<f64>,
    high_pass_hz: Option<f64>,
    band_pass_hz: Option<[f64; 2]>,
    band_stop_hz: Option<[f64; 2]>,
    taps: usize,
}

impl TryFrom<Written> for Fir {
    type Error = &'static str;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        let bands = [
            written.low_pass_hz.map(Band::LowPassHz),
            written.high_pass_hz.map(Band::HighPassHz),
            written.band_pass_hz.map(Band::BandPassHz),
            written.band_stop_hz.map(Band::BandStopHz),
        ];
        let taps = written.taps;
        match bands.into_iter().flatten().collect::<Vec<_>>()[..] {
            [band] => Ok(Self { band, taps }),
            _ => {
                Err("give exactly one of low_pass_hz, high_pass_hz, band_pass_hz and band_stop_hz")
            }
        }
    }
}

impl From<Fir> for Written {
    fn from(Fir { band, taps }: Fir) -> Self {
        let mut written = Self {
            taps,
            ..Self::default()
        };
        match band {
            Band::LowPassHz(hz) => written.low_pass_hz = Some(hz),
            Band::HighPassHz(hz) => written.high_pass_hz = Some(hz),
            Band::BandPassHz(edges) => written.band_pass_hz = Some(edges),
            Band::BandStopHz(edges) => written.band_stop_hz = Some(edges),
        }
        written
    }
}
