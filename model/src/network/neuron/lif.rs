//! The leaky integrate-and-fire neuron: `v' = v − leak·v + I`.
//!
//! At the threshold it fires, and `v` rests at `reset` while `u` counts the refractory steps down.

use super::{Neuron, Scale};

/// `driven` adds `I` to a potential and bounds it.
#[inline]
pub(super) fn step(
    neuron: &mut Neuron,
    leak: Scale,
    threshold: i16,
    reset: i16,
    refractory_ticks: i16,
    driven: impl Fn(i32) -> i16,
) -> bool {
    let (v, resting) = (i32::from(neuron.v), neuron.u > 0);
    let next = driven(v - leak.apply(v));
    let fired = !resting && next >= threshold;
    let counted = neuron.u - i16::from(resting);
    neuron.v = if fired || resting { reset } else { next };
    neuron.u = if fired { refractory_ticks } else { counted };
    fired
}
