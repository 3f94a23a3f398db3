//! Izhikevich's neuron, in 13-bit integers of 0.1 mV and with `I` its input:
//!
//! ```text
//! v' = 6v + (v² >> 8) + 1400 − u + I
//! u' = u + a(bv − u)
//! if v' ≥ 300, it fires: v' = c and u' = u' + d
//! ```
//!
//! This is a 1 ms step of `dv/dt = 0.04v² + 5v + 140 − u + I`, whose `v` is in mV. The square's
//! factor is then 0.004, for which 1/256 stands.

use super::{LARGEST, Model, Neuron, Scale};

/// An Izhikevich neuron fires at 30 mV.
pub const PEAK: i16 = 300;
/// The constant term of the Izhikevich equation.
pub const REST_DRIVE: i16 = 1400;

/// Izhikevich's four parameters. Potentials are in 0.1 mV.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// How fast `u` recovers.
    pub a: Scale,
    /// How much `u` follows `v`.
    pub b: Scale,
    /// `v` after a spike, −900 to 299.
    pub c: i16,
    /// Added to `u` by a spike, −1024 to 1023.
    pub d: i16,
}

impl Params {
    /// `driven` adds `I` to a potential and bounds it.
    #[inline]
    pub(super) fn step(self, neuron: &mut Neuron, driven: impl Fn(i32) -> i16) -> bool {
        let (Self { a, b, c, d }, v, u) = (self, i32::from(neuron.v), i32::from(neuron.u));
        let next_v = driven(6 * v + ((v * v) >> 8) + i32::from(REST_DRIVE) - u);
        let fired = next_v >= PEAK;
        let next_u = u + a.apply(b.apply(v) - u) + if fired { d.into() } else { 0 };
        neuron.v = if fired { c } else { next_v };
        neuron.u = next_u.clamp(!LARGEST, LARGEST) as i16;
        fired
    }

    pub(super) fn initial(self) -> Neuron {
        let u = self.b.apply(self.c.into()) as i16;
        Neuron { v: self.c, u }
    }

    /// Regular spiking, with one shift for each of `a` and `b`.
    pub const REGULAR: Self = Self {
        a: Scale::shift(6),
        b: Scale::shift(2),
        c: -650,
        d: 80,
    };

    /// Rounds `a` and `b` to two shifts each.
    pub fn new(a: f64, b: f64, c: i16, d: i16) -> Self {
        let (a, b) = (Scale::nearest(a), Scale::nearest(b));
        Self { a, b, c, d }
    }

    /// The same neuron, for the shared datapath.
    pub const fn shared(self) -> super::Params {
        let Self { a, b, c, d } = self;
        super::Params {
            model: Model::Izhikevich { a, b, c, d },
            floor: -900,
            bias: 0,
            current_shift: 0,
            current_decay_shift: 0,
        }
    }
}
