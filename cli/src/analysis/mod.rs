//! What `measure`, `hrv` and `report` share: a run that keeps the signal, and their tables.

pub(crate) mod beat_table;
pub(crate) mod hrv_table;

use anyhow::Result;
use purkinje_ecg::Mark;
use purkinje_ecg::measure::{self, Beat};
use purkinje_ecg::record::Reader;
use purkinje_model::{Design, Engine};

use crate::engine::EngineName;
use crate::pipeline::{self, Detector, Pipeline, ReferencePipeline};
use crate::terminal;

/// The marks that `engine` finds. `keep` sees each sample on its way in.
pub(crate) fn detect(
    engine: EngineName,
    design: &Design,
    reader: &mut Reader,
    keep: &mut dyn FnMut(&[f32]),
) -> Result<Vec<Mark>> {
    if engine == EngineName::Reference {
        let inner = &mut ReferencePipeline::new(reader.info().fs)?;
        return Tap { inner, keep }.collect(reader);
    }
    Pipeline::check(design)?;
    detect_on(engine.start(design, None)?.as_mut(), design, reader, keep)
}

/// [`detect`], on an engine that is already running.
pub(crate) fn detect_on(
    engine: &mut dyn Engine,
    design: &Design,
    reader: &mut Reader,
    keep: &mut dyn FnMut(&[f32]),
) -> Result<Vec<Mark>> {
    let inner = &mut Pipeline::new(design, engine, reader.info().fs)?;
    Tap { inner, keep }.collect(reader)
}

/// [`measure::beats`] with a progress bar.
pub(crate) fn measure(samples: &[f32], fs: f64, marks: &[Mark]) -> Vec<Beat> {
    let progress = terminal::progress("measuring", Some(samples.len() as u64));
    measure::beats_with_progress(samples, fs, marks, |sample| progress.set_position(sample))
}

struct Tap<'a> {
    inner: &'a mut dyn Detector,
    keep: &'a mut dyn FnMut(&[f32]),
}

impl Tap<'_> {
    fn collect(mut self, reader: &mut Reader) -> Result<Vec<Mark>> {
        let progress = terminal::progress(&reader.info().name, reader.info().expected_samples);
        let mut all = Vec::new();
        pipeline::run(reader, &mut self, |marks, done| {
            progress.set_position(done);
            all.extend_from_slice(marks);
            Ok(())
        })?;
        Ok(all)
    }
}

impl Detector for Tap<'_> {
    fn push(&mut self, millivolts: &[f32], marks: &mut Vec<Mark>) -> Result<()> {
        (self.keep)(millivolts);
        self.inner.push(millivolts, marks)
    }

    fn finish(&mut self, marks: &mut Vec<Mark>) -> Result<()> {
        self.inner.finish(marks)
    }

    fn abandon(&mut self, marks: &mut Vec<Mark>) {
        self.inner.abandon(marks);
    }

    fn warnings(&self) -> Vec<String> {
        self.inner.warnings()
    }
}
