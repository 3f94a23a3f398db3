//! `purkinje stream`

use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use purkinje_ecg::Mark;

use crate::args::DesignArgs;
use crate::link::{self, BoardArgs, Health};
use crate::marks::{MarkArgs, MarkWriter};
use crate::pipeline::{self, Detector, Pipeline};
use crate::sensor::SourceArgs;
use crate::teaching::TeachArgs;
use crate::{interrupt, terminal};

/// Send a record to a board, and write the waves that it finds
#[derive(Debug, clap::Args)]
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
    marks: MarkArgs,
    #[command(flatten)]
    teaching: TeachArgs,
    #[command(flatten)]
    board: BoardArgs,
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
        let ports = link::list_ports();
        if ports.is_empty() {
            terminal::note("No serial port was found.");
        }
        ports
            .iter()
            .for_each(|port| println!("{}", terminal::printable(port)));
        return Ok(());
    }
    let design = args.design.load()?;
    Pipeline::check(&design)?;
    let mut reader = args.source.open()?;
    let record = args.source.as_record();
    if let Some(path) = &args.marks.output {
        record.protect(path)?;
    }
    let lessons = args.teaching.load(&record, reader.info(), &design)?;
    interrupt::watch();
    let info = reader.info().clone();
    let mut writer = MarkWriter::create(&args.marks, &info)?;
    let mut board = args.board.connect(&design)?;

    let seconds = info
        .expected_samples
        .map_or(0.0, |samples| samples as f64 / info.fs);
    if args.pace == Pace::Realtime && seconds > 120.0 {
        let minutes = seconds / 60.0;
        terminal::note(format_args!(
            "Real time takes {minutes:.0} minutes; --pace max is quicker."
        ));
    }
    let progress = terminal::progress(&info.name, info.expected_samples);
    let mut paced = Paced {
        pipeline: Pipeline::new(&design, &mut board, info.fs)?.taught(lessons),
        // A sensor sets the pace itself, and pacing it again would only add delay.
        pace: if args.source.sensor.is_some() {
            Pace::Max
        } else {
            args.pace
        },
        fs: info.fs,
        start: Instant::now(),
        sent: 0,
    };
    let outcome = pipeline::run(&mut reader, &mut paced, |marks, done| {
        progress.set_position(done);
        writer.write(marks)
    });
    drop(progress);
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

/// Holds each sample back until its time.
struct Paced<'e> {
    pipeline: Pipeline<'e>,
    pace: Pace,
    fs: f64,
    start: Instant,
    sent: u64,
}

impl Paced<'_> {
    /// A USB adapter takes up to 30 ms for a request and its reply, however short they are.
    const PIECE_SECONDS: f64 = 0.06;
}

impl Detector for Paced<'_> {
    fn push(&mut self, millivolts: &[f32], marks: &mut Vec<Mark>) -> Result<()> {
        if self.pace == Pace::Max {
            return self.pipeline.push(millivolts, marks);
        }
        for piece in millivolts.chunks((self.fs * Self::PIECE_SECONDS).ceil() as usize) {
            interrupt::check()?;
            self.sent += piece.len() as u64;
            let due = Duration::from_secs_f64(self.sent as f64 / self.fs);
            thread::sleep(due.saturating_sub(self.start.elapsed()));
            self.pipeline.push(piece, marks)?;
        }
        Ok(())
    }

    fn finish(&mut self, marks: &mut Vec<Mark>) -> Result<()> {
        self.pipeline.finish(marks)
    }

    fn abandon(&mut self, marks: &mut Vec<Mark>) {
        self.pipeline.abandon(marks);
    }

    fn warnings(&self) -> Vec<String> {
        self.pipeline.warnings()
    }
}
