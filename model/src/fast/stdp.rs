//! [`Params::update`] for a block of synapses at once.

use super::lanes::{Block, Lanes, WIDTH};
use crate::network::stdp::{Params, RATE_BINS, TRACE_LIMIT, WINDOW_BINS};

/// One rule, with each of its tables in a block.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    post_first: Block,
    pre_first: Block,
    /// Times 2⁵.
    scaling: Block,
    min: Block,
    max: Block,
    /// Whether the target's rate matters.
    pub scales: bool,
}

impl Rule {
    pub fn all(params: &Params) -> Vec<Self> {
        let rule = |rule: &crate::network::stdp::Rule| Self {
            post_first: Block(rule.post_first),
            pre_first: Block(rule.pre_first),
            scaling: Block(std::array::from_fn(|bin| {
                rule.scaling[bin % RATE_BINS] << 5
            })),
            min: Block::splat(rule.min.into()),
            max: Block::splat(rule.max.into()),
            scales: rule.scaling != [0; RATE_BINS],
        };
        params.rules.iter().map(rule).collect()
    }

    /// The change that the spikes' times make, in 1/256 of a weight. Among the targets' `ages`, 0
    /// stands for a spike on this tick.
    #[inline(always)]
    pub fn timing<V: Lanes>(&self, source_age: u16, ages: V, bin_shift: u8) -> V {
        const { assert!(WINDOW_BINS == WIDTH) };
        let (zero, last) = (V::splat(0), V::splat(WINDOW_BINS as i16 - 1));
        let paired = if source_age < TRACE_LIMIT {
            source_age
        } else {
            0
        };
        let gaps = V::splat(paired as i16).sub(ages);
        let post = ages
            .shift_all(bin_shift)
            .min(last)
            .look_up(&self.post_first);
        let pre = gaps.shift_all(bin_shift).min(last).look_up(&self.pre_first);
        V::select(gaps.greater(zero), post.add(pre), post)
    }

    /// [`timing`](Self::timing) in a lesson, by the source's tag, which is its bin.
    #[inline(always)]
    pub fn lesson(&self, tag: u8) -> i16 {
        self.post_first.0[0] + i16::from(tag > 0) * self.pre_first.0[usize::from(tag) % WIDTH]
    }

    /// The change that the targets' `rates` make.
    #[inline(always)]
    pub fn scaled<V: Lanes>(&self, weights: V, rates: V) -> V {
        let sizes = weights.max(V::splat(0).sub(weights)).mul(V::splat(1 << 7));
        sizes.mul_high(rates.shift_all(5).look_up(&self.scaling))
    }

    /// Rounds `change` by `dither`, and keeps the weights within their bounds. The design's limits
    /// keep each of its three parts within 14 bits.
    #[inline(always)]
    pub fn change<V: Lanes>(&self, weights: V, change: V, dither: V) -> V {
        let weights = weights.add(change.add(dither).shift_all(8));
        weights.max(V::load(&self.min)).min(V::load(&self.max))
    }
}
