//! The host's side of detection: samples in at the record's rate, marks out in time order.
//!
//! ```
//! use purkinje::pipeline::{self, Pipeline};
//! use purkinje_ecg::record::{Info, Reader};
//! use purkinje_model::{Core, Design};
//!
//! let design = Design::builtin("default")?;
//! let mut flat = Reader::from_samples(Info::new("flat", 360.0, "II"), vec![0.0; 3600]);
//! let mut model = Core::new(&design);
//! let marks = pipeline::collect(&mut flat, &mut Pipeline::new(&design, &mut model, 360.0)?)?;
//! assert_eq!(marks, []);
//! # anyhow::Ok(())
//! ```

mod network;
mod reference;

use std::time::{Duration, Instant};

use anyhow::Result;
pub use network::Pipeline;
use purkinje_ecg::Mark;
use purkinje_ecg::record::Reader;
pub use reference::ReferencePipeline;

use crate::{interrupt, terminal};

/// Turns a stream of millivolts into marks. How the stream is split up changes nothing.
pub trait Detector {
    /// Takes more samples and appends the marks that no later one can precede.
    ///
    /// After an error, [`abandon`](Self::abandon) gives the rest of what was received.
    fn push(&mut self, millivolts: &[f32], marks: &mut Vec<Mark>) -> Result<()>;

    /// Ends the record, and appends the marks of its last beat.
    fn finish(&mut self, marks: &mut Vec<Mark>) -> Result<()>;

    /// Appends the marks that were held back for ordering, and runs nothing more.
    fn abandon(&mut self, marks: &mut Vec<Mark>);

    /// What the user should know about the samples so far.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// Runs all of `reader` through `detector`, and prints any warnings.
///
/// `sink` gets each batch of marks with the number of samples done. If the reader or the engine
/// fails, or the user interrupts, it still gets every mark received before the error is returned.
pub fn run(
    reader: &mut Reader,
    detector: &mut dyn Detector,
    mut sink: impl FnMut(&[Mark], u64) -> Result<()>,
) -> Result<()> {
    let mut feed = Feed {
        samples: Vec::new(),
        used: 0,
        stride: 16,
        done: 0,
        missing: 0,
    };
    let mut marks = Vec::new();
    let outcome = loop {
        match feed.step(reader, detector, &mut marks) {
            Ok(true) => sink(&marks, feed.done)?,
            Ok(false) => break detector.finish(&mut marks),
            Err(error) => break Err(error),
        }
        marks.clear();
    };
    detector.abandon(&mut marks);
    sink(&marks, feed.done)?;

    reader.take_warnings().iter().for_each(terminal::warn);
    let (name, fs) = (&reader.info().name, reader.info().fs);
    let gaps = (feed.missing > 0).then(|| {
        format!(
            "{} samples ({:.2} s) are missing",
            feed.missing,
            feed.missing as f64 / fs
        )
    });
    for warning in gaps.into_iter().chain(detector.warnings()) {
        terminal::warn(format_args!("{name}: {warning}"));
    }
    // An interrupt reaches a simulator's process too, and its death is not the news.
    let outcome = outcome.or_else(|error| interrupt::check().and(Err(error)));
    outcome.map_err(|error| match feed.done {
        0 => error,
        done => error.context(format!("{name}: stopped after {:.1} s", done as f64 / fs)),
    })
}

/// Runs all of `reader` through `detector` and returns the marks.
pub fn collect(reader: &mut Reader, detector: &mut dyn Detector) -> Result<Vec<Mark>> {
    let mut all = Vec::new();
    run(reader, detector, |marks, _| {
        all.extend_from_slice(marks);
        Ok(())
    })?;
    Ok(all)
}

/// Hands samples over in strides that take a moment each, since engines differ ten-thousandfold in
/// speed and progress and Ctrl-C should answer with all of them.
struct Feed {
    samples: Vec<f32>,
    used: usize,
    stride: usize,
    done: u64,
    missing: u64,
}

impl Feed {
    const MOMENT: Duration = Duration::from_millis(100);

    /// Returns false at the end of the record.
    fn step(
        &mut self,
        reader: &mut Reader,
        detector: &mut dyn Detector,
        marks: &mut Vec<Mark>,
    ) -> Result<bool> {
        interrupt::check()?;
        if self.used == self.samples.len() {
            self.samples.clear();
            self.used = 0;
            if reader.read(&mut self.samples)? == 0 {
                anyhow::ensure!(
                    self.done > 0,
                    "{}: the record has no samples",
                    reader.info().name
                );
                return Ok(false);
            }
        }
        let rest = &self.samples[self.used..];
        let samples = &rest[..rest.len().min(self.stride)];
        let started = Instant::now();
        detector.push(samples, marks)?;
        if samples.len() == self.stride && started.elapsed() < Self::MOMENT {
            self.stride *= 2;
        }
        self.used += samples.len();
        self.done += samples.len() as u64;
        self.missing += u64::from(
            samples
                .iter()
                .map(|sample| u32::from(sample.is_nan()))
                .sum::<u32>(),
        );
        Ok(true)
    }
}

/// Detection is tested from this rate up.
const LOWEST_RATE_HZ: f64 = 100.0;

fn low_rate_warning(fs: f64) -> Option<String> {
    (fs < LOWEST_RATE_HZ - 0.5).then(|| {
        format!("{fs} Hz is below {LOWEST_RATE_HZ} Hz, too slow to show a QRS complex well")
    })
}
