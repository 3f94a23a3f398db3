//! STDP with a third factor: a mark stands for the target's spike, and a teacher lets it count.
//!
//! At a mark each source's age is stored as its *tag*. Nothing changes until a teacher approves;
//! then every taught synapse moves by the window of its source's tag, and forgets a little. A weight
//! so becomes a running mean of how lately its source had fired at the marks that were taught.

use std::ops::RangeInclusive;

use super::stdp::{Params, TRACE_LIMIT, Trace, WINDOW_BINS};

/// The tag of a source that had not fired for long, and of every source after reset.
pub const UNTAGGED: u8 = WINDOW_BINS as u8 - 1;
/// Tags count single ticks up to this age, and then this many each.
pub const FINE_TICKS: u16 = 16;

/// The tag of a source that last fired `age` ticks before the mark.
#[inline]
pub fn tag(age: u16) -> u8 {
    let coarse = FINE_TICKS - 1 + age / FINE_TICKS;
    age.min(coarse).min(UNTAGGED.into()) as u8
}

/// The ages that have `tag`, which is not [`UNTAGGED`].
pub(crate) fn ages(tag: u16) -> RangeInclusive<u16> {
    match tag.checked_sub(FINE_TICKS - 1) {
        Some(coarse @ 1..) => coarse * FINE_TICKS..=(coarse + 1) * FINE_TICKS - 1,
        _ => tag..=tag,
    }
}

/// The weight after a lesson.
///
/// It is [`Params::update`] for a target that fires now, so the hardware needs no second unit. The
/// weight's sign takes the place of the rate, which turns scaling into a pull toward zero.
#[inline]
pub fn update(params: &Params, rule: u8, weight: i8, tag: u8, dither: u8) -> i8 {
    let target = Trace {
        history: 1,
        age: 0,
        rate: if weight < 0 { 0 } else { TRACE_LIMIT },
    };
    let age = u16::from(tag) << params.bin_shift;
    params.update(rule, weight, age, target, dither)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_age_has_the_tag_whose_ages_hold_it() {
        assert!((1..256).all(|age| ages(tag(age).into()).contains(&age)));
        assert!((256..=TRACE_LIMIT).all(|age| tag(age) == UNTAGGED));
    }
}
