//! P and T: the low-slope maxima, of either sign, before and after a QRS complex.

use super::FS;
use super::filters::Filters;
use std::ops::Range;

/// A lower bump is taken for noise.
const SMALLEST_MV: f32 = 0.015;

pub(super) fn find_p(filters: &Filters, r: i64, previous_mark: Option<i64>) -> Option<i64> {
    let earliest = (r - 75).max(previous_mark.map_or(0, |mark| mark + 20));
    tallest_bump(filters, earliest..r - 20, 12, i64::MIN..r - 14)
}

pub(super) fn find_t(filters: &Filters, r: i64, next_r: Option<i64>, rr: f32) -> Option<i64> {
    let scale = (rr / FS as f32).sqrt().min(1.3);
    let room = next_r.map_or(i64::MAX / 4, |next| next - r);
    let start = r + (38.0 * scale) as i64;
    let end = r + ((115.0 * scale) as i64).min(room * 2 / 3);
    tallest_bump(filters, start..end, 22, r + 22..r + room - 15)
}

/// The turning point in `window` that stands out most from the signal `reach` samples to both
/// sides. The sides are kept within `clear`, away from the steep QRS complexes.
fn tallest_bump(
    filters: &Filters,
    window: Range<i64>,
    reach: i64,
    clear: Range<i64>,
) -> Option<i64> {
    let level = |at| filters.low_passed(at);
    let height = |at: i64| {
        let (left, right) = ((at - reach).max(clear.start), (at + reach).min(clear.end));
        let turn = (level(at) - level(at - 1)).signum();
        if turn * (level(at + 1) - level(at)) > 0.0 || left >= at || right <= at {
            return 0.0;
        }
        let [before, after] = [left, right].map(|side| turn * (level(at) - level(side)));
        // The lower side counts double: a shoulder of a larger wave is no wave.
        (before + after + before.min(after)) / 3.0
    };
    window
        .map(|at| (at, height(at)))
        .filter(|&(_, height)| height > SMALLEST_MV)
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(at, _)| at)
}
