//! Starts the engine that `--engine` names.

use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use purkinje_ecg::record::Reader;
use purkinje_ecg::{AtomicFile, Mark};
use purkinje_host::Findings;
use purkinje_host::pipeline::{self, Detector, Pace, PanTompkins, Pipeline, Step};
use purkinje_host::teaching::Lessons;
use purkinje_model::{Core, Design, Simulator};
use purkinje_report::Finder;
use purkinje_sim::{RtlEngine, VerilatorEngine};

use crate::design::DesignArgs;
use crate::interrupt;
use crate::terminal::{self, TERMINAL, Terminal, WITHOUT_BARS};

/// A design, and what runs it.
#[derive(Clone, Debug, clap::Args)]
pub struct EngineArgs {
    /// The design.
    #[command(flatten)]
    pub design: DesignArgs,
    /// What runs the design
    #[arg(long, value_enum, default_value_t)]
    pub engine: EngineName,
}

/// The ways to find waves without a board.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EngineName {
    /// The hardware's bit-exact integer model; the fastest
    #[default]
    Model,
    /// The RustHDL blocks, clock by clock; slow, so use with --seconds
    Rtl,
    /// The emitted Verilog, compiled by Verilator
    Verilator,
    /// The released name of `PanTompkins`.
    #[value(hide = true)]
    Reference,
    /// Not the network: the Pan–Tompkins detector in software, for comparison
    PanTompkins,
}

/// What a detection needs besides its design and its record.
pub(crate) struct Job<'a> {
    pub vcd: Option<&'a Path>,
    pub lessons: Option<Lessons>,
    pub time_scale: f64,
    pub terminal: Terminal,
}

impl Job<'_> {
    /// Plain detection, for a caller that shows the progress.
    pub const QUIET: Self = Self {
        vcd: None,
        lessons: None,
        time_scale: 1.0,
        terminal: WITHOUT_BARS,
    };
}

impl EngineName {
    /// False for the Pan–Tompkins detector.
    pub fn runs_design(self) -> bool {
        !matches!(self, Self::PanTompkins | Self::Reference)
    }

    /// Starts `design` from reset, writing waveforms to `vcd` if one is given.
    pub fn start(
        self,
        design: &Design,
        vcd: Option<Box<dyn Write + Send>>,
    ) -> Result<Box<dyn Simulator>> {
        if let Some(vcd) = vcd {
            ensure!(self == Self::Rtl, "only --engine rtl can write waveforms");
            return Ok(Box::new(RtlEngine::with_waveform(design, vcd)));
        }
        match self {
            Self::Rtl => Ok(Box::new(RtlEngine::new(design))),
            Self::Verilator => Ok(Box::new(VerilatorEngine::new(design)?)),
            Self::Model => Ok(Box::new(Core::new(design))),
            Self::PanTompkins | Self::Reference => {
                bail!("the Pan–Tompkins detector runs no design; use --engine model")
            }
        }
    }

    /// Starts the engine and does [`pipeline::run`] with it.
    pub fn run(
        self,
        design: &Design,
        reader: &mut Reader,
        vcd: Option<&Path>,
        sink: impl FnMut(&[Mark], u64) -> Result<()>,
    ) -> Result<()> {
        self.run_taught(design, reader, vcd, None, sink)
    }

    /// Like [`run`](Self::run), and teaches the design's classifier any `lessons`.
    pub fn run_taught(
        self,
        design: &Design,
        reader: &mut Reader,
        vcd: Option<&Path>,
        lessons: Option<Lessons>,
        mut sink: impl FnMut(&[Mark], u64) -> Result<()>,
    ) -> Result<()> {
        let job = Job {
            vcd,
            lessons,
            ..Job::QUIET
        };
        self.feed(design, reader, job, |step| sink(step.marks, step.done))
    }

