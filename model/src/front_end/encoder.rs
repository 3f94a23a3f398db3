//! Turns a signal into spikes with two thresholds, `lower` and `lower + step`.

use crate::front_end::filter_bank::Offset;

/// One channel of the encoder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channel {
    /// The signal that is encoded.
    pub signal: Offset,
    /// The fixed part of the step.
    pub step: u16,
    /// If set, `envelope >> envelope_shift` is added to the step.
    pub envelope_shift: Option<u8>,
    /// Encodes the running sum of the signal, so that the rate of spikes is the signal's level.
    pub level: bool,
    /// Falls only a whole step below `lower`, so that noise at a threshold makes no spikes.
    pub hysteresis: bool,
    /// Forgets half of what is left after each step, and so never lags far behind a steep edge.
    pub catch_up: bool,
    /// The input line for rising spikes.
    pub line: u16,
    /// Whether the next line carries falling spikes.
    pub falling: bool,
}

impl Channel {
    /// Compares `sample` with the thresholds, moves them, and returns the line that spikes.
    #[inline]
    pub fn compare(&self, lower: &mut i32, sample: i16, envelope: u16) -> Option<u16> {
        let step = i32::from(self.step + self.envelope_shift.map_or(0, |shift| envelope >> shift));
        let error = i32::from(sample) - *lower;
        let below = error < 0;
        let beyond = if below { error + step } else { error - step };
        let moves = if below {
            beyond < 0 || !self.hysteresis
        } else {
            beyond > 0
        };
        let left = if moves {
            beyond >> u8::from(self.catch_up)
        } else {
            error
        };
        *lower = if self.level {
            -left
        } else {
            i32::from(sample) - left
        };
        (moves && (self.falling || !below)).then_some(self.line + u16::from(below))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: Channel = Channel {
        signal: 0,
        step: 10,
        envelope_shift: None,
        level: false,
        hysteresis: false,
        catch_up: false,
        line: 0,
        falling: false,
    };

    fn check(channel: Channel, samples: &[i16], expected: &str) {
        let mut lower = 0;
        let lines = samples.iter().map(|&x| channel.compare(&mut lower, x, 80));
        let spikes: String = lines
            .map(|line| line.map_or('.', |line| ['+', '-'][usize::from(line)]))
            .collect();
        assert_eq!(spikes, expected);
    }

    #[test]
    fn the_plain_form_spikes_once_per_tick_above_the_upper_threshold() {
        check(PLAIN, &[10, 11, 45, 45, 45, 45, 39, 41], ".++++..+");
    }

    #[test]
    fn each_extension_does_its_part() {
        let falling = Channel {
            falling: true,
            ..PLAIN
        };
        check(falling, &[11, 9, 11, 9], "+-+-");
        check(
            Channel {
                hysteresis: true,
                ..falling
            },
            &[11, 9, 11, -1],
            "+..-",
        );
        check(
            Channel {
                catch_up: true,
                ..PLAIN
            },
            &[100; 6],
            "+++...",
        );
        check(
            Channel {
                envelope_shift: Some(3),
                ..PLAIN
            },
            &[20, 21, 40, 41],
            ".+.+",
        );
        check(
            Channel {
                level: true,
                catch_up: true,
                ..PLAIN
            },
            &[4; 9],
            "..+..+..+",
        );
    }
}
