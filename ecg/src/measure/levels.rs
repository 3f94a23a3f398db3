//! The isoline, and what is measured from it: amplitudes, Q, S and the ST level.

use super::strip::Strip;
use super::{Beat, Span};

/// A smaller deflection is not a Q or S wave.
const SMALLEST_MV: f64 = 0.03;
const FARTHEST_FROM_R_S: f64 = 0.1;
const SHORTEST_TP_S: f64 = 0.02;
const LONGEST_TP_S: f64 = 0.15;
/// A rest keeps this far from the peak of a lone P wave.
const HALF_P_S: f64 = 0.06;

/// Fills in the levels of `beats[index]`, whose neighbours have their boundaries.
pub(super) fn measure(strip: &Strip, beats: &mut [Beat], index: usize, lone_p_s: &[f64]) {
    let previous = index.checked_sub(1).map(|index| &beats[index]);
    let Some(qrs) = beats[index].qrs else {
        (beats[index].p, beats[index].t) = (None, None);
        return;
    };
    let next = beats.get(index + 1);
    let Some(isoline) = Isoline::new(strip, previous, &beats[index], next, lone_p_s) else {
        return;
    };
    let level = |point| f64::from(strip.at(point)) - isoline.at(strip.time_s(point));
    let mean = |time_s: f64, reach_s| {
        Some(strip.mean(time_s - reach_s, time_s + reach_s)? - isoline.at(time_s))
    };
    let beat = &mut beats[index];
    beat.isoline_mv = Some(isoline.at(qrs.peak_s));
    for wave in [&mut beat.p, &mut beat.t].into_iter().flatten() {
        wave.mv = mean(wave.peak_s, 0.006).unwrap_or(0.0);
    }
    let fast = beat.rr_ms.is_some_and(|ms| ms < 600.0);
    beat.st_mv = mean(qrs.end_s + if fast { 0.04 } else { 0.06 }, 0.008);

    let [onset, mark, end] = [qrs.onset_s, qrs.peak_s, qrs.end_s].map(|time_s| strip.point(time_s));
    // The mark may be a few milliseconds off the summit, where the wave is much lower.
    let near = (mark - 6).max(onset)..=(mark + 6).min(end);
    let summit = near
        .max_by(|a, b| level(*a).abs().total_cmp(&level(*b).abs()))
        .unwrap_or(mark);
    let sign = level(summit).signum();
    // From where the signal last crossed the isoline to where it next does, inside the complex.
    let lobe = |peak: isize| {
        let has_crossed = |point: &isize| level(*point) * level(peak) <= 0.0;
        Span {
            onset_s: strip.time_s((onset..peak).rev().find(has_crossed).unwrap_or(onset)),
            peak_s: strip.time_s(peak),
            end_s: strip.time_s((peak..end).find(has_crossed).unwrap_or(end)),
            mv: level(peak),
        }
    };
    let trough = |from: isize, to: isize| {
        let deepest =
            (from..=to).min_by(|a, b| (sign * level(*a)).total_cmp(&(sign * level(*b))))?;
        // At the edge it is no trough, but a slope into a displaced PQ or ST segment.
        (sign * level(deepest) <= -SMALLEST_MV && deepest != onset && deepest != end)
            .then(|| lobe(deepest))
    };
    beat.q = trough(
        onset.max(strip.point(qrs.peak_s - FARTHEST_FROM_R_S)),
        summit,
    );
    beat.s = trough(summit, end.min(strip.point(qrs.peak_s + FARTHEST_FROM_R_S)));
    beat.r = Some(Span {
        peak_s: qrs.peak_s,
        ..lobe(summit)
    });
    beat.qrs = Some(Span {
        mv: level(summit),
        ..qrs
    });
}

/// A straight line through the rests before and after a beat, which takes drift out.
struct Isoline {
    time_s: f64,
    mv: f64,
    mv_per_s: f64,
}

impl Isoline {
    fn new(
        strip: &Strip,
        previous: Option<&Beat>,
        beat: &Beat,
        next: Option<&Beat>,
        lone_p_s: &[f64],
    ) -> Option<Self> {
        let rest =
            |from_s: f64, to_s: f64| Some(((from_s + to_s) / 2.0, strip.mean(from_s, to_s)?));
        let tp = |from_s: f64, to_s: f64| {
            let lone = lone_p_s.get(lone_p_s.partition_point(|&p_s| p_s < from_s - HALF_P_S));
            let is_clear = lone.is_none_or(|&p_s| p_s > to_s + HALF_P_S);
            rest(from_s, to_s).filter(|_| is_clear && to_s - from_s >= SHORTEST_TP_S)
        };
        // At high rates P follows T at once, and the PQ segment is the only rest.
        let pq = |beat: &Beat| rest(beat.qrs?.onset_s - 0.02, beat.qrs?.onset_s);
        let start_s = |beat: &Beat| beat.p.or(beat.qrs).map(|wave| wave.onset_s);
        let t_end_s = |beat: &Beat| beat.t.map(|t| t.end_s);

        let before = start_s(beat).and_then(|to_s| {
            let earliest_s = previous.map_or(Some(f64::MIN), t_end_s)?;
            tp(earliest_s.max(to_s - LONGEST_TP_S), to_s)
        });
        let after = t_end_s(beat).and_then(|from_s| {
            let to_s = next
                .and_then(start_s)
                .unwrap_or(f64::MAX)
                .min(from_s + 3.0 * LONGEST_TP_S);
            tp(from_s.max(to_s - LONGEST_TP_S), to_s)
        });
        let (time_s, mv) = before.or_else(|| pq(beat))?;
        let after = after
            .or_else(|| pq(next?))
            .filter(|(later_s, _)| later_s - time_s > 0.15);
        let mv_per_s = after.map_or(0.0, |(later_s, later_mv)| {
            (later_mv - mv) / (later_s - time_s)
        });
        Some(Self {
            time_s,
            mv,
            mv_per_s,
        })
    }

    fn at(&self, time_s: f64) -> f64 {
        self.mv + self.mv_per_s * (time_s - self.time_s)
    }
}
