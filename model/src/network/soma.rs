//! The three stable states of a multistable neuron, and the oscillator that they drive.

/// Bits of the oscillator's phase.
pub const PHASE_BITS: u32 = 11;

/// Where a soma changes state, in the units of its potential.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// From here up the state is at least mid.
    pub mid_threshold: i16,
    /// From here up the state is up; `None` if it never is.
    pub up_threshold: Option<i16>,
    /// A state lasts until the potential is this far below its threshold.
    pub hysteresis: i16,
    /// Without an oscillator the mid state makes no spikes.
    pub oscillator: bool,
}

/// A stable state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// The output is low.
    #[default]
    Down = 0,
    /// The output spikes `potential / 4096` times per step.
    Mid = 1,
    /// The output is held high.
    Up = 3,
}

/// The state of a soma and its oscillator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Soma {
    /// The stable state.
    pub level: Level,
    /// Runs in the mid state, and is zero in the others.
    pub phase: u16,
}

impl Soma {
    /// Follows a 13-bit `potential` for one step, and returns the output.
    #[inline]
    pub fn step(&mut self, params: &Params, potential: i16) -> bool {
        let reaches = |threshold: i16, level: Level| {
            potential
                >= threshold
                    - if self.level >= level {
                        params.hysteresis
                    } else {
                        0
                    }
        };
        self.level = if params.up_threshold.is_some_and(|up| reaches(up, Level::Up)) {
            Level::Up
        } else if reaches(params.mid_threshold, Level::Mid) {
            Level::Mid
        } else {
            Level::Down
        };
        let runs = self.level == Level::Mid && params.oscillator;
        let phase = if runs {
            self.phase + (potential.max(0) >> 1) as u16
        } else {
            0
        };
        self.phase = phase % (1 << PHASE_BITS);
        self.level == Level::Up || phase >> PHASE_BITS == 1
    }

    /// The 13 bits that the shared datapath keeps in place of `u`, sign-extended.
    pub fn pack(self) -> i16 {
        (((self.level as u16) << PHASE_BITS | self.phase) << 3) as i16 >> 3
    }

    /// The inverse of [`pack`](Self::pack).
    pub fn unpack(u: i16) -> Self {
        let level = match u >> PHASE_BITS & 3 {
            0 => Level::Down,
            1 => Level::Mid,
            _ => Level::Up,
        };
        Self {
            level,
            phase: u as u16 % (1 << PHASE_BITS),
        }
    }
}
