//! `purkinje convert`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use purkinje_ecg::record::Reader;
use purkinje_ecg::record::write::{CsvWriter, Format, Writer};

use crate::args::RecordArgs;
use crate::output::{self, Output};
use crate::{interrupt, terminal};

/// Write one lead of a record as CSV, WFDB or EDF
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje convert mitdb/100 --lead V5 --seconds 60 -o minute.csv
  purkinje convert watch.csv -o watch.hea       Writes watch.hea and watch.dat
  purkinje convert logger.txt --fs 500 --gain 1241 -o logger.edf")]
pub struct Args {
    #[command(flatten)]
    record: RecordArgs,
    /// A .csv, .edf or .hea file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The format, whatever the file is called
    #[arg(long, value_enum)]
    format: Option<FormatName>,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum FormatName {
    Csv,
    Wfdb,
    Edf,
}

/// Runs the command.
pub fn run(mut args: Args) -> Result<()> {
    args.record.read.keep_scale = true;
    let Some(path) = output::file(args.output.as_deref()) else {
        let is_text = args.format.is_none_or(|format| format == FormatName::Csv);
        ensure!(
            is_text,
            "only CSV can go to standard output; name a file with -o"
        );
        let reader = args.record.open()?;
        let mut csv = CsvWriter::new(Output::stdout(), reader.info())?;
        copy(reader, |samples| Ok(csv.write(samples)?))?;
        return csv.into_inner().finish();
    };
    let format = match args.format {
        Some(FormatName::Csv) => Format::Csv,
        Some(FormatName::Wfdb) => Format::Wfdb,
        Some(FormatName::Edf) => Format::Edf,
        None => Format::of(path).with_context(|| {
            format!(
                "{}: end the name in .csv, .edf or .hea, or give --format",
                path.display()
            )
        })?,
    };
    let reader = args.record.open()?;
    for file in format.files(path) {
        args.record.protect(&file)?;
    }
    // A WFDB record is two files, and the user has named at most one of them.
    if format == Format::Wfdb && path.with_extension("dat").exists() {
        let existing = Reader::open(path.with_extension("hea"), &Default::default());
        ensure!(
            existing.is_ok_and(|existing| existing.info().leads.len() == 1),
            "{}: this file holds something other than a record of one lead; write to another name",
            path.with_extension("dat").display()
        );
    }
    let mut writer = Writer::create(path, format, reader.info())?;
    copy(reader, |samples| Ok(writer.write(samples)?))?;
    writer.finish()?.iter().for_each(terminal::warn);
    Ok(())
}

fn copy(mut reader: Reader, mut write: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
    interrupt::watch();
    let progress = terminal::progress(&reader.info().name, reader.info().expected_samples);
    let mut samples = Vec::new();
    while reader.read(&mut samples)? > 0 {
        interrupt::check()?;
        write(&samples)?;
        progress.inc(samples.len() as u64);
        samples.clear();
    }
    reader.take_warnings().iter().for_each(terminal::warn);
    Ok(())
}
