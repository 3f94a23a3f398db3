//! Fits only the synapses onto the output neurons, and leaves the rest to learn on the chip.
//!
//! The outputs do not act back, so the layer's spikes come from the integer model itself, with its
//! delays and its plasticity, and only the outputs' two leaky sums are differentiated.

mod activity;
mod integrator;
mod whitener;

use purkinje_model::Design;
use rayon::prelude::*;

use crate::random::{Stream, sequence};
use crate::simd::add;
use crate::{Corpus, Error, Progress, Result, Settings, set_weights};
use activity::{Activity, PerWave};
use integrator::Integrator;
use whitener::Whitener;

/// Steps that share one set of clips. Running a clip costs forty times as much as learning from it.
const STEPS_PER_ROUND: u32 = 200;
/// Series of clips in that set, for each clip of a step.
const SERIES_PER_CLIP: usize = 2;
/// How far a step goes at a learning rate of 1, in the measure of [`Whitener::direction`].
const DISTANCE_PER_RATE: f32 = 4.0;
/// The share of the newest gradient in the momentum.
const NEW_SHARE: f32 = 0.3;
/// A weight costs half its square times this.
const RIDGE: f32 = 3e-7;

/// Fits the readout of a design whose other weights are seeded or learn by themselves.
#[derive(Debug)]
pub struct ReadoutTrainer<'a> {
    design: Design,
    corpus: &'a Corpus,
    settings: Settings,
    integrator: Integrator,
    /// By source address.
    weights: Vec<PerWave>,
    momentum: Vec<PerWave>,
    /// 1 where there is a synapse, and 0 elsewhere.
    present: Vec<PerWave>,
    whitener: Option<Whitener>,
    step: u32,
}

impl<'a> ReadoutTrainer<'a> {
    /// A trainer before its first step. `corpus` must be at the design's sample rate.
    /// The firing rate of `settings` is not used.
    pub fn new(design: &Design, corpus: &'a Corpus, settings: &Settings) -> Result<Self> {
        settings.check(design, corpus)?;
        let integrator = Integrator::new(design)?;
        let zeros = vec![PerWave::default(); design.addresses()];
        let (mut weights, mut present) = (zeros.clone(), zeros.clone());
        for synapse in design.synapses() {
            let refuse = |cause| Err(Error::projection(design, synapse.projection.into(), cause));
            if integrator.wave_of(synapse.source).is_some() {
                return refuse(
                    "training cannot follow spikes from an output neuron; take it out of `from`",
                );
            }
            let (Some(wave), source) = (
                integrator.wave_of(synapse.target),
                usize::from(synapse.source),
            ) else {
                continue;
            };
            if synapse.delay != 1 || synapse.rule.is_some() {
                return refuse("a readout has a delay of 1 and no plasticity; remove those keys");
            }
            if std::mem::replace(&mut present[source][wave], 1.0) != 0.0 {
                return refuse(
                    "it joins neurons that an earlier projection joins; remove one of them",
                );
            }
            if settings.keep_weights {
                weights[source][wave] = synapse.weight.into();
            }
        }
        if readouts(design, &integrator)?.is_empty() {
            return Err(Error::unsuitable(
                design.name(),
                "no synapse ends on an output neuron; add a projection to them",
            ));
        }
        Ok(Self {
            design: design.clone(),
            corpus,
            settings: settings.clone(),
            integrator,
            weights,
            momentum: zeros,
            present,
            whitener: None,
            step: 0,
        })
    }

