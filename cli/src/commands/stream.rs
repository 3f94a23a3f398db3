//! `purkinje stream`

use std::panic::resume_unwind;
use std::thread;

use anyhow::Result;
use purkinje_host::link::Health;
use purkinje_host::pipeline::{self, Pipeline};

use crate::args::DesignArgs;
use crate::interrupt;
use crate::link::{self, RunArgs};
use crate::marks::{MarkArgs, MarkWriter};
use crate::sensor::SourceArgs;
use crate::teaching::TeachArgs;
use crate::terminal::{self, TERMINAL};
use crate::tuning::TuningArgs;

/// Send a record to a board, and write the waves that it finds
#[derive(Debug, clap::Args)]
#[command(mut_arg("no_learning", |arg| arg.hide(true)))]
#[command(after_help = "\
Examples:
  purkinje stream --list-ports
  purkinje stream demo --port /dev/ttyUSB1
  purkinje stream mitdb/100 --port /dev/ttyUSB1 --pace max -o 100.csv
  purkinje stream --sensor COM3 --port COM4

The result is that of `purkinje detect`. Ctrl-C or a lost board keeps the waves received.")]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    /// How fast to send; the result is the same
    #[arg(long, value_enum, default_value_t)]
    pace: Pace,
    /// List the serial ports, and stop
    #[arg(long, exclusive = true)]
    list_ports: bool,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    tuning: TuningArgs,
    #[command(flatten)]
    marks: MarkArgs,
    #[command(flatten)]
    teaching: TeachArgs,
    #[command(flatten)]
    board: RunArgs,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Pace {
    /// As it was recorded
    #[default]
    Realtime,
    /// As fast as the board answers
    Max,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    if args.list_ports {
        link::print_ports();
        return Ok(());
    }
    args.tuning.check_for_board()?;
    let design = args.board.design(&args.design)?;
    Pipeline::check(&design)?;
    let connect = || args.board.connect(&design);
    // A sensor is listened to for two seconds first, and does not wait while the board gets ready.
    let (reader, board) = thread::scope(|scope| {
        let board = args.source.sensor.is_some().then(|| scope.spawn(connect));
        let reader = args.source.open();
        (
            reader,
            board.map(|board| board.join().unwrap_or_else(|panic| resume_unwind(panic))),
        )
    });
    let mut reader = reader?;
    let record = args.source.as_record();
    if let Some(path) = &args.marks.output {
        record.protect(path)?;
    }
    let lessons = args.teaching.load(&record, reader.info(), &design)?;
    interrupt::watch();
    let info = reader.info().clone();
    let mut writer = MarkWriter::create(&args.marks, &info)?;
    let mut board = board.unwrap_or_else(connect)?;

    let seconds = info
        .expected_samples
        .map_or(0.0, |samples| samples as f64 / info.fs);
    if args.pace == Pace::Realtime && seconds > 120.0 {
        let minutes = seconds / 60.0;
        terminal::note(format_args!(
            "Real time takes {minutes:.0} minutes; --pace max is quicker."
        ));
    }
    let pace = match (&args.source.sensor, args.pace) {
        (Some(_), _) => pipeline::Pace::Live,
        (None, Pace::Max) => pipeline::Pace::Max,
        (None, Pace::Realtime) => pipeline::Pace::RealTime,
    };
    let time_scale = args.tuning.time_scale;
    let mut detector = Pipeline::slowed(&design, &mut board, info.fs, time_scale)?.taught(lessons);
    let outcome = pipeline::run(&mut reader, &mut detector, pace, &TERMINAL, |step, _| {
        writer.add(step)
    });
    writer.finish(outcome)?;
    // The result is whole, so a board that has gone by now is no failure.
    board.health().into_iter().for_each(report);
    Ok(())
}

fn report(health: Health) {
    if health.damaged_replies + health.rejected_frames + health.framing_errors > 0 {
        terminal::warn(format_args!(
            "the line has faults, and resending mended them all: {} resends for {} requests, \
             {} damaged requests, {} damaged replies, {} framing errors, {} overflows",
            health.resends,
            health.requests,
            health.rejected_frames,
            health.damaged_replies,
            health.framing_errors,
            health.overflows
        ));
    }
}
