//! A dendrite: an activation curve, and a weight that comes from its size and conductance.

use std::f64::consts::PI;

use super::{GeometryError, STEP_RATE_HZ, check_range};

/// `F(E)` is 0 up to this potential, in 0.1 mV.
pub const ACTIVATION_FOOT: i16 = -560;
/// `F(E)` is 1 from this potential up.
pub const ACTIVATION_TOP: i16 = 100;
/// A dendrite adds `weight · activation >> WEIGHT_BITS` to the soma's potential.
pub const WEIGHT_BITS: u32 = 12;

/// The cytoplasm's resistivity times the passive membrane's conductance, per µm:
/// 150 Ω·cm · (1/30,000) S/cm².
pub(super) const AXIAL_LOAD: f64 = 150.0 / 30_000.0 * 1e-4;
/// Three dendrites of 0.0045 µS/cm² give 900 Hz, and the rate is proportional to the conductance.
const HERTZ_PER_CONDUCTANCE: f64 = 200_000.0 / 3.0;

/// A cylinder of membrane on the soma.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dendrite {
    /// In µS/cm²; negative if the dendrite inhibits.
    pub conductance: f64,
    /// In µm.
    pub length_um: f64,
    /// In µm.
    pub diameter_um: f64,
}

impl Dendrite {
    /// The size at which [`HERTZ_PER_CONDUCTANCE`] holds.
    const REFERENCE: Self = Self::new(1.0, 395.0, 1.0);

    /// A dendrite of `conductance` µS/cm².
    pub const fn new(conductance: f64, length_um: f64, diameter_um: f64) -> Self {
        Self {
            conductance,
            length_um,
            diameter_um,
        }
    }

    /// The hardware's weight: the conductance times the area that the soma feels.
    pub fn weight(&self) -> Result<i16, GeometryError> {
        check_cylinder(self.length_um, self.diameter_um)?;
        let hertz = HERTZ_PER_CONDUCTANCE * self.felt_area() / Self::REFERENCE.felt_area();
        let potential = hertz / STEP_RATE_HZ * 4096.0;
        let gain = potential * f64::from(1 << WEIGHT_BITS) / f64::from(activation(i16::MAX));
        let most = (f64::from(i16::MAX) / gain * 1e6).floor() / 1e6;
        check_range("dendrite's conductance", self.conductance, -most, most)?;
        Ok((self.conductance * gain).round() as i16)
    }

    /// In µm². On a sealed cable, membrane beyond a space constant counts for little.
    fn felt_area(&self) -> f64 {
        let space_constant = (self.diameter_um / (4.0 * AXIAL_LOAD)).sqrt();
        PI * self.diameter_um * space_constant * libm::tanh(self.length_um / space_constant)
    }
}

/// `F(E)` in 1/660, for a potential in 0.1 mV.
pub fn activation(potential: i16) -> i16 {
    potential.clamp(ACTIVATION_FOOT, ACTIVATION_TOP) - ACTIVATION_FOOT
}

pub(super) fn check_cylinder(length_um: f64, diameter_um: f64) -> Result<(), GeometryError> {
    check_range("dendrite's length in µm", length_um, 1.0, 3000.0)?;
    check_range("dendrite's diameter in µm", diameter_um, 0.2, 20.0)
}
