//! The training loop.

use std::ops::Range;
use std::path::Path;

use purkinje_model::{Design, Rng};
use rayon::prelude::*;

use crate::backward::{Adjoint, Shortcuts};
use crate::checkpoint::{self, Checkpoint};
use crate::clip::{Clip, Level, SERIES};
use crate::forward::{Layer, Tape};
use crate::loss::{Target, targets};
use crate::optimizer::Optimizer;
use crate::random::{Stream, sequence};
use crate::run::Run;
use crate::simd::{Block, LANES, add, lane};
use crate::thresholds::calibrated;
use crate::weights::Weights;
use crate::{Corpus, Progress, Result, Settings};

/// Steps that share one set of clips. Running a clip costs about as much as learning from it.
const STEPS_PER_ROUND: u32 = 50;
/// Clips in that set, for each window of a step.
const CLIPS_PER_WINDOW: usize = 8;
/// The gradient flows back over this long.
const WINDOW_SECONDS: f64 = 4.0;
/// A window that starts inside a clip is not judged until the network has caught up with it.
const SETTLING_SECONDS: f64 = 0.5;

/// Fits all the weights of a design's network by surrogate gradients.
///
/// The gate's teaching is on: each round first runs its clips on the model, and the gradient then takes
/// the rhythm lines and the taught weights as that run had them, mistakes and all.
#[derive(Debug)]
pub struct Trainer<'a> {
    design: Design,
    corpus: &'a Corpus,
    settings: Settings,
    layer: Layer,
    weights: Weights,
    optimizer: Optimizer,
    /// The weight of the penalty on spikes.
    penalty: f32,
    step: u32,
}

/// A clip's run and what it should give.
struct Example {
    run: Run,
    targets: Vec<Target>,
}

/// What one window teaches.
struct Lesson {
    gradient: Vec<f32>,
    losses: [[f32; 2]; 3],
    rate_hz: f32,
}

impl<'a> Trainer<'a> {
    /// A trainer before its first step. `corpus` must be at the design's sample rate.
    pub fn new(design: &Design, corpus: &'a Corpus, settings: &Settings) -> Result<Self> {
        settings.check(design, corpus)?;
        let layer = Layer::new(design)?;
        let mut weights = Weights::new(design, &layer)?;
        if !settings.keep_weights {
            weights.randomise(&layer, &mut sequence(settings.seed, Stream::Weights, 0));
        }
        Ok(Self {
            design: design.clone(),
            corpus,
            settings: settings.clone(),
            optimizer: Optimizer::new(weights.values.len()),
            layer,
            weights,
            penalty: 0.01,
            step: 0,
        })
    }

    /// Takes the next few steps; `None` when all have been taken.
    pub fn round(&mut self) -> Option<Progress> {
        let steps = self.settings.round(self.step, STEPS_PER_ROUND)?;
        let series = (self.settings.batch * CLIPS_PER_WINDOW / SERIES) as u64;
        let first = u64::from(self.step / STEPS_PER_ROUND) * series;
        let design = self
            .design()
            .and_then(|design| calibrated(&design))
            .expect("weights and thresholds are within their bounds");
        let examples: Vec<_> = (first..first + series)
            .into_par_iter()
            .flat_map_iter(|index| self.examples(&design, index))
            .collect();
        let mut progress = Progress {
            step: steps.end,
            ..Progress::default()
        };
        let share = 1.0 / (steps.len() * self.settings.batch) as f32;
        for _ in steps {
            let lessons = self.lessons(&examples);
            for lesson in &lessons {
                progress.rate_hz += share * lesson.rate_hz;
                let losses = progress.losses.as_flattened_mut();
                add(losses, lesson.losses.as_flattened(), share);
            }
            self.learn(&lessons);
        }
        Some(progress)
    }

    /// The design with the present weights, and the thresholds that it came with.
    pub fn design(&self) -> Result<Design> {
        self.weights.put_into(&self.design)
    }

    /// Steps taken so far.
    pub fn step(&self) -> u32 {
        self.step
    }

    /// Writes all that is needed to go on from here.
    pub fn save(&self, path: &Path) -> Result<()> {
        let state = [
            &self.weights.values[..],
            &self.optimizer.mean,
            &self.optimizer.square,
            &[self.penalty],
        ];
        self.checkpoint(state.map(|values| values.iter().map(|x| x.to_bits()).collect()))
            .write(path)
    }

    /// Goes on from a checkpoint of the same run. The result is as if it had never stopped.
    pub fn resume(&mut self, path: &Path) -> Result<()> {
        let size = self.weights.values.len();
        let saved = self
            .checkpoint([size, size, size, 1].map(|size| vec![0; size]))
            .read_same_run(path)?;
        let [values, mean, square, penalty] = saved
            .state
            .map(|bits| Vec::from_iter(bits.into_iter().map(f32::from_bits)));
        (self.weights.values, self.optimizer) = (values, Optimizer { mean, square });
        (self.penalty, self.step) = (penalty[0], saved.step);
        Ok(())
    }

    fn checkpoint(&self, state: [Vec<u32>; 4]) -> Checkpoint {
        Checkpoint {
            format: checkpoint::FORMAT,
            design: self.design.hash(),
            records: self.corpus.fingerprint(),
            settings: self.settings.clone(),
            step: self.step,
            state,
        }
    }

    fn examples(&self, design: &Design, index: u64) -> Vec<Example> {
        let clips = Clip::series(
            self.corpus,
            self.settings.seed,
            index,
            SERIES,
            Level::of(design),
        );
        let runs = Run::series(design, &clips, 0).into_iter().zip(&clips);
        let example = |(run, clip)| Example {
            run,
            targets: targets(design, clip),
        };
        runs.map(example).collect()
    }

