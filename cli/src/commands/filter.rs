//! `purkinje filter`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use purkinje_ecg::Mark;
use purkinje_ecg::record::Info;
use purkinje_ecg::record::write::CsvWriter;
use purkinje_model::{Engine, EventKind};

use crate::args::{EngineArgs, RecordArgs};
use crate::link::BoardArgs;
use crate::output::Output;
use crate::pipeline::{self, Detector, Pipeline};
use crate::{interrupt, terminal};

/// Write a record as a design's conditioning filters leave it
#[derive(Debug, clap::Args)]
#[command(mut_arg("design", |design| design.default_value("full")))]
#[command(mut_arg("engine", |engine| engine.conflicts_with("port")))]
#[command(after_help = "\
Examples:
  purkinje filter demo -o clean.csv
  purkinje filter mitdb/105 --seconds 10 --engine verilator
  purkinje filter mitdb/105 --port /dev/ttyUSB1 -o clean.csv

The result is CSV at the design's sample rate, with the filters' delay taken off.")]
pub struct Args {
    #[command(flatten)]
    record: RecordArgs,
    #[command(flatten)]
    engine: EngineArgs,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    board: BoardArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let design = args.engine.design.load()?;
    let name = design.name();
    let conditioning = design
        .conditioning()
        .with_context(|| format!("design `{name}` has no [conditioning]; try --design full"))?;
    ensure!(
        conditioning.send,
        "design `{name}` keeps its samples to itself; set send = true in [conditioning]"
    );
    Pipeline::check(&design)?;
    let mut reader = args.record.open()?;
    if let Some(path) = &args.output {
        args.record.protect(path)?;
    }
    interrupt::watch();
    let output = Output::create(args.output.as_deref())?;
    let mut engine: Box<dyn Engine> = match args.board.port.port {
        Some(_) => Box::new(args.board.connect(&design)?),
        None => args.engine.engine.start(&design, None)?,
    };
    let (info, rate_hz) = (reader.info().clone(), design.sample_rate_hz());
    let mut tap = Tap {
        pipeline: Pipeline::new(&design, engine.as_mut(), info.fs)?,
        csv: CsvWriter::new(output, &Info::new(&info.name, rate_hz, &info.lead))?,
        millivolts_per_unit: design.file().input.microvolts_per_unit / 1000.0,
        ratio: rate_hz / info.fs,
        received: 0,
        returned: 0,
        delay: conditioning.delay_samples(),
    };
    let progress = terminal::progress(&info.name, info.expected_samples);
    pipeline::run(&mut reader, &mut tap, |_, done| {
        progress.set_position(done);
        Ok(())
    })?;
    tap.csv.into_inner().finish()
}

/// Writes the samples that come back from a pipeline.
struct Tap<'e> {
    pipeline: Pipeline<'e>,
    csv: CsvWriter<Output>,
    millivolts_per_unit: f64,
    /// Samples of the design for each of the record's.
    ratio: f64,
    received: usize,
    returned: usize,
    delay: usize,
}

impl Tap<'_> {
    fn write(&mut self) -> Result<()> {
        // The first samples to come back lie before the record, and the padding after it.
        let wanted = self.delay..self.delay + (self.received as f64 * self.ratio).ceil() as usize;
        for event in self.pipeline.events() {
            if let EventKind::Sample(units) = event.kind() {
                if wanted.contains(&self.returned) {
                    let millivolts = f64::from(units) * self.millivolts_per_unit;
                    self.csv.write(&[millivolts as f32])?;
                }
                self.returned += 1;
            }
        }
        Ok(())
    }
}

impl Detector for Tap<'_> {
    fn push(&mut self, millivolts: &[f32], marks: &mut Vec<Mark>) -> Result<()> {
        self.received += millivolts.len();
        self.pipeline.push(millivolts, marks)?;
        self.write()
    }

    fn finish(&mut self, marks: &mut Vec<Mark>) -> Result<()> {
        self.pipeline.finish(marks)?;
        self.write()
    }

    fn abandon(&mut self, marks: &mut Vec<Mark>) {
        self.pipeline.abandon(marks);
    }

    fn warnings(&self) -> Vec<String> {
        self.pipeline.warnings()
    }
}
