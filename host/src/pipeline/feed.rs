//! Takes a record through a detector, in strides and at a pace.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use purkinje_ecg::Mark;
use purkinje_ecg::record::Reader;

use super::{Detector, Lag, Span};
use crate::Observer;

/// When samples go to the detector. The marks do not depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    /// As fast as it takes them.
    Max,
    /// Each is held back until its time.
    RealTime,
    /// As they come from a source that sets the pace itself.
    Live,
}

/// What one stride of a [`run`] gave.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The samples that went in.
    pub millivolts: &'a [f32],
    /// The marks that came out.
    pub marks: &'a [Mark],
    /// All samples so far.
    pub done: u64,
    /// In the last step, the detector's [`spans`](Detector::spans); `None` in the others.
    pub spans: Option<&'a [Span]>,
}

/// Runs all of `reader` through `detector` and returns the marks.
pub fn collect(
    reader: &mut Reader,
    detector: &mut dyn Detector,
    observer: &dyn Observer,
) -> Result<Vec<Mark>> {
    let mut all = Vec::new();
    run(reader, detector, Pace::Max, observer, |step, _| {
        all.extend_from_slice(step.marks);
        Ok(())
    })?;
    Ok(all)
}

/// Runs all of `reader` through `detector`, and shows `sink` each step and the detector after it.
///
/// If the reader or the engine fails, or the run is cancelled, `sink` still gets every mark received
/// before the error is returned.
pub fn run<D: Detector + ?Sized>(
    reader: &mut Reader,
    detector: &mut D,
    pace: Pace,
    observer: &dyn Observer,
    mut sink: impl FnMut(Step<'_>, &D) -> Result<()>,
) -> Result<()> {
    let (name, fs) = (reader.info().name.clone(), reader.info().fs);
    let progress = observer.progress(&name, reader.info().expected_samples);
    let (mut feed, mut lag) = (Feed::new(pace, fs), Lag::default());
    let (mut marks, mut done, mut missing) = (Vec::new(), 0, 0);
    let mut sink = |millivolts: &[f32], marks: &[Mark], done, detector: &D| {
        progress(done);
        let spans = millivolts.is_empty().then(|| detector.spans()).flatten();
        let step = Step {
            millivolts,
            marks,
            done,
            spans: spans.as_deref(),
        };
        sink(step, detector)
    };
    let outcome = loop {
        let samples = match observer.check().and_then(|()| feed.next(reader)) {
            Ok([]) => break detector.finish(&mut marks),
            Ok(samples) => samples,
            Err(error) => break Err(error),
        };
        let started = Instant::now();
        if let Err(error) = detector.push(samples, &mut marks) {
            break Err(error);
        }
        let (count, busy) = (samples.len(), started.elapsed());
        done += count as u64;
        missing += samples.iter().filter(|sample| sample.is_nan()).count();
        sink(samples, &marks, done, detector)?;
        marks.clear();
        feed.took(count, busy);
        if let (Some(warning), false) = (lag.add(count as f64 / fs, busy), pace == Pace::Max) {
            observer.warn(&format!("{name}: {warning}"));
        }
    };
    detector.abandon(&mut marks);
    sink(&[], &marks, done, detector)?;

    observer.warn_of(reader.take_warnings());
    let seconds = missing as f64 / fs;
    let gaps = (missing > 0).then(|| format!("{missing} samples ({seconds:.2} s) are missing"));
    for warning in gaps.into_iter().chain(detector.warnings()) {
        observer.warn(&format!("{name}: {warning}"));
    }
    // An interrupt reaches a simulator's process too, and its death is not the news.
    let outcome = outcome.or_else(|error| observer.check().and(Err(error)));
    outcome.map_err(|error| match done {
        0 => error,
        done => error.context(format!("{name}: stopped after {:.1} s", done as f64 / fs)),
    })
}

/// Hands samples over in strides that take a moment each, since engines differ ten-thousandfold in
/// speed and progress and cancelling should answer with all of them.
struct Feed {
    pace: Pace,
    fs: f64,
    start: Instant,
    samples: Vec<f32>,
    used: usize,
    stride: usize,
    given: u64,
}

impl Feed {
    const MOMENT: Duration = Duration::from_millis(100);
    /// A USB adapter takes up to 30 ms for a request and its reply, however short they are.
    const REAL_TIME_STRIDE_S: f64 = 0.06;

    fn new(pace: Pace, fs: f64) -> Self {
        Self {
            pace,
            fs,
            start: Instant::now(),
            samples: Vec::new(),
            used: 0,
            stride: match pace {
                Pace::RealTime => (fs * Self::REAL_TIME_STRIDE_S).ceil() as usize,
                _ => 16,
            },
            given: 0,
        }
    }

    /// The next stride, once it is due; empty at the end of the record.
    fn next(&mut self, reader: &mut Reader) -> Result<&[f32]> {
        if self.used == self.samples.len() {
            self.samples.clear();
            self.used = 0;
            ensure!(
                reader.read(&mut self.samples)? > 0 || self.given > 0,
                "{}: the record has no samples",
                reader.info().name
            );
        }
        let count = self.stride.min(self.samples.len() - self.used);
        self.used += count;
        self.given += count as u64;
        if self.pace == Pace::RealTime {
            let due = Duration::from_secs_f64(self.given as f64 / self.fs);
            thread::sleep(due.saturating_sub(self.start.elapsed()));
        }
        Ok(&self.samples[self.used - count..self.used])
    }

    /// Learns how long the detector was `busy` with `count` samples.
    fn took(&mut self, count: usize, busy: Duration) {
        if self.pace != Pace::RealTime && count == self.stride && busy < Self::MOMENT {
            self.stride *= 2;
        }
    }
}
