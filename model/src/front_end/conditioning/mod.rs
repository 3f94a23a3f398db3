//! Cleans the signal before the filter bank sees it: notches, rank-order filter, Butterworth band
//! and FIR filter, in that order.
//!
//! The notches come first because the rank-order filter is not linear: it would spread mains hum
//! over frequencies that no notch removes. The others come after it because they would smear an
//! impulse over more samples than it can remove.

mod cascade;
mod fir;
mod section;
#[cfg(test)]
mod tests;

pub use cascade::{Cascade, SAMPLE_BITS, Step, WORD_FRACTION_BITS};
pub use fir::{Band, Fir};
pub use section::Section;

use crate::front_end::winners::{RankFilter, RankParams};

/// The middle of the QRS band, where the delay is taken, as a fraction of 250 samples a second.
const QRS_FREQUENCY: f64 = 10.0 / 250.0;

/// The conditioning of a design.
#[derive(Clone, Debug, PartialEq)]
pub struct Params {
    /// The linear filters as designed, in order.
    pub ideal: Vec<Section>,
    /// The same with the hardware's coefficients.
    pub quantised: Vec<Section>,
    /// How many of them come before the rank-order filter.
    pub before_rank: usize,
    /// The rank-order filter.
    pub rank: Option<RankParams>,
    /// Each conditioned sample becomes an event.
    pub send: bool,
}

impl Params {
    /// The linear filters after reset. With a rank-order filter they are two chains, one on each
    /// side of it.
    pub fn cascade(&self) -> Cascade {
        let (before, after) = self.quantised.split_at(self.before_rank);
        match self.rank {
            Some(_) => Cascade::new(&[before, after]),
            None => Cascade::new(&[&self.quantised]),
        }
    }

    /// How much later a QRS complex comes out than it went in, in whole samples.
    pub fn delay_samples(&self) -> usize {
        let linear: f64 = self.quantised.iter().map(|s| s.delay(QRS_FREQUENCY)).sum();
        let rank = self.rank.map_or(0, |rank| rank.window - 1);
        (linear + rank as f64 / 2.0).round() as usize
    }
}

/// The state of the conditioning filters.
///
/// ```
/// use purkinje_model::{Design, front_end::conditioning::Conditioning};
///
/// let design = Design::builtin("full")?;
/// let mut filters = Conditioning::new(design.conditioning().unwrap());
/// let settled = (0..5000).map(|_| filters.push(1000)).last();
/// assert_eq!(settled, Some(0), "an offset is removed");
/// # Ok::<(), purkinje_model::DesignError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Conditioning {
    cascade: Cascade,
    rank: Option<RankFilter>,
}

impl Conditioning {
    /// The filters after reset.
    pub fn new(params: &Params) -> Self {
        Self {
            cascade: params.cascade(),
            rank: params.rank.map(RankFilter::new),
        }
    }

    /// Takes a sample and gives one.
    pub fn push(&mut self, sample: i16) -> i16 {
        let sample = self.cascade.push(sample);
        match &mut self.rank {
            Some(rank) => self.cascade.push(rank.push(sample)),
            None => sample,
        }
    }
}