    /// The same, with each whole step.
    pub(crate) fn feed(
        self,
        design: &Design,
        reader: &mut Reader,
        job: Job<'_>,
        mut sink: impl FnMut(Step<'_>) -> Result<()>,
    ) -> Result<()> {
        let Job {
            vcd,
            lessons,
            time_scale,
            terminal,
        } = job;
        let fs = reader.info().fs;
        if lessons.is_some() {
            ensure!(
                self.runs_design(),
                "the Pan–Tompkins detector cannot be taught; use --engine model"
            );
            Lessons::check(design)?;
        }
        let mut run = |detector: &mut dyn Detector| {
            pipeline::run(reader, detector, Pace::Max, &terminal, |step, _| sink(step))
        };
        if !self.runs_design() && vcd.is_none() {
            return run(&mut PanTompkins::slowed(fs, time_scale)?);
        }
        Pipeline::check(design)?;
        vcd.map(crate::inputs::protect).transpose()?;
        let vcd = vcd
            .map(AtomicFile::create)
            .transpose()?
            .map(|file| Arc::new(Mutex::new(file)));
        let mut engine = self.start(design, vcd.clone().map(|file| Box::new(Shared(file)) as _))?;
        let outcome =
            run(&mut Pipeline::slowed(design, engine.as_mut(), fs, time_scale)?.taught(lessons));
        drop(engine);
        // Waveforms up to an interrupt are worth keeping; those of a failed write are not.
        let file = vcd
            .and_then(Arc::into_inner)
            .and_then(|file| file.into_inner().ok());
        if let Some(file) = file.filter(|_| outcome.is_ok() || interrupt::requested()) {
            file.commit()?;
        }
        outcome
    }

    /// All the marks of a record.
    pub fn detect(self, design: &Design, reader: &mut Reader) -> Result<Vec<Mark>> {
        self.detect_taught(design, reader, None)
    }

    /// Like [`detect`](Self::detect), and teaches the design's classifier any `lessons`.
    pub fn detect_taught(
        self,
        design: &Design,
        reader: &mut Reader,
        lessons: Option<Lessons>,
    ) -> Result<Vec<Mark>> {
        self.marks(
            design,
            reader,
            Job {
                lessons,
                ..Job::QUIET
            },
        )
    }

    /// All the marks of a `job`.
    pub(crate) fn marks(
        self,
        design: &Design,
        reader: &mut Reader,
        job: Job<'_>,
    ) -> Result<Vec<Mark>> {
        let mut all = Vec::new();
        self.feed(design, reader, job, |step| {
            all.extend_from_slice(step.marks);
            Ok(())
        })?;
        Ok(all)
    }

    /// Detects with a progress bar, and warns of a signal that cannot be trusted. `keep` sees each sample.
    pub(crate) fn findings(
        self,
        design: &Design,
        reader: &mut Reader,
        time_scale: f64,
        mut keep: impl FnMut(&[f32]),
    ) -> Result<Findings> {
        let mut findings = Findings::new(reader.info().fs, time_scale);
        let job = Job {
            time_scale,
            terminal: TERMINAL,
            ..Job::QUIET
        };
        self.feed(design, reader, job, |step| {
            keep(step.millivolts);
            findings.add(step);
            Ok(())
        })?;
        terminal::warn_of(&findings.judgement, reader.info());
        Ok(findings)
    }

    /// Starts the engine and does [`purkinje_report::html`] with it.
    pub fn report(
        self,
        design: &Design,
        reader: Reader,
        options: &purkinje_report::Options,
    ) -> Result<String> {
        let name = self.to_possible_value().unwrap_or_default();
        let finder = if self.runs_design() {
            Pipeline::check(design)?;
            Finder::Network(name.get_name(), self.start(design, None)?)
        } else {
            Finder::PanTompkins
        };
        purkinje_report::html(reader, design, finder, options, &TERMINAL)
    }
}

/// A file that an engine writes and that its caller commits afterwards.
struct Shared(Arc<Mutex<AtomicFile>>);

impl Shared {
    fn file(&self) -> MutexGuard<'_, AtomicFile> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}
