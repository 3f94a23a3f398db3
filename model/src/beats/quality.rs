//! Judges the signal by how sure the network is of its beats.

use crate::Quality;

/// The doubt stops here. A sure beat takes 1 from it, and any other adds [`UNSURE_DOUBT`].
pub const MOST_DOUBT: u8 = 7;
/// What a beat that is not sure adds to the doubt, and the doubt after reset.
pub const UNSURE_DOUBT: u8 = 2;
/// From this doubt up the signal is poor, until the doubt is down to [`GOOD_DOUBT`].
pub const POOR_DOUBT: u8 = 5;
/// See [`POOR_DOUBT`].
pub const GOOD_DOUBT: u8 = 1;
/// A silence sets these bits of the doubt, so that only a sure beat ends it well.
pub const SILENT_DOUBT: u8 = 3;

/// The judge of a design.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Params {
    /// A beat is sure if the R neuron peaked here or higher.
    pub sure: i16,
    /// This many samples after a beat without another are a silence. Before the first beat there is no
    /// verdict, so a flat line gives no event.
    pub silence: u16,
}

/// The state of the judge.
#[derive(Clone, Debug)]
pub(crate) struct Judge {
    params: Params,
    doubt: u8,
    poor: bool,
    /// Samples since the last beat, if there has been one; stops at a silence.
    waited: Option<u16>,
}

impl Judge {
    pub fn new(params: &Params) -> Self {
        Self {
            params: *params,
            doubt: UNSURE_DOUBT,
            poor: false,
            waited: None,
        }
    }

    /// Follows a sample, with the R neuron's peak if the gate rose. Returns a verdict that is new.
    #[inline]
    pub fn step(&mut self, beat: Option<i16>) -> Option<Quality> {
        let before = self.verdict();
        if let Some(peak) = beat {
            self.waited = Some(0);
            self.doubt = match peak >= self.params.sure {
                true => self.doubt.saturating_sub(1),
                false => (self.doubt + UNSURE_DOUBT).min(MOST_DOUBT),
            };
            self.poor = self.doubt >= POOR_DOUBT || self.poor && self.doubt > GOOD_DOUBT;
        } else if before == Quality::Silent {
            self.doubt |= SILENT_DOUBT;
        } else {
            self.waited = self.waited.map(|samples| samples + 1);
        }
        Some(self.verdict()).filter(|&now| now != before)
    }

    /// For so many samples without a beat, nothing happens but that time passes.
    #[inline]
    pub fn idle_for(&self) -> usize {
        let left = |waited: u16| (self.params.silence - waited).saturating_sub(1).into();
        self.waited.map_or(usize::MAX, left)
    }

    /// Lets so many of those `samples` pass.
    #[inline]
    pub fn idle(&mut self, samples: u16) {
        self.waited = self.waited.map(|waited| waited + samples);
    }

    /// Whether the latest beats leave no doubt, so that they may be learned.
    #[inline]
    pub fn trusts(&self) -> bool {
        self.doubt == 0
    }

    #[inline]
    fn verdict(&self) -> Quality {
        match (self.waited == Some(self.params.silence), self.poor) {
            (true, _) => Quality::Silent,
            (_, true) => Quality::Poor,
            _ => Quality::Good,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `S` is a sure beat and `u` an unsure one. Each verdict shows as its initial, and trust as `+`.
    fn check(samples: &str, expected: &str) {
        let (sure, silence) = (100, 3);
        let mut judge = Judge::new(&Params { sure, silence });
        let shown = samples.chars().map(|sample| {
            let beat = (sample != '.').then_some(if sample == 'S' { 100 } else { 99 });
            match judge.step(beat) {
                Some(Quality::Good) => 'g',
                Some(Quality::Poor) => 'p',
                Some(Quality::Silent) => 's',
                None if beat.is_some() && judge.trusts() => '+',
                None => '.',
            }
        });
        assert_eq!(String::from_iter(shown), expected);
    }

    #[test]
    fn one_unsure_beat_only_pauses_the_learning() {
        check("SSSuSSS", ".++..++");
    }

    #[test]
    fn unsure_beats_make_the_signal_poor_until_sure_ones_follow() {
        check("uuuSSSSSSS", ".p......g+");
    }

    #[test]
    fn only_a_sure_beat_ends_a_silence_well() {
        check("....SS....S....u", ".....+..s.g..s.p");
    }
}