    /// Runs one batch of windows forward and backward.
    fn lessons(&self, examples: &[Example]) -> Vec<Lesson> {
        let steps = self.layer.steps(&self.weights.values);
        let adjoint = Adjoint::new(&self.layer, &steps, Shortcuts::TRAINING);
        let rng = &mut sequence(self.settings.seed, Stream::Windows, self.step.into());
        let windows: Vec<_> = (0..self.settings.batch)
            .map(|_| self.window(examples, rng))
            .collect();
        let lesson = |(tape, steps): &mut (Tape, Vec<_>),
                      (example, window): (&Example, Range<usize>)| {
            let per_sample = self.layer.ticks_per_sample;
            let ticks = &example.run.ticks[window.start * per_sample..window.end * per_sample];
            if let Some(learned) = example
                .run
                .weights
                .get(window.start / Run::second(&self.design))
            {
                for &(index, stored) in &self.weights.taught {
                    *lane(steps, index) = i32::from(learned[stored]) << self.layer.weight_shift;
                }
            }
            self.layer
                .run(steps, &mut self.layer.initial(), ticks, tape);
            self.lesson(&adjoint, tape, &example.targets, window)
        };
        windows
            .into_par_iter()
            .with_min_len(4)
            .map_init(|| (Tape::default(), steps.clone()), lesson)
            .collect()
    }

    /// A stretch of samples that holds at least one target, if its clip has any.
    fn window<'e>(&self, examples: &'e [Example], rng: &mut Rng) -> (&'e Example, Range<usize>) {
        let example = rng.pick(examples);
        let samples = example.run.ticks.len() / self.layer.ticks_per_sample;
        let length = ((WINDOW_SECONDS * self.corpus.fs) as usize).min(samples);
        let centre = if example.targets.is_empty() {
            0
        } else {
            rng.pick(&example.targets).span.end
        };
        let start = centre
            .saturating_sub(length / 2 + rng.below(length / 2))
            .min(samples - length);
        (example, start..start + length)
    }

    fn lesson(
        &self,
        adjoint: &Adjoint<'_>,
        tape: &Tape,
        targets: &[Target],
        window: Range<usize>,
    ) -> Lesson {
        let settled = window.start
            + window
                .start
                .min((SETTLING_SECONDS * self.corpus.fs) as usize);
        let mut by_potential = [(); 3].map(|()| vec![0.0; window.len()]);
        let mut losses = [[0.0; 2]; 3];
        for target in targets
            .iter()
            .filter(|t| t.span.start >= settled && t.span.end <= window.end)
        {
            let (wave, span) = (
                target.wave as usize,
                target.span.start - window.start..target.span.end - window.start,
            );
            let loss = target.loss(
                &tape.potentials[wave][span.clone()],
                &mut by_potential[wave][span],
            );
            add(&mut losses[wave], &loss, 1.0);
        }
        // The penalty is on the square of each neuron's rate, so it lets go of a neuron before it falls silent.
        let hz_per_spike = self.corpus.fs as f32 / window.len().max(1) as f32;
        let per_spike = self.penalty * hz_per_spike / (self.settings.rate_hz * 1000.0);
        let (mut by_spike, mut spikes) = (vec![Block::default(); self.layer.blocks.len()], 0_u32);
        for neuron in tape
            .fired
            .iter()
            .filter_map(|&address| usize::from(address).checked_sub(self.layer.lines))
        {
            *lane(&mut by_spike, neuron) += per_spike;
            spikes += 1;
        }
        Lesson {
            gradient: adjoint.gradient(tape, &by_potential, &by_spike),
            losses,
            rate_hz: spikes as f32 * hz_per_spike / self.layer.hidden.max(1) as f32,
        }
    }

    fn learn(&mut self, lessons: &[Lesson]) {
        let norm = |lesson: &Lesson| lesson.gradient.iter().map(|x| x * x).sum::<f32>().sqrt();
        let norms: Vec<f32> = lessons.iter().map(norm).collect();
        let mut sorted = norms.clone();
        sorted.sort_unstable_by(f32::total_cmp);
        // A window whose gradient exploded must not outvote the rest.
        let limit = 10.0 * sorted[sorted.len() / 2];
        let mut gradient = vec![0.0; self.weights.values.len()];
        for (lesson, norm) in lessons
            .iter()
            .zip(norms)
            .filter(|(_, norm)| norm.is_normal())
        {
            add(&mut gradient, &lesson.gradient, (limit / norm).min(1.0));
        }
        self.weights.mask(&mut gradient);
        let direction = self
            .optimizer
            .direction(&gradient, self.layer.blocks.len() * LANES);

        self.step += 1;
        let done = self.step as f32 / self.settings.steps as f32;
        let schedule = (self.step as f32 / 50.0).min(1.0 - done + 0.005);
        self.weights
            .descend(&direction, self.settings.learning_rate * schedule);

        // The limit on the rate comes down slowly: a network learns faster while it may fire freely.
        let allowed = self.settings.rate_hz * (2.0 - 2.0 * done).max(1.0);
        let rate = lessons.iter().map(|lesson| lesson.rate_hz).sum::<f32>() / lessons.len() as f32;
        self.penalty =
            (self.penalty * (1.0 + 0.03 * (rate / allowed - 1.0).min(1.0))).clamp(0.01, 100.0);
    }
}
