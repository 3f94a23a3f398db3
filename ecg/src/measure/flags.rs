//! Beats that are irregular or outside the norms of a resting adult.

use super::{Beat, Peaks};
use crate::stats::median;

/// Something notable about a beat. It is no diagnosis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Flag {
    /// RR is over 15 % from the median of the intervals around it.
    Irregular,
    /// Under 60 bpm.
    Slow,
    /// Over 100 bpm.
    Fast,
    /// There is no P mark before the beat, though other beats have one.
    NoP,
    /// PQ is under 120 ms.
    ShortPq,
    /// PQ is over 200 ms.
    LongPq,
    /// The complex is under 60 ms.
    NarrowQrs,
    /// The complex is over 110 ms.
    WideQrs,
    /// QT is under 350 ms.
    ShortQt,
    /// QT is over 420 ms.
    LongQt,
    /// The ST level is under −0.1 mV.
    LowSt,
    /// The ST level is over 0.1 mV.
    HighSt,
    /// A marked wave runs into missing samples or the end of the record.
    Incomplete,
    /// A P wave that leads no beat comes after this beat, or before it if it is the first.
    LoneP,
}

impl Flag {
    /// Its name in tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::Irregular => "irregular",
            Self::Slow => "slow",
            Self::Fast => "fast",
            Self::NoP => "no_p",
            Self::ShortPq => "short_pq",
            Self::LongPq => "long_pq",
            Self::NarrowQrs => "narrow_qrs",
            Self::WideQrs => "wide_qrs",
            Self::ShortQt => "short_qt",
            Self::LongQt => "long_qt",
            Self::LowSt => "low_st",
            Self::HighSt => "high_st",
            Self::Incomplete => "incomplete",
            Self::LoneP => "lone_p",
        }
    }
}

pub(super) fn raise(beats: &mut [Beat], peaks: &[Peaks]) {
    // A detector of R alone marks no P anywhere, which says nothing about the heart.
    let marks_p = peaks
        .iter()
        .any(|peaks| peaks.p_s.is_some() || peaks.lone_p);
    for (index, peaks) in peaks.iter().enumerate() {
        let near = &beats[index.saturating_sub(4)..(index + 5).min(beats.len())];
        let usual = median(near.iter().filter_map(|beat| beat.rr_ms));
        let beat = &beats[index];
        let outside = |value: Option<f64>, low, high, [under, over]: [Flag; 2]| {
            value.and_then(|value| {
                (value < low)
                    .then_some(under)
                    .or((value > high).then_some(over))
            })
        };
        let change = beat.rr_ms.zip(usual).map(|(ms, usual)| ms / usual - 1.0);
        let lost = [
            (peaks.p_s, beat.p),
            (Some(peaks.r_s), beat.qrs),
            (peaks.t_s, beat.t),
        ];
        let flags = [
            outside(change, -0.15, 0.15, [Flag::Irregular; 2]),
            outside(
                beat.rr_ms.map(f64::round),
                600.0,
                1000.0,
                [Flag::Fast, Flag::Slow],
            ),
            (marks_p && peaks.p_s.is_none()).then_some(Flag::NoP),
            outside(beat.pq_ms(), 120.0, 200.0, [Flag::ShortPq, Flag::LongPq]),
            outside(beat.qrs_ms(), 60.0, 110.0, [Flag::NarrowQrs, Flag::WideQrs]),
            outside(beat.qt_ms(), 350.0, 420.0, [Flag::ShortQt, Flag::LongQt]),
            outside(beat.st_mv, -0.1, 0.1, [Flag::LowSt, Flag::HighSt]),
            (lost
                .iter()
                .any(|(mark, span)| mark.is_some() && span.is_none()))
            .then_some(Flag::Incomplete),
            peaks.lone_p.then_some(Flag::LoneP),
        ];
        beats[index].flags = flags.into_iter().flatten().collect();
    }
}
