//! What annotations say about each beat, and what they leave open.

use std::ops::Range;

use purkinje_ecg::annotation::Annotation;
use purkinje_ecg::score::Reference;
use purkinje_ecg::{Mark, Wave, synth};

/// A beat's P wave peaks at most this long before its R, and its T wave this long after.
const REACH_SECONDS: f64 = 0.65;

/// The beats of one lead. Times are in seconds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Truth {
    /// In time order.
    pub beats: Vec<Beat>,
    /// Where every beat is marked, in time order.
    pub complete: Vec<Range<f64>>,
    /// P waves that no beat follows.
    pub lone_p: Vec<f64>,
    /// Where noise has been added that can pass for a beat.
    pub noisy: Range<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Beat {
    pub p: Known,
    pub r: f64,
    pub t: Known,
    pub ectopic: bool,
}

/// What is known of a P or T wave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Known {
    At(f64),
    /// The rhythm says that there is one, and no mark says where.
    Present,
    Absent,
    Unmarked,
}

impl Known {
    pub fn time(self) -> Option<f64> {
        match self {
            Self::At(time) => Some(time),
            _ => None,
        }
    }
}

impl Truth {
    /// `annotations` add the rhythm, where the reference has no P marks of its own.
    pub fn new(reference: &Reference, annotations: &[Annotation], fs: f64, seconds: f64) -> Self {
        let time = |sample: u64| (sample as f64 / fs).min(seconds);
        let span = |range: &Range<u64>| time(range.start)..time(range.end);
        let mut complete = match &reference.scored {
            Some(runs) => runs.iter().map(span).collect(),
            None => vec![0.0..seconds],
        };
        for gap in &reference.excluded {
            complete = without(&complete, &span(gap));
        }
        let rhythms: Vec<_> = annotations
            .iter()
            .filter(|a| a.aux.starts_with('('))
            .collect();
        let marks = &reference.marks;
        let beats = marks
            .iter()
            .enumerate()
            .filter(|(_, mark)| mark.wave == Wave::R)
            .map(|(index, mark)| {
                let r = time(mark.sample);
                let known = |found: Option<&Mark>, beside: Option<u64>| match found
                    .map(|mark| time(mark.sample))
                {
                    Some(at) if (at - r).abs() < REACH_SECONDS => Known::At(at),
                    _ if reference.delineated
                        && beside.is_some_and(|s| reference.is_complete_at(s)) =>
                    {
                        Known::Absent
                    }
                    _ => Known::Unmarked,
                };
                let before = marks[..index]
                    .iter()
                    .rev()
                    .take_while(|m| m.wave != Wave::R)
                    .find(|m| m.wave == Wave::P);
                let after = marks[index + 1..]
                    .iter()
                    .take_while(|m| m.wave != Wave::R)
                    .find(|m| m.wave == Wave::T);
                let rhythm = rhythms[..rhythms.partition_point(|a| a.sample <= mark.sample)].last();
                let no_p = matches!(mark.label, Some('V' | 'E'))
                    || rhythm.is_some_and(|a| a.aux.starts_with("(AFIB"));
                let sinus = matches!(mark.label, Some('N' | 'L' | 'R'))
                    && rhythm.is_some_and(|a| a.aux.trim_end_matches('\0') == "(N");
                Beat {
                    p: match known(before, mark.sample.checked_sub(1)) {
                        Known::Unmarked if no_p => Known::Absent,
                        Known::Unmarked if sinus => Known::Present,
                        p => p,
                    },
                    r,
                    t: known(after, mark.sample.checked_add(1)),
                    ectopic: !matches!(mark.label, None | Some('N' | 'L' | 'R' | '/')),
                }
            });
        Self {
            beats: beats.filter(|beat| beat.r < seconds).collect(),
            complete,
            ..Self::default()
        }
    }

    /// The truth of a signal with no heart in it.
    pub fn empty(seconds: f64) -> Self {
        Self::synthetic(&[], seconds)
    }

    /// The median time from beat to beat, of the first hundred.
    pub fn usual_interval(&self) -> f64 {
        let pairs = self.beats.windows(2).take(100);
        let mut intervals: Vec<_> = pairs.map(|pair| pair[1].r - pair[0].r).collect();
        intervals.sort_unstable_by(f64::total_cmp);
        intervals.get(intervals.len() / 2).copied().unwrap_or(1.0)
    }

