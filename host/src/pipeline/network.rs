//! Detection by a design's spiking network, on any engine.

use anyhow::{Context, Result, anyhow, ensure};
use purkinje_ecg::resample::Resampler;
use purkinje_ecg::{Mark, Wave};
use purkinje_model::host::Timeline;
use purkinje_model::{Design, Engine, Event, EventKind, Label, Quality};

use super::playback::Playback;
use super::spans::Verdicts;
use super::{Detector, Span};
use crate::gauge::Gauge;
use crate::teaching::Lessons;

/// Resamples, scales, runs an engine, and places its events in the record.
///
/// It adds no event and moves none but by the design's known delays. The only events that it leaves
/// out are those whose time lies before the record's first sample or after its last.
pub struct Pipeline<'e> {
    engine: &'e mut dyn Engine,
    /// `None` once the record has ended.
    resampler: Option<Resampler>,
    gauge: Gauge,
    timeline: Timeline,
    playback: Playback,
    /// `None` if the design does not judge its signal.
    verdicts: Option<Verdicts>,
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
        Self::slowed(design, engine, fs, 1.0)
    }

    /// The same, with the signal played `time_scale` times slower, so that a rodent's heart seems a
    /// human's. Marks still count the record's own samples.
    pub fn slowed(
        design: &Design,
        engine: &'e mut dyn Engine,
        fs: f64,
        time_scale: f64,
    ) -> Result<Self> {
        Self::check(design)?;
        let (playback, resampler) = Playback::new(fs, time_scale, design.sample_rate_hz())?;
        let ratio = playback.fs / design.sample_rate_hz();
        Ok(Self {
            engine,
            resampler: Some(resampler),
            gauge: Gauge::new(design),
            timeline: Timeline::new(design),
            ratio,
            playback,
            verdicts: design
                .quality()
                .map(|own| Verdicts::new((f64::from(own.silence) * ratio) as u64)),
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

    /// The chip's latest verdict on its signal, and the sample from which that holds; `None` if the
    /// design does not judge.
    pub fn verdict(&self) -> Option<(Quality, u64)> {
        self.verdicts.as_ref().map(|verdicts| verdicts.latest)
    }

    fn send(&mut self, holds: usize) -> Result<()> {
        self.words.clear();
        self.gauge.words(&self.resampled, &mut self.words);
        self.resampled.clear();
        let signal_end = (self.sent + self.words.len() as u64) as i64;
        self.words
            .extend(std::iter::repeat_n(self.gauge.hold(), holds));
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
            for &event in &self.events[known..] {
                if let (EventKind::Quality(quality), Some(verdicts)) =
                    (event.kind(), &mut self.verdicts)
                {
                    // The padding after a record is no silence.
                    let is_padding = Timeline::unwrap_time(event, self.sent) >= signal_end;
                    if !(is_padding && quality == Quality::Silent) {
                        verdicts.verdict(quality);
                    }
                }
                let Some(found) = self.timeline.place(event, self.sent) else {
                    continue;
                };
                let sample = (found.sample * self.ratio).round();
                if let (Some(verdicts), Wave::R) = (&mut self.verdicts, found.wave) {
                    verdicts.beat(sample as u64);
                }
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
        self.playback.push(millivolts);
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
        let scale = self.gauge.warning("--unit or --gain");
        scale.into_iter().chain(self.playback.warnings()).collect()
    }

    fn spans(&self) -> Option<Vec<Span>> {
        Some(self.verdicts.as_ref()?.spans(self.received))
    }
}
