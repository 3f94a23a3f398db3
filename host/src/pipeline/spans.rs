//! Dates the chip's verdicts on its signal back to their causes.

use std::collections::VecDeque;
use std::ops::Range;

use purkinje_model::Quality;

/// A stretch of a record whose signal is poor or has no beats.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// Counted from 0 at the record's own rate.
    pub samples: Range<u64>,
    /// Never [`Quality::Good`].
    pub quality: Quality,
}

impl Span {
    /// `poor` or `silent`.
    pub fn name(&self) -> &'static str {
        match self.quality {
            Quality::Silent => "silent",
            _ => "poor",
        }
    }
}

/// A verdict of good or poor rests on this many beats, the last of which brings it.
const WITNESSES: usize = 3;

/// Follows the beats and verdicts of a design that judges, in the order of their events.
#[derive(Debug)]
pub(super) struct Verdicts {
    ended: Vec<Span>,
    /// The latest verdict, and the sample from which it holds.
    pub latest: (Quality, u64),
    /// The latest witnesses, and the beat before them.
    beats: VecDeque<u64>,
    /// The samples that make a silence. The chip counts none before its first beat.
    silence: u64,
}

impl Verdicts {
    pub fn new(silence: u64) -> Self {
        Self {
            ended: Vec::new(),
            latest: Default::default(),
            beats: VecDeque::new(),
            silence,
        }
    }

    pub fn beat(&mut self, sample: u64) {
        if let Some(span) = self.silent_start(sample) {
            self.ended.push(span);
            self.latest.1 = sample;
        }
        if self.beats.len() > WITNESSES {
            self.beats.pop_front();
        }
        self.beats.push_back(sample);
    }

    pub fn verdict(&mut self, quality: Quality) {
        let ((before, since), last) = (self.latest, self.beats.back().copied());
        let start = match (before, quality) {
            (_, Quality::Silent) => last.map_or(0, |beat| beat + 1),
            (Quality::Silent, _) => last.unwrap_or(0),
            _ if self.beats.len() > WITNESSES => self.beats[0].midpoint(self.beats[1]),
            _ => 0,
        };
        let start = start.max(since);
        self.ended.extend(self.latest_until(start));
        self.latest = (quality, start);
    }

    /// The spans of a record of `length` samples.
    pub fn spans(&self, length: u64) -> Vec<Span> {
        let mut spans = self.ended.clone();
        spans.extend(self.latest_until(length).or(self.silent_start(length)));
        spans.retain_mut(|span| {
            span.samples.end = span.samples.end.min(length);
            !span.samples.is_empty()
        });
        spans
    }

    fn silent_start(&self, end: u64) -> Option<Span> {
        let (quality, samples) = (Quality::Silent, 0..end);
        (self.beats.is_empty() && end >= self.silence).then_some(Span { samples, quality })
    }

    fn latest_until(&self, end: u64) -> Option<Span> {
        let (quality, samples) = (self.latest.0, self.latest.1..end);
        (quality != Quality::Good).then_some(Span { samples, quality })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each character is ten samples. `|` is a beat, `g` and `p` are beats that bring a verdict, and
    /// `s` is the verdict of a silence.
    #[track_caller]
    fn check(events: &str, expected: &str) {
        let mut verdicts = Verdicts::new(40);
        for (sample, event) in (0..).step_by(10).zip(events.chars()) {
            if "|gp".contains(event) {
                verdicts.beat(sample);
            }
            match event {
                'g' => verdicts.verdict(Quality::Good),
                'p' => verdicts.verdict(Quality::Poor),
                's' => verdicts.verdict(Quality::Silent),
                _ => {}
            }
        }
        let spans = verdicts.spans(10 * events.len() as u64);
        let text = |span: &Span| format!("{} {:?}", span.name(), span.samples);
        assert_eq!(Vec::from_iter(spans.iter().map(text)).join(", "), expected);
    }

    #[test]
    fn poor_signal_begins_and_ends_before_the_beats_that_show_it() {
        check("||||||", "");
        check("|||||p|||||g||", "poor 25..85");
        check(".|p||", "poor 0..50");
    }

    #[test]
    fn a_silence_lasts_from_beat_to_beat() {
        check("||...s..g|", "silent 11..80");
        check(".....", "silent 0..50");
        check(".....||", "silent 0..50");
        check("|p..s.p||||g", "poor 0..11, silent 11..60, poor 60..85");
    }
}
