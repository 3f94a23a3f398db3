//! `purkinje detect`

use std::path::PathBuf;

use anyhow::Result;

use crate::args::{EngineArgs, RecordArgs};
use crate::engine::Job;
use crate::interrupt;
use crate::marks::{MarkArgs, MarkWriter};
use crate::teaching::TeachArgs;
use crate::terminal::TERMINAL;
use crate::tuning::TuningArgs;

/// Find the P, R and T waves of a record
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje detect demo
  purkinje detect mitdb/100 --format wfdb -o 100.snn
  purkinje detect mouse.csv --time-scale 5
  purkinje detect demo --design tiny --engine rtl --seconds 1 --vcd waves.vcd
  cat sensor.txt | purkinje detect - --fs 500 --unit uV")]
pub struct Args {
    #[command(flatten)]
    record: RecordArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    tuning: TuningArgs,
    #[command(flatten)]
    marks: MarkArgs,
    #[command(flatten)]
    teaching: TeachArgs,
    /// With --engine rtl, record every signal for a waveform viewer (large: use with --seconds)
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let design = args.tuning.apply(args.engine.design.load()?);
    let mut reader = args.record.open()?;
    for path in args.marks.output.iter().chain(&args.vcd) {
        args.record.protect(path)?;
    }
    let lessons = args.teaching.load(&args.record, reader.info(), &design)?;
    interrupt::watch();
    let mut writer = MarkWriter::create(&args.marks, reader.info())?;
    let job = Job {
        vcd: args.vcd.as_deref(),
        lessons,
        time_scale: args.tuning.time_scale,
        terminal: TERMINAL,
    };
    let outcome = (args.engine.engine).feed(&design, &mut reader, job, |step| writer.add(step));
    writer.finish(outcome)
}
