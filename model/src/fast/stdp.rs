//! [`Params::update`] without a branch: whether a pair of spikes counts is as good as random.

use crate::network::stdp::{Params, RATE_BINS, TRACE_LIMIT, Trace, WINDOW_BINS};

const AGES: usize = TRACE_LIMIT as usize + 1;

/// One rule, with its windows spread out to an entry per tick.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    /// By the target's age.
    post_first: [i16; AGES],
    /// By the source's age less the target's; zero where that is not positive.
    pre_first: [i16; 2 * AGES],
    scaling: [i16; RATE_BINS],
    min: i32,
    max: i32,
}

impl Rule {
    pub fn all(params: &Params) -> Vec<Self> {
        let bin = |ticks: usize| (ticks >> params.bin_shift).min(WINDOW_BINS - 1);
        let spread = |rule: &crate::network::stdp::Rule| Self {
            post_first: std::array::from_fn(|age| rule.post_first[bin(age)]),
            pre_first: std::array::from_fn(|gap| match gap {
                1..AGES => rule.pre_first[bin(gap)],
                _ => 0,
            }),
            scaling: rule.scaling,
            min: rule.min.into(),
            max: rule.max.into(),
        };
        params.rules.iter().map(spread).collect()
    }

    /// `target.age` is 0 if the target fired on this tick, and `source_age` is 0 for "never".
    #[inline(always)]
    pub fn update(&self, weight: i8, source_age: u16, target: Trace, dither: u8) -> i8 {
        let scaling = i32::from(self.scaling[usize::from(target.rate >> 5) % RATE_BINS]);
        let scaled = (i32::from(weight).abs() * scaling) >> 4;
        self.change(weight, self.timing(source_age, target.age) + scaled, dither)
    }

    /// Whether the target's rate matters.
    pub fn scales(&self) -> bool {
        self.scaling != [0; RATE_BINS]
    }

    /// The change that the two spikes' times make, in 1/256 of a weight.
    #[inline(always)]
    pub fn timing(&self, source_age: u16, target_age: u16) -> i32 {
        let gap = usize::from(source_age.wrapping_sub(target_age)) % (2 * AGES);
        i32::from(self.post_first[usize::from(target_age) % AGES]) + i32::from(self.pre_first[gap])
    }

    /// Rounds `change` by `dither`, and keeps the weight within its bounds.
    #[inline(always)]
    pub fn change(&self, weight: i8, change: i32, dither: u8) -> i8 {
        let weight = i32::from(weight) + ((change + i32::from(dither)) >> 8);
        weight.max(self.min).min(self.max) as i8
    }
}
