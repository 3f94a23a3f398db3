//! Runs a set of samples on any engine or board, and scores the classes that come out.

mod samples;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use purkinje_model::{Core, Design, END_OF_SAMPLE, Engine, Event, EventKind};
use purkinje_model::{EngineError, Simulator, clocks};

use rayon::prelude::*;

use crate::Observer;
pub use samples::Samples;

/// An engine is given this many words at a time, so that it can be cancelled. One that takes less than
/// a moment for them gets twice as many.
const FIRST_PIECE: usize = 256;
const MODEL_PIECE: usize = 4096;
const MOMENT: Duration = Duration::from_millis(100);

/// Starts another copy of a simulator.
pub type Starter<'a> = dyn Fn() -> Result<Box<dyn Simulator>> + Sync + 'a;

/// What runs the samples.
pub enum Runner<'a> {
    /// The integer model, on all cores.
    Model,
    /// A simulator on each core.
    Simulators(&'a Starter<'a>),
    /// A board, which has its weights already.
    Board(&'a mut dyn Engine),
}

/// The outcome of a set.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Classification {
    /// For each sample and each output neuron, its spikes or whatever else the design tallies.
    pub totals: Vec<Vec<i32>>,
    /// For each sample, the output with the greatest total; the lowest on a tie.
    pub predictions: Vec<usize>,
    /// If there are labels, a row for each label and a column for each prediction.
    pub confusion: Option<Vec<Vec<usize>>>,
    /// The core's clocks, as a mean over the samples. The model counts them, whatever runs the set.
    pub clocks_per_sample: f64,
    /// Weights that were added to a neuron, likewise.
    pub synaptic_operations_per_sample: f64,
}

impl Classification {
    /// How many predictions equal their label, if there are labels.
    pub fn correct(&self) -> Option<usize> {
        let rows = self.confusion.as_ref()?.iter().enumerate();
        Some(rows.map(|(label, row)| row[label]).sum())
    }
}

/// The index of the greatest total; the lowest on a tie.
pub fn best<T: PartialOrd>(totals: &[T]) -> usize {
    let better = |best: usize, next: usize| match totals[next] > totals[best] {
        true => next,
        false => best,
    };
    (0..totals.len()).fold(0, better)
}

/// Fails unless `design` can classify `samples`.
pub fn check(design: &Design, samples: &Samples) -> Result<()> {
    samples.check(design.input_lines(), Outputs::of(design)?.addresses.len())
}

/// Runs each sample from rest. `weights` are a weight memory to use instead of the design's.
pub fn run(
    design: &Design,
    samples: &Samples,
    runner: Runner<'_>,
    weights: Option<&[i8]>,
    observer: &dyn Observer,
) -> Result<Classification> {
    check(design, samples)?;
    let job = Job {
        design,
        outputs: Outputs::of(design)?,
        samples,
        weights,
        observer,
        progress: observer.progress("classifying", Some(samples.len() as u64)),
        next: AtomicUsize::new(0),
        results: Mutex::default(),
    };
    let outcome = match runner {
        Runner::Model => job.on_all_cores(None),
        Runner::Simulators(start) => job.on_all_cores(Some(start)),
        Runner::Board(board) => job.work(Some(board)),
    };
    // An interrupt reaches a simulator's process too, and its death is not the news.
    observer.check().and(outcome)?;

    let classes = job.outputs.addresses.len();
    let mut results = (job.results.into_inner()).unwrap_or_else(PoisonError::into_inner);
    results.sort_unstable_by_key(|result| result.sample);
    let mean =
        |of: fn(&Outcome) -> u64| results.iter().map(of).sum::<u64>() as f64 / samples.len() as f64;
    let predictions = Vec::from_iter(results.iter().map(|result| best(&result.totals)));
    let confusion = samples.labels().map(|labels| {
        let mut rows = vec![vec![0; classes]; classes];
        (labels.iter().zip(&predictions)).for_each(|(&label, &found)| rows[label][found] += 1);
        rows
    });
    Ok(Classification {
        clocks_per_sample: mean(|result| result.clocks),
        synaptic_operations_per_sample: mean(|result| result.operations),
        totals: results.into_iter().map(|result| result.totals).collect(),
        predictions,
        confusion,
    })
}

/// The neurons that stand for the classes.
struct Outputs {
    addresses: Range<usize>,
    /// Whether the chip keeps their totals, which are then the last that it sends.
    are_tallied: bool,
}

impl Outputs {
    fn of(design: &Design) -> Result<Self> {
        let name = design.name();
        ensure!(
            design.front_end().is_none(),
            "design `{name}` takes a sampled signal; to classify, a design must take spikes"
        );
        let tallied = (design.file().layer.iter()).rposition(|layer| layer.tally.is_some());
        let reported = || design.populations().iter().rposition(|p| p.report);
        let index = tallied.or_else(reported).with_context(|| {
            format!("design `{name}` has no output; give its last population `report = true`, or its last layer a `tally`")
        })?;
        Ok(Self {
            addresses: design.populations()[index].range(),
            are_tallied: tallied.is_some(),
        })
    }

