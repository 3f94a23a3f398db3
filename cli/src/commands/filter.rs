//! `purkinje filter`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use purkinje_ecg::record::Info;
use purkinje_ecg::record::write::CsvWriter;
use purkinje_host::pipeline::{self, Pace, Pipeline, Step};
use purkinje_model::{Engine, EventKind};

use crate::args::{EngineArgs, RecordArgs};
use crate::interrupt;
use crate::link::RunArgs;
use crate::output::Output;
use crate::terminal::TERMINAL;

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
    board: RunArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let design = args.board.design(&args.engine.design)?;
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
    let mut engine: Box<dyn Engine> = match args.board.port() {
        Some(_) => Box::new(args.board.connect(&design)?),
        None => args.engine.engine.start(&design, None)?,
    };
    let (info, rate_hz) = (reader.info().clone(), design.sample_rate_hz());
    let mut pipeline = Pipeline::new(&design, engine.as_mut(), info.fs)?;
    let mut csv = CsvWriter::new(output, &Info::new(&info.name, rate_hz, &info.lead))?;
    let millivolts_per_unit = design.file().input.microvolts_per_unit / 1000.0;
    let (delay, mut returned, mut sent) = (conditioning.delay_samples(), 0, 0);
    let write = |step: Step<'_>, pipeline: &Pipeline<'_>| {
        // A step that sent nothing may still show the events of the one before.
        if std::mem::replace(&mut sent, pipeline.sent()) == sent {
            return Ok(());
        }
        // The first samples to come back lie before the record, and the padding after it.
        let wanted = delay..delay + (step.done as f64 * (rate_hz / info.fs)).ceil() as usize;
        for event in pipeline.events() {
            if let EventKind::Sample(units) = event.kind() {
                if wanted.contains(&returned) {
                    csv.write(&[(f64::from(units) * millivolts_per_unit) as f32])?;
                }
                returned += 1;
            }
        }
        Ok(())
    };
    pipeline::run(&mut reader, &mut pipeline, Pace::Max, &TERMINAL, write)?;
    csv.into_inner().finish()
}
