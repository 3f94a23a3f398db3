//! Sample entropy.

use super::Interval;

/// `-ln(A / B)`, where B pairs of two-interval templates match and A of them still do one later.
pub(super) fn sample_entropy(intervals: &[Interval], tolerance_ms: f64) -> Option<f64> {
    let mut templates: Vec<[f32; 3]> = (intervals.windows(3))
        .filter(|run| run.iter().all(|interval| interval.excluded.is_none()))
        .map(|run| [0, 1, 2].map(|place| run[place].ms as f32))
        .collect();
    // Sorted by the first interval, the templates that can match one lie right after it.
    templates.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let [first, second, third] =
        [0, 1, 2].map(|place| templates.iter().map(|ms| ms[place]).collect::<Vec<f32>>());
    let tolerance = tolerance_ms as f32;
    let (mut short, mut long) = (0u64, 0u64);
    for (index, template) in templates.iter().enumerate() {
        let near = index + 1..first.partition_point(|ms| ms - template[0] <= tolerance);
        let (mut twos, mut threes) = (0u32, 0u32);
        for (b, c) in second[near.clone()].iter().zip(&third[near]) {
            let two = (b - template[1]).abs() <= tolerance;
            let three = two & ((c - template[2]).abs() <= tolerance);
            // Without overflow checks the loop is vectorised; a day has 10⁹ of these steps.
            twos = twos.wrapping_add(two.into());
            threes = threes.wrapping_add(three.into());
        }
        short += u64::from(twos);
        long += u64::from(threes);
    }
    (long > 0).then(|| (short as f64 / long as f64).ln())
}