    fn totals(&self, design: &Design, events: &[Event]) -> Result<Vec<i32>> {
        let mut totals = vec![0; self.addresses.len()];
        if !self.are_tallied {
            let spikes = events.iter().filter_map(|&event| design.spike(event));
            for (address, _) in spikes.filter(|spike| self.addresses.contains(&spike.0.into())) {
                totals[usize::from(address) - self.addresses.start] += 1;
            }
            return Ok(totals);
        }
        let mut sent = Vec::with_capacity(totals.len());
        sent.extend(events.iter().filter_map(|event| match event.kind() {
            EventKind::Total(total) => Some(total),
            _ => None,
        }));
        ensure!(
            Some(sent.len()) == design.layers().map(|plan| plan.tallied()),
            "the board sent {} totals, which its design cannot make; flash it again",
            sent.len()
        );
        totals.copy_from_slice(&sent[sent.len() - self.addresses.len()..]);
        Ok(totals)
    }
}

struct Outcome {
    sample: usize,
    totals: Vec<i32>,
    clocks: u64,
    operations: u64,
}

/// What the workers share.
struct Job<'a> {
    design: &'a Design,
    outputs: Outputs,
    samples: &'a Samples,
    weights: Option<&'a [i8]>,
    observer: &'a dyn Observer,
    progress: crate::Progress,
    next: AtomicUsize,
    results: Mutex<Vec<Outcome>>,
}

impl Job<'_> {
    fn on_all_cores(&self, start: Option<&Starter<'_>>) -> Result<()> {
        // Verilator compiles for the first, and the others find that in its cache.
        let starting = Mutex::new(());
        let worker = || {
            let turn = starting.lock();
            self.observer.check()?;
            let mut engine = start.map(|start| start()).transpose()?;
            drop(turn);
            if let (Some(engine), Some(weights)) = (&mut engine, self.weights) {
                engine.load_weights(weights).map_err(failed)?;
            }
            self.work(engine.as_deref_mut().map(|engine| engine as _))
        };
        let count = rayon::current_num_threads().min(self.samples.len());
        (0..count)
            .into_par_iter()
            .with_max_len(1)
            .try_for_each(|_| worker())
    }

    /// Takes samples until none is left. The model runs each, and gives the totals if there is no `engine`.
    fn work(&self, mut engine: Option<&mut dyn Engine>) -> Result<()> {
        let (design, mut model) = (self.design, Core::new(self.design));
        let weights = self.weights.unwrap_or(&design.layout().weights);
        if self.weights.is_some() {
            model.load_weights(weights).map_err(failed)?;
        }
        let (unused, mut piece) = (clocks::Counter::new(design), FIRST_PIECE);
        let ending = &[END_OF_SAMPLE][..usize::from(design.layers().is_some())];
        let mut events = Vec::new();
        loop {
            let sample = self.next.fetch_add(1, Ordering::Relaxed);
            if sample >= self.samples.len() {
                return Ok(());
            }
            let (words, mut counter) = (self.samples.input(sample), unused.clone());
            events.clear();
            for piece in words.chunks(MODEL_PIECE).chain([ending]) {
                self.observer.check()?;
                model.run_counted(piece, &mut events, &mut counter);
            }
            counter.end_sample();
            self.rest(&mut model, weights)?;
            if let Some(engine) = &mut engine {
                events.clear();
                let words = [&words, ending].concat();
                let mut rest = words.as_slice();
                while !rest.is_empty() {
                    self.observer.check()?;
                    let (start, now);
                    (start, (now, rest)) = (Instant::now(), rest.split_at(piece.min(rest.len())));
                    engine.run(now, &mut events).map_err(failed)?;
                    if now.len() == piece && start.elapsed() < MOMENT {
                        piece *= 2;
                    }
                }
                self.rest(*engine, weights)?;
            }
            let outcome = Outcome {
                sample,
                totals: self.outputs.totals(design, &events)?,
                clocks: counter.total(),
                operations: counter.synaptic_operations(),
            };
            let mut results = self.results.lock().unwrap_or_else(PoisonError::into_inner);
            results.push(outcome);
            (self.progress)(results.len() as u64);
        }
    }

    /// Undoes a sample, and what it taught. Layers do that by themselves.
    fn rest(&self, engine: &mut dyn Engine, weights: &[i8]) -> Result<()> {
        if self.design.layers().is_none() {
            engine.reset().map_err(failed)?;
            if self.design.stdp().learning_ticks > 0 {
                engine.load_weights(weights).map_err(failed)?;
            }
        }
        Ok(())
    }
}

fn failed(error: EngineError) -> anyhow::Error {
    anyhow!(error)
}
