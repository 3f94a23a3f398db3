//! What the gate gives back to the network: when to learn, and how long ago the last beat was.
//!
//! The gate rises long after the beat has passed the input lines. So each peak of a signal is a
//! *mark*, at which the network notes how lately each source fired, and the gate then teaches the
//! latest mark.

use std::hint::select_unpredictable;

use crate::front_end::filter_bank::{Offset, magnitude};

/// The teacher of a design. Times are in samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Params {
    /// The signal whose peaks are the marks. Without one, every sample is a mark.
    pub mark_signal: Option<Offset>,
    /// For this long after a mark, only a greater magnitude makes another.
    pub mark_hold: u8,
    /// The first rhythm line's address.
    pub first_line: u16,
    /// Rhythm lines. After a beat they take turns, and the one whose turn it is fires with each sample.
    pub lines: u8,
    /// The length of a turn.
    pub turn: u8,
}

/// What the network is told on the first tick of the next sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cue {
    pub mark: bool,
    pub teach: bool,
    pub line: Option<u16>,
}

/// The state of the teacher.
#[derive(Clone, Debug)]
pub(crate) struct Teacher {
    params: Params,
    /// The magnitude at the mark, and the samples for which it still holds.
    peak: u16,
    holding: u8,
    /// Whose turn it is, with `lines` for nobody's, and for how many samples it has been.
    line: u8,
    spent: u8,
}

impl Teacher {
    pub fn new(params: &Params) -> Self {
        Self {
            params: *params,
            peak: 0,
            holding: 0,
            line: params.lines,
            spent: 0,
        }
    }

    /// Follows a sample of the mark signal, on which the gate may have risen for a `beat`.
    #[inline]
    pub fn step(&mut self, signal: i16, beat: bool, trusted: bool) -> Cue {
        Cue {
            mark: self.mark(signal),
            teach: beat && trusted,
            line: self.line(beat),
        }
    }

    /// The half of a step that says whether the sample is a mark.
    #[inline]
    pub fn mark(&mut self, signal: i16) -> bool {
        let mark = (self.holding == 0) | (magnitude(signal) > self.peak);
        self.peak = select_unpredictable(mark, magnitude(signal), self.peak);
        self.holding =
            select_unpredictable(mark, self.params.mark_hold, self.holding.wrapping_sub(1));
        mark
    }

    /// The half that says which rhythm line fires next.
    #[inline]
    pub fn line(&mut self, beat: bool) -> Option<u16> {
        let params = &self.params;
        if beat {
            (self.line, self.spent) = (0, 0);
        } else if self.line < params.lines {
            self.spent = (self.spent + 1) * u8::from(self.spent + 1 < params.turn);
            self.line += u8::from(self.spent == 0);
        }
        (self.line < params.lines).then_some(params.first_line + u16::from(self.line))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PARAMS: Params = Params {
        mark_signal: Some(0),
        mark_hold: 3,
        first_line: 10,
        lines: 2,
        turn: 2,
    };

    #[test]
    fn a_mark_gives_way_to_a_greater_peak_or_to_time() {
        let mut teacher = Teacher::new(&PARAMS);
        let marks = [5, 4, -9, 8, 3, 2, 1].map(|x| u8::from(teacher.step(x, false, true).mark));
        assert_eq!(marks, [1, 0, 1, 0, 0, 0, 1]);
    }

    #[test]
    fn the_rhythm_lines_take_turns_after_each_beat() {
        let mut teacher = Teacher::new(&PARAMS);
        let lines = [0, 1, 0, 0, 1, 0, 0, 0, 0].map(|beat| teacher.step(0, beat == 1, true).line);
        assert_eq!(
            lines.map(|line| line.unwrap_or(0)),
            [0, 10, 10, 11, 10, 10, 11, 11, 0]
        );
    }
}
