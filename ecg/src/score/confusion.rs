//! How the labels of detected beats compare with the true classes.

use std::ops::AddAssign;

use super::percent;
use crate::annotation::BeatClass;

/// Beats counted by true class and by the label that they were given.
///
/// Calling a fusion or unknown beat ventricular counts neither way. A missed ventricular beat
/// counts against sensitivity, and a false detection labelled `V` against predictivity.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Confusion {
    /// Indexed by [`ROWS`](Self::ROWS), then [`COLUMNS`](Self::COLUMNS).
    pub counts: [[u64; 4]; 6],
    /// Whether any detection had a label at all.
    pub labelled: bool,
}

const VENTRICULAR_ROW: usize = BeatClass::Ventricular as usize;
const NO_BEAT_ROW: usize = 5;
const VENTRICULAR_COLUMN: usize = 1;
const MISSED_COLUMN: usize = 3;

impl Confusion {
    /// The true classes, then false detections.
    pub const ROWS: [&str; 6] = ["N", "S", "V", "F", "Q", "none"];
    /// The labels given, then missed beats.
    pub const COLUMNS: [&str; 4] = ["N", "V", "Q", "missed"];

    /// Percent of ventricular beats that were found and labelled `V`.
    pub fn ventricular_sensitivity(&self) -> Option<f64> {
        let row = self.counts[VENTRICULAR_ROW];
        percent(row[VENTRICULAR_COLUMN], row.iter().sum())
    }

    /// Percent of the beats labelled `V` that are ventricular.
    pub fn ventricular_ppv(&self) -> Option<f64> {
        let called = |row: usize| self.counts[row][VENTRICULAR_COLUMN];
        let wrong = [
            BeatClass::Normal as usize,
            BeatClass::Supraventricular as usize,
            NO_BEAT_ROW,
        ];
        let right = called(VENTRICULAR_ROW);
        percent(right, right + wrong.map(called).iter().sum::<u64>())
    }

    /// Each side is `None` if it has no beat here, and else holds the beat's label.
    pub(super) fn count(&mut self, truth: Option<Option<char>>, found: Option<Option<char>>) {
        let class =
            |label: Option<char>| label.and_then(BeatClass::of).unwrap_or(BeatClass::Unknown);
        let row = truth.map_or(NO_BEAT_ROW, |label| class(label.or(Some('N'))) as usize);
        let column = found.map_or(MISSED_COLUMN, |label| match class(label) {
            BeatClass::Normal | BeatClass::Supraventricular => 0,
            BeatClass::Ventricular => VENTRICULAR_COLUMN,
            BeatClass::Fusion | BeatClass::Unknown => 2,
        });
        self.counts[row][column] += 1;
        self.labelled |= found.flatten().is_some();
    }
}

impl AddAssign<&Self> for Confusion {
    fn add_assign(&mut self, other: &Self) {
        let counts = self.counts.as_flattened_mut().iter_mut();
        counts
            .zip(other.counts.as_flattened())
            .for_each(|(sum, count)| *sum += count);
        self.labelled = self.labelled || other.labelled;
    }
}
