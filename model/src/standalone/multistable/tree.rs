//! Finds the stable states of a dendritic tree, by solving the cable equation.

use std::f64::consts::PI;

use super::dendrite::{ACTIVATION_FOOT, ACTIVATION_TOP, AXIAL_LOAD, check_cylinder};
use super::{GeometryError, check_count, check_range};
use crate::network::soma;

/// The passive membrane's reversal potential, in mV.
const REST_MV: f64 = -95.0;
/// `Gs / Gp`.
const ACTIVE_RATIO: f64 = 45.0;
/// Under half the space constant of the thinnest dendrite when it is fully active.
const COMPARTMENT_UM: f64 = 20.0;
/// Time steps per passive time constant.
const STEPS_PER_TAU: f64 = 100.0;
/// It has settled when no compartment moves this far in a step, in mV.
const SETTLED_MV: f64 = 1e-6;
const MOST_STEPS: usize = 200_000;
/// Two states are one if no compartment differs by this much, in mV.
const SAME_MV: f64 = 1.0;

/// A passive spherical soma with active dendrites.
///
/// The soma's current is `Gp(E + 95)`, and a dendrite adds `Gs·F(E)·E`. A long dendrite escapes the
/// soma's pull from a lower potential than a short one, so unequal dendrites give more states.
///
/// ```
/// use purkinje_model::standalone::multistable::{Branch, Tree};
///
/// let tree = Tree::new(80.0, &[Branch::new(920.0, 1.0), Branch::new(395.0, 1.0)])?;
/// assert_eq!(tree.stable_states().states().len(), 3);
/// # Ok::<(), purkinje_model::standalone::multistable::GeometryError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tree {
    /// The soma first, and each compartment after its parent.
    compartments: Vec<Compartment>,
    /// The last compartment of each branch.
    tips: Vec<usize>,
}

/// A cylinder of a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Branch {
    /// In µm.
    pub length_um: f64,
    /// In µm.
    pub diameter_um: f64,
    /// The earlier branch on whose tip it grows, counted from 0; `None` for the soma.
    pub parent: Option<usize>,
}

/// The states that a tree settles in from uniform potentials, lowest first.
#[derive(Clone, Debug, PartialEq)]
pub struct StableStates(Vec<StableState>);

/// One of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StableState {
    /// The lowest uniform starting potential that leads here, to 0.1 mV.
    pub from_mv: f64,
    /// The soma's potential.
    pub soma_mv: f64,
    /// The potential at the tip of each branch.
    pub tips_mv: Vec<f64>,
}

/// Conductances are in units of `Gp` · 1 µm².
#[derive(Clone, Copy, Debug)]
struct Compartment {
    parent: usize,
    area: f64,
    /// From its middle to either end.
    resistance: f64,
    /// To its parent's middle.
    coupling: f64,
}

impl Branch {
    /// A branch on the soma.
    pub fn new(length_um: f64, diameter_um: f64) -> Self {
        Self {
            length_um,
            diameter_um,
            parent: None,
        }
    }
}

impl Tree {
    /// Cuts the branches into compartments.
    pub fn new(soma_diameter_um: f64, branches: &[Branch]) -> Result<Self, GeometryError> {
        check_range("soma's diameter in µm", soma_diameter_um, 1.0, 1000.0)?;
        check_count(branches.len())?;
        let mut compartments = vec![Compartment {
            parent: 0,
            area: PI * soma_diameter_um * soma_diameter_um,
            resistance: 0.0,
            coupling: 0.0,
        }];
        let mut tips: Vec<usize> = Vec::new();
        for branch in branches {
            let diameter = branch.diameter_um;
            check_cylinder(branch.length_um, diameter)?;
            let mut parent = match branch.parent {
                None => 0,
                Some(earlier) => *tips.get(earlier).ok_or_else(|| {
                    let own = tips.len();
                    GeometryError(format!(
                        "branch {own} grows on branch {earlier}; name an earlier one, counted from 0"
                    ))
                })?,
            };
            let count = (branch.length_um / COMPARTMENT_UM).ceil();
            let length = branch.length_um / count;
            let resistance = AXIAL_LOAD * (length / 2.0) / (PI * diameter * diameter / 4.0);
            for _ in 0..count as usize {
                compartments.push(Compartment {
                    parent,
                    area: PI * diameter * length,
                    resistance,
                    coupling: 1.0 / (resistance + compartments[parent].resistance),
                });
                parent = compartments.len() - 1;
            }
            tips.push(parent);
        }
        Ok(Self { compartments, tips })
    }

