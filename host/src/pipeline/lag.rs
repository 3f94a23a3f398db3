//! Notices when a signal comes faster than its detector takes it.

use std::time::Duration;

/// A resent request or a busy computer costs less than this, and is soon made up for.
const MOST_SECONDS: f64 = 2.0;

/// How far a detector has fallen behind a signal that comes in real time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lag {
    seconds: f64,
    has_warned: bool,
}

impl Lag {
    /// Learns that `signal_s` seconds kept the detector `busy` for so long. Returns a warning the
    /// first time that it is far behind.
    pub fn add(&mut self, signal_s: f64, busy: Duration) -> Option<String> {
        self.seconds = (self.seconds + busy.as_secs_f64() - signal_s).max(0.0);
        let is_news = self.seconds > MOST_SECONDS && !self.has_warned;
        self.has_warned |= is_news;
        is_news.then(|| {
            format!(
                "the signal comes faster than the board or its link takes it, and results have \
                 fallen {MOST_SECONDS} s behind; build the board for a higher --baud"
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tenths of a second at which it warns, given the milliseconds that each took.
    fn warnings(busy_ms: impl Fn(u64) -> u64) -> Vec<u64> {
        let mut lag = Lag::default();
        let warns = |&tenth: &u64| {
            lag.add(0.1, Duration::from_millis(busy_ms(tenth)))
                .is_some()
        };
        (0..10_000).filter(warns).collect()
    }

    #[test]
    fn only_a_lasting_shortfall_warns_and_only_once() {
        assert_eq!(warnings(|_| 99), []);
        assert_eq!(
            warnings(|tenth| if tenth % 50 == 0 { 1500 } else { 40 }),
            []
        );
        // Time to spare earlier is no credit later.
        assert_eq!(
            warnings(|tenth| if tenth < 5000 { 10 } else { 130 }),
            [5066]
        );
    }
}
