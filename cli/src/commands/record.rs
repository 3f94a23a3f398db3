//! `purkinje record`

use std::fs::File;
use std::io::{self, LineWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use purkinje_ecg::record::Reader;
use purkinje_ecg::record::write::{CsvWriter, Format};

use crate::args::ReadArgs;
use crate::{link, output, sensor, terminal};

/// Save the ECG of a serial sensor that prints a sample on each line
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Each sample is saved as it arrives. Recording ends after --seconds, or on Ctrl-C.

Examples:
  purkinje record --list
  purkinje record --port /dev/ttyUSB0 --seconds 60 -o rest.csv     Lines of `mV TAB seconds`
  purkinje record --port COM3 --fs 500 --gain 1241 -o rest.csv     Lines of bare ADC counts")]
pub struct Args {
    /// The sensor's serial port
    #[arg(long, alias = "sensor", required_unless_present = "list")]
    port: Option<String>,
    /// The sensor's baud rate
    #[arg(long, alias = "sensor-baud", default_value_t = sensor::BAUD,
        value_parser = clap::value_parser!(u32).range(1..))]
    baud: u32,
    /// List the serial ports, and record nothing
    #[arg(long, conflicts_with = "port")]
    list: bool,
    /// The CSV file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    read: ReadArgs,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let Some(port) = &args.port else {
        link::print_ports();
        return Ok(());
    };
    let path = output::file(args.output.as_deref());
    path.iter().try_for_each(|path| check(path, args.force))?;
    let mut options = args.read.options();
    options.keep_scale = true;
    let mut reader = sensor::open(port, args.baud, &options)?;
    // Not an atomic file: what was recorded before a crash cannot be recorded again.
    let output: Box<dyn Write> = match path {
        Some(path) => Box::new(LineWriter::new(
            File::create(path).with_context(|| path.display().to_string())?,
        )),
        None => Box::new(io::stdout()),
    };
    let mut counts = Counts::default();
    let outcome = copy(&mut reader, output, &mut counts);
    reader.take_warnings().iter().for_each(terminal::warn);
    let (Counts { all, missing }, fs) = (counts, reader.info().fs);
    let seconds = all as f64 / fs;
    terminal::note(format_args!(
        "Saved {all} samples ({seconds:.1} s at {fs} Hz), {missing} of them missing"
    ));
    outcome
}

#[derive(Default)]
struct Counts {
    all: usize,
    missing: usize,
}

fn copy(reader: &mut Reader, output: impl Write, counts: &mut Counts) -> Result<()> {
    let mut csv = CsvWriter::new(output, reader.info())?;
    let progress = terminal::progress("recording", reader.info().expected_samples);
    let mut samples = Vec::new();
    loop {
        samples.clear();
        // Samples that came before a fault are as good as any.
        let outcome = reader.read(&mut samples);
        csv.write(&samples)?;
        counts.all += samples.len();
        counts.missing += samples.iter().filter(|mv| mv.is_nan()).count();
        progress.inc(samples.len() as u64);
        if outcome? == 0 {
            return Ok(());
        }
    }
}

fn check(path: &Path, force: bool) -> Result<()> {
    let name = path.display();
    ensure!(
        Format::of(path).is_none_or(|format| format == Format::Csv),
        "{name}: only CSV can be saved as it arrives; record to a .csv file, then use `purkinje convert`"
    );
    ensure!(
        force || !path.is_file(),
        "{name}: this file exists; choose another name, or give --force"
    );
    Ok(())
}