    /// Every state that a uniform start from −95 to 0 mV, in steps of 0.1 mV, ends in.
    pub fn stable_states(&self) -> StableStates {
        let highest = self.settle(0);
        let mut from = (REST_MV * 10.0) as i32;
        let mut current = self.settle(from);
        let mut states = Vec::new();
        loop {
            states.push(StableState {
                from_mv: f64::from(from) / 10.0,
                soma_mv: current[0],
                tips_mv: self.tips.iter().map(|&tip| current[tip]).collect(),
            });
            if same(&current, &highest) {
                return StableStates(states);
            }
            // A higher start ends at least as high everywhere, so bisection misses no state.
            let (mut above, mut next) = (0, highest.clone());
            while above - from > 1 {
                let middle = (from + above) / 2;
                let end = self.settle(middle);
                if same(&end, &current) {
                    from = middle;
                } else {
                    (above, next) = (middle, end);
                }
            }
            (from, current) = (above, next);
        }
    }

    /// The potentials long after all were at `start`, which is in 0.1 mV.
    fn settle(&self, start: i32) -> Vec<f64> {
        let mut potentials = vec![f64::from(start) / 10.0; self.compartments.len()];
        let mut rows = vec![(0.0, 0.0); potentials.len()];
        for _ in 0..MOST_STEPS {
            if self.advance(&mut potentials, &mut rows) < SETTLED_MV {
                break;
            }
        }
        potentials
    }

    /// One implicit Euler step, with `F` from before it; returns the largest change. Each branch
    /// is folded into its parent as a conductance and a current, and unfolded on the way back.
    fn advance(&self, potentials: &mut [f64], rows: &mut [(f64, f64)]) -> f64 {
        let (foot, top) = (f64::from(ACTIVATION_FOOT), f64::from(ACTIVATION_TOP));
        for (index, (own, &mv)) in self.compartments.iter().zip(&*potentials).enumerate() {
            let open = ((10.0 * mv - foot) / (top - foot)).clamp(0.0, 1.0);
            let active = if index == 0 { 0.0 } else { ACTIVE_RATIO * open };
            rows[index] = (
                own.area * (STEPS_PER_TAU + 1.0 + active),
                own.area * (STEPS_PER_TAU * mv + REST_MV),
            );
        }
        for (index, own) in self.compartments.iter().enumerate().skip(1).rev() {
            let (conductance, current) = rows[index];
            let share = own.coupling / (conductance + own.coupling);
            rows[own.parent].0 += share * conductance;
            rows[own.parent].1 += share * current;
        }
        let mut largest: f64 = 0.0;
        for (index, own) in self.compartments.iter().enumerate() {
            let (conductance, current) = rows[index];
            let mv =
                (current + own.coupling * potentials[own.parent]) / (conductance + own.coupling);
            largest = largest.max((mv - potentials[index]).abs());
            potentials[index] = mv;
        }
        largest
    }
}

fn same(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < SAME_MV)
}

impl StableStates {
    /// Lowest first; never empty.
    pub fn states(&self) -> &[StableState] {
        &self.0
    }

    /// Halfway between the soma's potentials in neighbouring states, in 0.1 mV above rest.
    pub fn thresholds(&self) -> Vec<i16> {
        let middles = (self.0.windows(2)).map(|pair| (pair[0].soma_mv + pair[1].soma_mv) / 2.0);
        middles
            .map(|mv| (((mv - REST_MV) * 10.0).round() as i16).max(1))
            .collect()
    }

    /// A hardware soma that is down in the lowest state, up in the highest, and mid in those
    /// between, which it tells apart by its rate. `None` if there is only one state.
    pub fn soma(&self) -> Option<soma::Params> {
        let thresholds = self.thresholds();
        Some(soma::Params {
            mid_threshold: *thresholds.first()?,
            up_threshold: thresholds.last().copied(),
            hysteresis: 0,
            oscillator: true,
        })
    }
}
