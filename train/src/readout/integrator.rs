//! The output neurons in real numbers, forward and backward.

use std::array::from_fn;

use purkinje_model::Design;
use purkinje_model::network::neuron::{LARGEST, Model};

use super::activity::{Activity, PerWave};
use crate::simd::{add, flushed};
use crate::{Encoded, Result};

/// The gradient through a potential that lies on its floor. With none, a neuron could stay there.
const LEAK_THROUGH_FLOOR: f32 = 0.7;

/// For each output, `v ← max(v_kept · v + gain · current + bias, floor)` and then
/// `current ← current_kept · current + Σ weights`.
#[derive(Clone, Debug, Default)]
pub(super) struct Integrator {
    addresses: [Option<u16>; 3],
    ticks_per_sample: usize,
    current_kept: PerWave,
    v_kept: PerWave,
    gain: PerWave,
    bias: PerWave,
    floor: PerWave,
}

/// What one clip teaches.
pub(super) struct Lesson {
    /// By source address.
    pub gradient: Vec<PerWave>,
    pub losses: [[f32; 2]; 3],
}

impl Integrator {
    pub fn new(design: &Design) -> Result<Self> {
        Encoded::check(design)?;
        let outputs = design.outputs().expect("the design was checked");
        let mut integrator = Self {
            addresses: outputs.addresses(),
            ticks_per_sample: design.ticks_per_sample().into(),
            ..Self::default()
        };
        for population in design.populations() {
            let neuron = &population.neuron;
            if let Some(wave) = integrator.wave_of(population.first) {
                let Model::Multistable { leak, .. } = neuron.model else {
                    unreachable!("a design's outputs are multistable");
                };
                let power = |shift: u8| (1 << shift) as f32;
                integrator.current_kept[wave] = 1.0 - 1.0 / power(neuron.current_decay_shift);
                integrator.v_kept[wave] = 1.0 - leak.value() as f32;
                integrator.gain[wave] =
                    power(design.layout().weight_shift) / power(neuron.current_shift);
                integrator.bias[wave] = neuron.bias.into();
                integrator.floor[wave] = neuron.floor.into();
            }
        }
        Ok(integrator)
    }

    /// 0, 1 or 2 if `address` is the P, R or T neuron.
    pub fn wave_of(&self, address: u16) -> Option<usize> {
        self.addresses.iter().position(|&own| own == Some(address))
    }

    pub fn lesson(&self, weights: &[PerWave], activity: &Activity) -> Lesson {
        // Each tick's entry is its summed weights, then its potential, then the gradient by that sum.
        let mut tape = vec![PerWave::default(); activity.ticks];
        for &(tick, source) in &activity.spikes {
            add(&mut tape[tick as usize], &weights[usize::from(source)], 1.0);
        }
        self.forward(&mut tape);
        let samples = activity.ticks / self.ticks_per_sample;
        let (mut by_potential, mut losses) = ([(); 4].map(|()| vec![0.0; samples]), [[0.0; 2]; 3]);
        for target in &activity.targets {
            let wave = target.wave as usize;
            let potential = |sample: usize| tape[(sample + 1) * self.ticks_per_sample - 1][wave];
            let potentials: Vec<_> = target.span.clone().map(potential).collect();
            add(
                &mut losses[wave],
                &target.loss(&potentials, &mut by_potential[wave][target.span.clone()]),
                1.0,
            );
        }
        self.backward(&mut tape, &by_potential);
        let mut gradient = vec![PerWave::default(); weights.len()];
        for &(tick, source) in &activity.spikes {
            add(
                &mut gradient[usize::from(source)],
                &tape[tick as usize],
                1.0,
            );
        }
        Lesson { gradient, losses }
    }

    fn forward(&self, tape: &mut [PerWave]) {
        let (mut current, mut v) = (PerWave::default(), PerWave::default());
        for entry in tape {
            v = from_fn(|i| {
                (self.v_kept[i] * v[i] + self.gain[i] * current[i] + self.bias[i])
                    .clamp(self.floor[i], LARGEST as f32)
            });
            current = from_fn(|i| flushed(self.current_kept[i] * current[i] + entry[i]));
            *entry = v;
        }
    }

    fn backward(&self, tape: &mut [PerWave], by_potential: &[Vec<f32>; 4]) {
        let (mut by_current, mut by_v) = (PerWave::default(), PerWave::default());
        for (sample, ticks) in tape
            .chunks_exact_mut(self.ticks_per_sample)
            .enumerate()
            .rev()
        {
            by_v = from_fn(|wave| by_v[wave] + by_potential[wave][sample]);
            for entry in ticks.iter_mut().rev() {
                let by_sum: PerWave = from_fn(|i| {
                    by_v[i]
                        * if entry[i] > self.floor[i] {
                            1.0
                        } else {
                            LEAK_THROUGH_FLOOR
                        }
                });
                *entry = by_current;
                by_current = from_fn(|i| {
                    flushed(self.current_kept[i] * by_current[i] + self.gain[i] * by_sum[i])
                });
                by_v = from_fn(|i| flushed(self.v_kept[i] * by_sum[i]));
            }
        }
    }
}
