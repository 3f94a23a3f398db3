//! One step of a neuron, in 13-bit integers of 0.1 mV.

use crate::scale::Scale;
use crate::soma::{self, Soma};

/// The largest 13-bit value. Stored values saturate at it and at its complement.
pub const LARGEST: i32 = 4095;
/// An Izhikevich neuron fires at 30 mV.
pub const PEAK: i16 = 300;
/// The constant term of the Izhikevich equation.
pub const REST_DRIVE: i16 = 1400;

/// What the neurons of one population share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// The equations.
    pub model: Model,
    /// `v` never falls below this. Below −1035 Izhikevich's parabola rises again and inhibition
    /// would excite.
    pub floor: i16,
    /// Added to the input on every step.
    pub bias: i16,
    /// The input is `current >> current_shift`.
    pub current_shift: u8,
    /// The current loses `2^-current_decay_shift` of itself per step; with 0, all of it.
    pub current_decay_shift: u8,
}

/// The equations of a neuron, with `I` its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// `v' = 6v + (v² >> 8) + 1400 − u + I` and `u' = u + a(bv − u)`.
    Izhikevich {
        /// How fast `u` recovers.
        a: Scale,
        /// How much `u` follows `v`.
        b: Scale,
        /// `v` after a spike.
        c: i16,
        /// Added to `u` by a spike.
        d: i16,
    },
    /// `v' = v − leak·v + I`; `u` counts the refractory steps down.
    Lif {
        /// The share of `v` lost per step.
        leak: Scale,
        /// Fires at this `v` or above.
        threshold: i16,
        /// `v` after a spike.
        reset: i16,
        /// Steps for which `v` stays at `reset`.
        refractory_ticks: i16,
    },
    /// `v' = v − leak·v + I` drives a soma, whose state is kept in `u`.
    Multistable {
        /// The share of `v` lost per step.
        leak: Scale,
        /// The stable states.
        soma: soma::Params,
    },
}

/// The state of one neuron.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Neuron {
    /// The membrane potential.
    pub v: i16,
    /// The second variable; see [`Model`].
    pub u: i16,
}

impl Params {
    /// The regular-spiking Izhikevich neuron with one shift for each of `a` and `b`.
    pub const REGULAR: Self = Self {
        model: Model::Izhikevich {
            a: Scale {
                coarse: 6,
                fine: 0,
                sign: 0,
            },
            b: Scale {
                coarse: 2,
                fine: 0,
                sign: 0,
            },
            c: -650,
            d: 80,
        },
        floor: -900,
        bias: 0,
        current_shift: 0,
        current_decay_shift: 0,
    };

    /// A neuron after reset.
    pub fn initial(&self) -> Neuron {
        match self.model {
            Model::Izhikevich { b, c, .. } => Neuron {
                v: c,
                u: b.apply(c.into()) as i16,
            },
            Model::Lif { reset, .. } => Neuron { v: reset, u: 0 },
            Model::Multistable { .. } => Neuron::default(),
        }
    }

    /// What is left of `current` after a step. The shift rounds, or small currents would stick.
    #[inline]
    pub fn decay(&self, current: i16) -> i16 {
        let (current, shift) = (i32::from(current), self.current_decay_shift);
        (current - ((current + (1 << shift >> 1)) >> shift)) as i16
    }
}

impl Neuron {
    /// Advances one step under the synaptic `current`, and says whether the neuron fired.
    ///
    /// ```
    /// use purkinje_model::neuron::Params;
    ///
    /// let mut neuron = Params::REGULAR.initial();
    /// assert_eq!((0..100).find(|_| neuron.step(&Params::REGULAR, 70)), Some(6));
    /// ```
    #[inline]
    pub fn step(&mut self, params: &Params, current: i16) -> bool {
        let (v, u) = (i32::from(self.v), i32::from(self.u));
        let input = i32::from(current >> params.current_shift) + i32::from(params.bias);
        let bounded = |v: i32| v.clamp(params.floor.into(), LARGEST) as i16;
        match params.model {
            Model::Izhikevich { a, b, c, d } => {
                let next = bounded(6 * v + ((v * v) >> 8) + i32::from(REST_DRIVE) - u + input);
                let fired = next >= PEAK;
                let u = u + a.apply(b.apply(v) - u) + if fired { d.into() } else { 0 };
                self.v = if fired { c } else { next };
                self.u = u.clamp(!LARGEST, LARGEST) as i16;
                fired
            }
            Model::Lif {
                leak,
                threshold,
                reset,
                refractory_ticks,
            } => {
                let next = bounded(v - leak.apply(v) + input);
                let resting = self.u > 0;
                let fired = !resting && next >= threshold;
                self.v = if fired || resting { reset } else { next };
                self.u = if fired {
                    refractory_ticks
                } else {
                    self.u - i16::from(resting)
                };
                fired
            }
            Model::Multistable {
                leak,
                soma: thresholds,
            } => {
                self.v = bounded(v - leak.apply(v) + input);
                let mut soma = Soma::unpack(self.u);
                let fired = soma.step(&thresholds, self.v);
                self.u = soma.pack();
                fired
            }
        }
    }
}