    pub fn synthetic(beats: &[synth::Beat], seconds: f64) -> Self {
        let known =
            |wave: Option<synth::Extent>| wave.map_or(Known::Absent, |wave| Known::At(wave.peak_s));
        let beat = |beat: &synth::Beat| Beat {
            p: known(beat.p),
            r: beat.qrs.peak_s,
            t: known(beat.t),
            ectopic: beat.code == 'V',
        };
        Self {
            beats: beats.iter().map(beat).collect(),
            complete: vec![0.0..seconds],
            ..Self::default()
        }
    }

    /// The part within `span`, with its times passed through the rising function `place`.
    pub fn excerpt(&self, span: Range<f64>, place: impl Fn(f64) -> f64) -> Self {
        let known = |wave| match wave {
            Known::At(time) => Known::At(place(time)),
            other => other,
        };
        let [first, end] =
            [span.start, span.end].map(|time| self.beats.partition_point(|beat| beat.r < time));
        let beats = self.beats[first..end].iter().map(|beat| Beat {
            p: known(beat.p),
            r: place(beat.r),
            t: known(beat.t),
            ..*beat
        });
        let complete = self
            .complete
            .iter()
            .map(|run| place(run.start.max(span.start))..place(run.end.min(span.end)));
        Self {
            beats: beats.collect(),
            complete: complete.filter(|run| !run.is_empty()).collect(),
            ..Self::default()
        }
    }

    /// Makes no claim about the P and T waves in `span` any more.
    pub fn hide_small_waves(&mut self, span: Range<f64>) {
        // The beat after a lone P wave vouches for the stretch before it.
        let lone = self.lone_p.extract_if(.., |p| span.contains(p)).last();
        let next = lone.and_then(|p| self.beats.iter().find(|beat| beat.r > p).map(|beat| beat.r));
        for beat in &mut self.beats {
            if span.contains(&beat.r) || Some(beat.r) == next {
                (beat.p, beat.t) = (Known::Unmarked, Known::Unmarked);
            }
        }
    }

    /// Makes no claim about `span` any more.
    pub fn forget(&mut self, span: Range<f64>) {
        self.beats.retain(|beat| !span.contains(&beat.r));
        self.complete = without(&self.complete, &span);
    }
}

/// What is left of `spans` outside `gap`.
pub(crate) fn without(spans: &[Range<f64>], gap: &Range<f64>) -> Vec<Range<f64>> {
    let parts = spans.iter().flat_map(|span| {
        [
            span.start..span.end.min(gap.start),
            span.start.max(gap.end)..span.end,
        ]
    });
    parts.filter(|part| !part.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::Known::{Absent, At, Present, Unmarked};
    use super::*;

    fn check(marks: &[(u64, char, &str)], expected: &[(Known, Known)]) {
        let annotation = |&(sample, code, aux): &(u64, char, &str)| {
            let mut annotation = Annotation::new(sample, code);
            annotation.aux = aux.into();
            annotation
        };
        let annotations: Vec<_> = marks.iter().map(annotation).collect();
        let truth = Truth::new(&Reference::new(&annotations), &annotations, 8.0, 100.0);
        assert_eq!(
            Vec::from_iter(truth.beats.iter().map(|beat| (beat.p, beat.t))),
            expected
        );
    }

    #[test]
    fn an_unmarked_wave_is_absent_only_between_marked_beats() {
        check(
            &[
                (8, 'N', ""),
                (10, 't', ""),
                (16, 'N', ""),
                (23, 'p', ""),
                (24, 'N', ""),
            ],
            &[
                (Unmarked, At(1.25)),
                (Absent, Absent),
                (At(2.875), Unmarked),
            ],
        );
    }

    #[test]
    fn ventricular_beats_and_fibrillation_have_no_p() {
        check(
            &[
                (8, 'N', ""),
                (16, 'V', ""),
                (20, '+', "(AFIB"),
                (24, 'N', ""),
                (28, '+', "(N"),
                (32, 'N', ""),
            ],
            &[
                (Unmarked, Unmarked),
                (Absent, Unmarked),
                (Absent, Unmarked),
                (Present, Unmarked),
            ],
        );
    }
}
