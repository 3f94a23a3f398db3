//! The stand-alone multistable neuron: dendrites, soma, oscillator and spike generator.
//!
//! The soma and oscillator are those of a design's `multistable` populations.

mod dendrite;
mod spike_generator;
mod tree;

pub use dendrite::{ACTIVATION_FOOT, ACTIVATION_TOP, Dendrite, WEIGHT_BITS, activation};
pub use spike_generator::SpikeGenerator;
pub use tree::{Branch, StableState, StableStates, Tree};

use crate::network::neuron::LARGEST;
use crate::network::soma::{self, Level, Soma};

/// Steps per second. The rates and times quoted here hold at this pace.
pub const STEP_RATE_HZ: f64 = 10_000.0;
/// The most dendrites of a neuron, and the most branches of a [`Tree`].
pub const MOST_DENDRITES: usize = 16;
/// Bits of the fatigue below one unit of the potential.
pub const FATIGUE_BITS: u32 = 8;

/// A neuron whose output is low, spikes at a rate proportional to its input, or is held high.
///
/// ```
/// use purkinje_model::standalone::multistable::{Dendrite, Mode, Multistable, Params};
/// use purkinje_model::network::soma::Level;
///
/// let dendrite = Dendrite::new(0.005, 920.0, 1.0);
/// let mut neuron = Multistable::new(&Params::new(&[dendrite; 3], Mode::Graded)?);
/// let (off, on) = (-700, 100);
/// neuron.step(&[on, on, off]);
/// assert_eq!(neuron.level(), Level::Mid);
/// # Ok::<(), purkinje_model::standalone::multistable::GeometryError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Multistable {
    params: Params,
    fatigue: i32,
    soma: Soma,
    generator: SpikeGenerator,
}

/// The constants of a multistable neuron.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Params {
    /// From [`Dendrite::weight`].
    pub weights: Vec<i16>,
    /// Thresholds 1 to 4095 and hysteresis 0 to 4095, as in a design file.
    pub soma: soma::Params,
    /// Each spike of the soma lowers its potential by this much.
    pub fatigue_step: u8,
    /// The fatigue loses `2^-fatigue_shift` of itself per step; 0 to 15.
    pub fatigue_shift: u8,
    /// The output stays low for at least this many steps after it falls.
    pub refractory_steps: u8,
}

/// How a neuron answers its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The state follows the input: down, mid or up.
    Graded,
    /// A steady input in the mid range gives bursts, each ended by fatigue.
    Bursting,
    /// A pulse switches it up, and it stays up without input until inhibition switches it down.
    Bistable,
}

/// A dendrite or a tree cannot be built; the text names the value and its range.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct GeometryError(String);

impl Params {
    /// A neuron with a refractory time of 0.5 ms.
    pub fn new(dendrites: &[Dendrite], mode: Mode) -> Result<Self, GeometryError> {
        // Just above the potentials of three reference dendrites at 0.0043 and 0.0065 µS/cm².
        let (mid, up) = (354, 534);
        let (up, hysteresis, fatigue_step) = match mode {
            Mode::Graded => (up, 0, 0),
            Mode::Bursting => (up, 100, 16),
            Mode::Bistable => (mid, mid + 100, 0),
        };
        check_count(dendrites.len())?;
        let weights = dendrites.iter().map(Dendrite::weight);
        Ok(Self {
            weights: weights.collect::<Result<_, _>>()?,
            soma: soma::Params {
                mid_threshold: mid,
                up_threshold: Some(up),
                hysteresis,
                oscillator: true,
            },
            fatigue_step,
            fatigue_shift: 9,
            refractory_steps: 5,
        })
    }
}

impl Multistable {
    /// A neuron at power-up.
    pub fn new(params: &Params) -> Self {
        Self {
            params: params.clone(),
            fatigue: 0,
            soma: Soma::default(),
            generator: SpikeGenerator::default(),
        }
    }

    /// Advances one step with each dendrite at its potential, in 0.1 mV, and returns the output.
    /// A dendrite without a potential is off.
    pub fn step(&mut self, potentials: &[i16]) -> bool {
        let params = &self.params;
        let saturated = |x: i32| x.clamp(!LARGEST, LARGEST);
        let currents = (params.weights.iter().zip(potentials))
            .map(|(&weight, &potential)| i32::from(weight) * i32::from(activation(potential)));
        let drive = saturated(currents.sum::<i32>() >> WEIGHT_BITS);
        let potential = saturated(drive - (self.fatigue >> FATIGUE_BITS));
        let trigger = self.soma.step(&params.soma, potential as i16);
        self.fatigue -= self.fatigue >> params.fatigue_shift;
        if trigger {
            self.fatigue += i32::from(params.fatigue_step) << FATIGUE_BITS;
        }
        let hold = self.soma.level == Level::Up;
        self.generator.step(trigger, hold, params.refractory_steps)
    }

    /// The soma's state.
    pub fn level(&self) -> Level {
        self.soma.level
    }
}

fn check_count(dendrites: usize) -> Result<(), GeometryError> {
    let most = MOST_DENDRITES as f64;
    check_range("number of dendrites", dendrites as f64, 1.0, most)
}

fn check_range(what: &str, value: f64, low: f64, high: f64) -> Result<(), GeometryError> {
    if (low..=high).contains(&value) {
        return Ok(());
    }
    Err(GeometryError(format!(
        "the {what} is {value}; use {low} to {high}"
    )))
}
