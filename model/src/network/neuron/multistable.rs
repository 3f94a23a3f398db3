//! The multistable neuron: `v' = v − leak·v + I` drives a [`Soma`], whose state is kept in `u`.

use super::soma::{self, Soma};
use super::{Neuron, Scale};

/// `driven` adds `I` to a potential and bounds it.
#[inline]
pub(super) fn step(
    neuron: &mut Neuron,
    leak: Scale,
    states: &soma::Params,
    driven: impl Fn(i32) -> i16,
) -> bool {
    let (v, mut soma) = (i32::from(neuron.v), Soma::unpack(neuron.u));
    neuron.v = driven(v - leak.apply(v));
    let fired = soma.step(states, neuron.v);
    neuron.u = soma.pack();
    fired
}
