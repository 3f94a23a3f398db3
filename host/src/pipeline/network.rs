//! Detection by a design's spiking network, on any engine.

use anyhow::{Context, Result, anyhow, ensure};
use purkinje_ecg::resample::Resampler;
use purkinje_ecg::{Mark, Wave};
use purkinje_model::host::{Scaler, Timeline};
use purkinje_model::{Design, Engine, Event, Label};

use super::{Detector, low_rate_warning};
use crate::teaching::Lessons;

/// Resamples, scales, runs an engine, and places its events in the record.
///
/// It adds no event and moves none but by the design's known delays. The only events that it leaves
/// out are those whose time lies before the record's first sample or after its last.
pub struct Pipeline<'e> {
    engine: &'e mut dyn Engine,
    /// `None` once the record has ended.
    resampler: Option<Resampler>,
    scaler: Scaler,
    timeline: Timeline,
    fs: f64,
    /// Samples of the record for each of the design's.
    ratio: f64,
    flush_samples: usize,
    received: u64,
    sent: u64,
    resampled: Vec<f32>,
    words: Vec<u16>,
    events: Vec<Event>,
    pending: Vec<Mark>,
    lessons: Option<Lessons>,
    /// No two beats are reported within this many samples.
    beat_spacing: usize,
}

impl<'e> Pipeline<'e> {
    /// `engine` runs `design` and is fresh from reset; `fs` is the record's rate.
    pub fn new(design: &Design, engine: &'e mut dyn Engine, fs: f64) -> Result<Self> {
        Self::check(design)?;
        Ok(Self {
            engine,
            resampler: Some(Resampler::new(fs, design.sample_rate_hz())?),
            scaler: Scaler::new(design),
            timeline: Timeline::new(design),
            fs,
            ratio: fs / design.sample_rate_hz(),
            flush_samples: design.flush_samples(),
            received: 0,
            sent: 0,
            resampled: Vec::new(),
            words: Vec::new(),
            events: Vec::new(),
            pending: Vec::new(),
            lessons: None,
            beat_spacing: design.outputs().map_or(1, |outputs| outputs.beat_spacing()),
        })
    }

    /// Tells the classifier the true label of each beat in `lessons`, after it has given its own.
    pub fn taught(self, lessons: Option<Lessons>) -> Self {
        Self { lessons, ..self }
    }

    /// Fails unless `design` takes a signal and reports waves.
    pub fn check(design: &Design) -> Result<()> {
        let name = design.name();
        ensure!(
            design.front_end().is_some(),
            "design `{name}` takes spikes, not an ECG; run it with `purkinje simulate`"
        );
        ensure!(
            design.outputs().is_some(),
            "design `{name}` has no [outputs], so it finds no waves; see its spikes with `purkinje simulate`"
        );
        Ok(())
    }

    /// The engine, to teach it or read its weights between pushes.
    pub fn engine(&mut self) -> &mut dyn Engine {
        self.engine
    }

    /// The words that the last `push` or `finish` sent.
    pub fn words(&self) -> &[u16] {
        &self.words
    }

    /// Every event that the last `push` or `finish` received, waves or not.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Words sent so far.
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// Marks received but held back, for about a second, in case an earlier one follows. A live
    /// view can show them at once.
    pub fn pending(&self) -> &[Mark] {
        &self.pending
    }

    fn send(&mut self, holds: usize) -> Result<()> {
        self.words.clear();
        self.words.extend(
            self.resampled
                .drain(..)
                .map(|millivolts| self.scaler.word(millivolts)),
        );
        self.words
            .extend(std::iter::repeat_n(self.scaler.hold(), holds));
        self.events.clear();
        let mut rest = self.words.as_slice();
        while !rest.is_empty() {
            // Only the latest beat can be taught, so a run must hold no more than one.
            let oldest = self.sent.saturating_sub(self.flush_samples as u64 + 1);
            let lessons = self.lessons.as_ref();
            let lessons =
                lessons.filter(|lessons| oldest as f64 * self.ratio < lessons.end() as f64);
            let longest = lessons.map_or(Timeline::LONGEST_RUN / 2, |_| self.beat_spacing);
            let words;
            (words, rest) = rest.split_at(longest.min(rest.len()));
            let mut lesson = None;
            let known = self.events.len();
            let outcome = self.engine.run(words, &mut self.events);
            self.sent += words.len() as u64;
            for found in self.events[known..]
                .iter()
                .filter_map(|&e| self.timeline.place(e, self.sent))
            {
                let sample = (found.sample * self.ratio).round();
                if sample >= 0.0 {
                    let mark = Mark {
                        sample: sample as u64,
                        wave: found.wave,
                        label: found.label.map(Label::letter),
                    };
                    let place = self
                        .pending
                        .partition_point(|other| other.sample <= mark.sample);
                    self.pending.insert(place, mark);
                    if let (Some(lessons), Wave::R) = (lessons, mark.wave) {
                        lesson = lessons.label(mark.sample);
                    }
                }
            }
            let outcome = outcome.and_then(|()| lesson.map_or(Ok(()), |l| self.engine.teach(l)));
            outcome.map_err(|error| anyhow!(error))?;
        }
        Ok(())
    }

    fn release_before(&mut self, sample: u64, marks: &mut Vec<Mark>) {
        let ready = self.pending.partition_point(|mark| mark.sample < sample);
        marks.extend(self.pending.drain(..ready));
    }
}

impl Detector for Pipeline<'_> {
    fn push(&mut self, millivolts: &[f32], marks: &mut Vec<Mark>) -> Result<()> {
        let resampler = self
            .resampler
            .as_mut()
            .context("the record has already ended")?;
        resampler.push(millivolts, &mut self.resampled);
        self.received += millivolts.len() as u64;
        self.send(0)?;
        // What is enough to flush a record is also the longest that any event can trail its wave.
        let settled = self.sent.saturating_sub(self.flush_samples as u64 + 1);
        self.release_before((settled as f64 * self.ratio) as u64, marks);
        Ok(())
    }

    fn finish(&mut self, marks: &mut Vec<Mark>) -> Result<()> {
        let Some(resampler) = self.resampler.take() else {
            return Ok(());
        };
        resampler.finish(&mut self.resampled);
        let outcome = self.send(self.flush_samples);
        self.abandon(marks);
        outcome
    }

    fn abandon(&mut self, marks: &mut Vec<Mark>) {
        self.resampler = None;
        self.release_before(self.received, marks);
        self.pending.clear();
    }

    fn warnings(&self) -> Vec<String> {
        let clipped = self.scaler.clipped();
        let clipping = (clipped > 0).then(|| {
            format!("{clipped} samples lay outside the design's input range; if the file is not in mV, give --unit or --gain")
        });
        clipping
            .into_iter()
            .chain(low_rate_warning(self.fs))
            .collect()
    }
}