    /// Takes the next few steps; `None` when all have been taken.
    pub fn round(&mut self) -> Result<Option<Progress>> {
        let Some(steps) = self.settings.round(self.step, STEPS_PER_ROUND) else {
            return Ok(None);
        };
        let examples = self.examples();
        if self.whitener.is_none() {
            self.whitener = Some(Whitener::new(
                &examples,
                &self.present,
                self.design.tick_rate_hz(),
            ));
        }
        let mut progress = Progress {
            step: steps.end,
            ..Progress::default()
        };
        let share = 1.0 / (steps.len() * self.settings.batch) as f32;
        for step in steps {
            let rng = &mut sequence(self.settings.seed, Stream::Windows, step.into());
            let batch: Vec<_> = (0..self.settings.batch)
                .map(|_| rng.pick(&examples))
                .collect();
            let lessons: Vec<_> = batch
                .par_iter()
                .map(|example| self.integrator.lesson(&self.weights, example))
                .collect();
            let mut gradient = vec![PerWave::default(); self.weights.len()];
            for (lesson, example) in lessons.iter().zip(batch) {
                add(
                    gradient.as_flattened_mut(),
                    lesson.gradient.as_flattened(),
                    1.0 / lessons.len() as f32,
                );
                add(
                    progress.losses.as_flattened_mut(),
                    lesson.losses.as_flattened(),
                    share,
                );
                progress.rate_hz += share * example.rate_hz;
            }
            self.learn(&gradient);
        }
        Ok(Some(progress))
    }

    /// The design with the present weights, and the thresholds that it came with.
    pub fn design(&self) -> Result<Design> {
        let mut file = self.design.file().clone();
        let weight = |source: usize, target: usize| {
            self.integrator
                .wave_of(target as u16)
                .map_or(0, |wave| self.weights[source][wave].round() as i8)
        };
        for projection in readouts(&self.design, &self.integrator)? {
            set_weights(&self.design, &mut file.projection[projection], weight);
        }
        Ok(Design::new(file)?)
    }

    fn examples(&self) -> Vec<Activity> {
        let (frozen, count) = (
            self.design.without_learning(),
            (self.settings.batch * SERIES_PER_CLIP) as u64,
        );
        let first = u64::from(self.step / STEPS_PER_ROUND) * count;
        let series = |index| {
            Activity::series(
                &self.design,
                &frozen,
                &self.present,
                self.corpus,
                self.settings.seed,
                index,
            )
        };
        (first..first + count)
            .into_par_iter()
            .flat_map_iter(series)
            .collect()
    }

    /// Moves each output's weights along its whitened gradient, by a distance that falls to zero.
    fn learn(&mut self, gradient: &[PerWave]) {
        let whitener = self.whitener.as_ref().expect("the round has made it");
        self.step += 1;
        let distance = self.settings.learning_rate
            * DISTANCE_PER_RATE
            * (1.0 - self.step as f32 / self.settings.steps as f32 + 0.01);
        for wave in 0..3 {
            let mut slope = Vec::new();
            for (source, momentum) in self.momentum.iter_mut().enumerate() {
                let own = self.present[source][wave]
                    * (gradient[source][wave] + RIDGE * self.weights[source][wave]);
                momentum[wave] += NEW_SHARE * (own - momentum[wave]);
                slope.push(momentum[wave]);
            }
            for ((weight, present), change) in self
                .weights
                .iter_mut()
                .zip(&self.present)
                .zip(whitener.direction(&slope))
            {
                weight[wave] = (weight[wave] - present[wave] * distance * change)
                    .clamp(i8::MIN.into(), i8::MAX.into());
            }
        }
    }
}

/// The numbers of the projections that end on output neurons.
fn readouts(design: &Design, integrator: &Integrator) -> Result<Vec<usize>> {
    let mut found = Vec::new();
    for (number, projection) in design.file().projection.iter().enumerate() {
        let is_output = |name: &&String| {
            design
                .population(name)
                .is_some_and(|to| integrator.wave_of(to.first).is_some())
        };
        match projection.to.as_slice().iter().filter(is_output).count() {
            0 => {}
            all if all == projection.to.as_slice().len() => found.push(number),
            _ => {
                let cause = "it ends both on outputs and on other neurons; split it in two";
                return Err(Error::projection(design, number, cause));
            }
        }
    }
    Ok(found)
}
