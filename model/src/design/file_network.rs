//! The tables of a design file that describe neurons and synapses.

use serde::{Deserialize, Serialize};

use super::file::table;

table! {
    /// `[[population]]`. Potentials are in 0.1 mV. A key of another model is an error.
    Population {
        /// Used by projections and outputs.
        name: String = String::new(),
        /// Neurons.
        size: u32 = 1,
        /// The equations.
        model: NeuronModel = NeuronModel::Izhikevich,
        /// Sends every spike to the host as an event.
        report: bool = false,
        /// A constant input.
        bias: i16 = 0,
        /// The current loses `2^-current_decay_shift` per tick; with 0 it lasts one tick.
        current_decay_shift: u8 = 0,
        /// The input is `current >> current_shift`. By default a weight of 1 gives an input of 1.
        current_shift: Option<u8> = None,
        /// The lowest potential: −900 for Izhikevich neurons, otherwise −4096.
        floor: Option<i16> = None,
        /// Izhikevich; 1/64. Rounded to two shifts.
        a: Option<f64> = None,
        /// Izhikevich; 1/4. Rounded to two shifts.
        b: Option<f64> = None,
        /// Izhikevich; −650.
        c: Option<i16> = None,
        /// Izhikevich; 80.
        d: Option<i16> = None,
        /// LIF and multistable: the share of the potential lost per tick; 1/16. Rounded to two shifts.
        leak: Option<f64> = None,
        /// LIF: fires here. Multistable: enters the mid state here. 1000.
        threshold: Option<i16> = None,
        /// LIF; 0.
        reset: Option<i16> = None,
        /// LIF; 0.
        refractory_ticks: Option<u8> = None,
        /// Multistable: enters the up state here; by default never.
        up_threshold: Option<i16> = None,
        /// Multistable: a state lasts until this far below its threshold; 0.
        hysteresis: Option<i16> = None,
        /// Multistable: whether the mid state spikes; true.
        oscillator: Option<bool> = None,
        /// Scales the plastic weights onto these neurons toward a firing rate.
        homeostasis: Option<Homeostasis> = None,
    }
}

/// The equations of a population.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NeuronModel {
    /// Quadratic, with a recovery variable.
    Izhikevich,
    /// Leaky integrate-and-fire.
    Lif,
    /// A leaky integrator with down, mid and up states.
    Multistable,
}

table! {
    /// With each source spike, `w += |w| · alpha · e / (window_s · (1 + gamma · |e|))`, where
    /// `e = 1 − rate / target_hz`.
    Homeostasis {
        /// The strength.
        alpha: f64 = 0.1,
        /// The rate is a mean over about this long.
        window_s: f64 = 10.0,
        /// The rate to move toward.
        target_hz: f64 = 10.0,
        /// Damps the change far from the target.
        gamma: f64 = 1.0,
    }
}

table! {
    /// `[[plasticity]]`: the signed weight changes by `a · exp(−|Δt| / tau_ms)`.
    Plasticity {
        /// Used by projections.
        name: String = String::new(),
        /// `a` when the source fires first, in steps of the weight.
        a_plus: f64 = 0.1,
        /// `a` otherwise.
        a_minus: f64 = -0.1,
        /// The time constant.
        tau_ms: f64 = 20.0,
        /// The time constant for `a_minus`, if it is another.
        tau_minus_ms: Option<f64> = None,
        /// The lowest weight.
        min: i8 = i8::MIN,
        /// The highest weight.
        max: i8 = i8::MAX,
        /// Lets the gate teach: the mark stands for the target's spike, and each lesson adds
        /// `a_minus` whole.
        taught: Option<Taught> = None,
    }
}

table! {
    /// A rule's `taught`.
    Taught {
        /// The share of a weight that is lost with each lesson.
        forget: f64 = 0.125,
    }
}

table! {
    /// `[learning]`.
    Learning {
        /// Weights change for this long after a reset, then freeze. Taught ones go on, unless it is 0.
        seconds: f64 = 30.0,
        /// The moment of a beat that the gate teaches; by default its own rise.
        mark: Option<Mark> = None,
    }
}

table! {
    /// The `mark` of `[learning]`.
    Mark {
        /// The mark is at this signal's peak.
        signal: String = "input".into(),
        /// For this long after a peak, only a greater one moves the mark.
        hold_ms: f64 = 120.0,
    }
}

table! {
    /// `[grid]`. A population that uses it has the same number of neurons in each column along z.
    /// Input lines that are fewer than the columns take the first columns, one each.
    Grid {
        /// Places along x, y and z.
        size: [u16; 3] = [1, 1, 1],
    }
}

table! {
    /// `[[projection]]`. Give one of `weight`, `weight_range`, `weights` and `weights_file`.
    Projection {
        /// `input`, other groups of input lines, or populations.
        from: OneOrMany<String> = OneOrMany::Many(Vec::new()),
        /// Populations.
        to: OneOrMany<String> = OneOrMany::Many(Vec::new()),
        /// Which pairs get a synapse.
        connect: Connect = Connect::Dense,
        /// For `random`, the chance of a synapse; for `distance`, that at distance 0. One value, or
        /// one for each of `to`.
        probability: Option<OneOrMany<f64>> = None,
        /// For `distance`: the chance falls by `exp(−distance / length)`.
        length: Option<f64> = None,
        /// Draws exactly this many targets per source, in proportion to their chances.
        fan_out: Option<u32> = None,
        /// Wires all sources (`random`) or all columns (`distance`) alike, so that targets need
        /// almost no memory. The grid then wraps at its edges.
        repeat: bool = false,
        /// Seeds wiring, delays and weights.
        seed: u64 = 0,
        /// Ticks until the target feels a spike. Of several, each synapse draws one.
        delay: OneOrMany<u8> = OneOrMany::One(1),
        /// The name of a rule, if the synapses learn.
        plasticity: Option<String> = None,
        /// The weight of every synapse.
        weight: Option<i8> = None,
        /// Each weight is drawn evenly from this range.
        weight_range: Option<[i8; 2]> = None,
        /// A CSV or `.npy` matrix with a row per source and a column per target.
        weights_file: Option<String> = None,
        /// The file's values are multiplied by this, then rounded.
        scale: Option<f64> = None,
        /// The same matrix, written out.
        weights: Option<Vec<Vec<i8>>> = None,
    }
}

/// Which pairs of a projection get a synapse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Connect {
    /// All, a neuron with itself included.
    Dense,
    /// Each source with the target of the same index.
    OneToOne,
    /// Those whose entry in the matrix is not zero.
    Nonzero,
    /// By chance.
    Random,
    /// By a chance that falls with their distance on the grid.
    Distance,
}

/// A value, or a list of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "expected one value of the right kind, or a list of them"
)]
pub enum OneOrMany<T> {
    /// `x`.
    One(T),
    /// `[x, y]`.
    Many(Vec<T>),
}

impl<T> OneOrMany<T> {
    /// The values.
    pub fn as_slice(&self) -> &[T] {
        match self {
            Self::One(value) => std::slice::from_ref(value),
            Self::Many(values) => values,
        }
    }
}

impl From<&str> for OneOrMany<String> {
    fn from(name: &str) -> Self {
        Self::One(name.into())
    }
}
