//! `purkinje report`

use std::path::PathBuf;

use anyhow::Result;

use crate::args::{EngineArgs, RecordArgs};
use crate::output::{self, Output};
use crate::terminal;
use crate::tuning::TuningArgs;

/// Write an HTML page with the trace, the spikes, the measurements and the rhythm
#[derive(Debug, clap::Args)]
#[command(after_help = "\
The page is one file, and works offline.

Examples:
  purkinje report demo -o demo.html
  purkinje report mitdb/208 --design full -o 208.html       With ventricular beats in colour
  purkinje report holter.edf --spikes-from 3600 -o day.html")]
pub struct Args {
    #[command(flatten)]
    record: RecordArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    tuning: TuningArgs,
    /// The page to write; `-` for standard output
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
    /// The annotation file to show, by its extension [default: the record's reference, if any]
    #[arg(long, value_name = "EXT")]
    annotator: Option<String>,
    /// Keep the spikes of the five minutes from this second on
    #[arg(long, value_name = "S", default_value_t = 0)]
    spikes_from: u32,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let design = args.tuning.apply(args.engine.design.load()?);
    let reader = args.record.open()?;
    args.record.protect(&args.output)?;
    // A folder that cannot be written should be known before a day of ECG is run, not after.
    drop(Output::create(Some(&args.output))?);
    let annotations = match args
        .record
        .annotations(reader.info(), args.annotator.as_deref())
    {
        Err(error) if args.annotator.is_none() => {
            terminal::warn(format_args!("{error:#}"));
            None
        }
        other => other?,
    };
    let mut options = purkinje_report::Options::default();
    options.annotations = annotations.unwrap_or_default();
    options.spikes_from_s = args.spikes_from.into();
    options.time_scale = Some(args.tuning.time_scale);
    let page = args.engine.engine.report(&design, reader, &options)?;
    output::write(Some(&args.output), page)
}
