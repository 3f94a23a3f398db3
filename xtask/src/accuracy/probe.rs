//! The integer model, watched: when its R events leave and how often its neurons fire.

use std::sync::Mutex;

use anyhow::Result;
use purkinje::terminal::WITHOUT_BARS;
use purkinje_ecg::Mark;
use purkinje_ecg::record::Reader;
use purkinje_ecg::score::{Reference, WINDOW_SECONDS};
use purkinje_host::pipeline::{self, Pipeline};
use purkinje_model::host::Timeline;
use purkinje_model::network::neuron::Model;
use purkinje_model::{Core, Design, Engine, EngineError, Event, Label, Simulator, Wave};

/// What a design does on some records, besides its score.
#[derive(Default)]
pub struct Watched {
    /// From each marked beat to its event.
    latencies_ms: Vec<f64>,
    spikes: u64,
    neuron_seconds: f64,
}

impl Watched {
    /// Finds the waves of a record, and adds to `watched` what it sees meanwhile.
    pub fn detect(
        watched: &Mutex<Self>,
        design: &Design,
        reader: &mut Reader,
        reference: &Reference,
    ) -> Result<Vec<Mark>> {
        let (fs, mut probe) = (reader.info().fs, Probe::new(design));
        let mut detector = Pipeline::new(design, &mut probe, fs)?;
        let marks = pipeline::collect(reader, &mut detector, &WITHOUT_BARS)?;
        let mut watched = watched.lock().expect("no other thread has panicked");
        watched.add_timing(&probe, reference, fs);
        Ok(marks)
    }

    /// The 99th percentile.
    pub fn latency_ms(&self) -> Option<f64> {
        let mut latencies = self.latencies_ms.clone();
        latencies.sort_unstable_by(f64::total_cmp);
        latencies.get(latencies.len() * 99 / 100).copied()
    }

    /// Of the mean hidden neuron.
    pub fn rate_hz(&self) -> f64 {
        self.spikes as f64 / self.neuron_seconds
    }

    fn add_timing(&mut self, probe: &Probe, reference: &Reference, fs: f64) {
        self.spikes += probe.spikes;
        self.neuron_seconds += probe.neuron_seconds();
        for time in reference
            .samples(Wave::R)
            .into_iter()
            .map(|sample| sample as f64 / fs)
        {
            let first = probe
                .beats
                .partition_point(|&(reported, _)| reported < time - WINDOW_SECONDS);
            let event = probe
                .beats
                .get(first)
                .filter(|&&(reported, _)| reported <= time + WINDOW_SECONDS);
            self.latencies_ms
                .extend(event.map(|&(_, left)| 1000.0 * (left - time)));
        }
    }
}

struct Probe {
    core: Core,
    timeline: Timeline,
    /// Whether each address is a hidden neuron.
    hidden: Vec<bool>,
    fs: f64,
    sent: u64,
    /// Of the hidden neurons.
    pub spikes: u64,
    /// For each R event, in seconds: the time it reports, and that of the sample that brought it out.
    pub beats: Vec<(f64, f64)>,
}

impl Probe {
    pub fn new(design: &Design) -> Self {
        let mut hidden = vec![false; design.addresses()];
        for population in design.populations() {
            hidden[population.range()].fill(!matches!(
                population.neuron.model,
                Model::Multistable { .. }
            ));
        }
        Self {
            core: Core::new(design),
            timeline: Timeline::new(design),
            hidden,
            fs: design.sample_rate_hz(),
            sent: 0,
            spikes: 0,
            beats: Vec::new(),
        }
    }

    /// The time run so far, times the number of hidden neurons.
    pub fn neuron_seconds(&self) -> f64 {
        self.hidden.iter().filter(|&&hidden| hidden).count() as f64 * self.sent as f64 / self.fs
    }
}

impl Engine for Probe {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        for &word in words {
            let known = events.len();
            self.core.run_probed(&[word], events, &mut |tick| {
                self.spikes += tick
                    .fired
                    .iter()
                    .filter(|&&address| self.hidden[usize::from(address)])
                    .count() as u64;
            })?;
            let now = self.sent as f64 / self.fs;
            self.sent += 1;
            let found = events[known..]
                .iter()
                .filter_map(|&event| self.timeline.place(event, self.sent));
            self.beats.extend(
                found
                    .filter(|found| found.wave == Wave::R)
                    .map(|found| (found.sample / self.fs, now)),
            );
        }
        Ok(())
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        self.sent = 0;
        self.core.reset()
    }

    fn teach(&mut self, label: Label) -> Result<(), EngineError> {
        self.core.teach(label)
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        self.core.weights()
    }

    fn load_weights(&mut self, weights: &[i8]) -> Result<(), EngineError> {
        self.core.load_weights(weights)
    }
}
