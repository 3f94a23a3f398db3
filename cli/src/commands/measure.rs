//! `purkinje measure`

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use purkinje_ecg::Wave;
use purkinje_ecg::measure::Beat;
use purkinje_ecg::score::Reference;
use purkinje_host::Findings;
use purkinje_report::tables::beats::COLUMNS;

use crate::args::{EngineArgs, RecordArgs};
use crate::output::Output;
use crate::terminal::{self, TERMINAL};
use crate::tuning::TuningArgs;

/// Measure each beat: PQ, QRS, QT, ST level, amplitudes, onsets and ends
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje measure demo
  purkinje measure mitdb/100 --seconds 60 -o beats.csv
  purkinje measure ludb/1 --lead ii --annotator ii    Around the cardiologists' peaks")]
pub struct Args {
    #[command(flatten)]
    record: RecordArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    tuning: TuningArgs,
    /// Measure around the marks of the annotation file with this extension, and detect nothing
    #[arg(long, value_name = "EXT", conflicts_with_all = ["engine", "design", "no_learning"])]
    annotator: Option<String>,
    /// Write JSON in place of CSV
    #[arg(long)]
    json: bool,
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let (design, engine) = (
        args.tuning.apply(args.engine.design.load()?),
        args.engine.engine,
    );
    let mut reader = args.record.open()?;
    args.output
        .iter()
        .try_for_each(|path| args.record.protect(path))?;
    let info = reader.info().clone();
    let (mut samples, time_scale) = (Vec::new(), args.tuning.time_scale);
    let findings = if let Some(annotator) = &args.annotator {
        let annotations = args.record.annotations(&info, Some(annotator))?;
        while reader.read(&mut samples)? > 0 {}
        reader.take_warnings().iter().for_each(terminal::warn);
        let mut marks = Reference::new(&annotations.unwrap_or_default()).marks;
        marks.retain(|mark| mark.sample < samples.len() as u64);
        if !marks.iter().any(|mark| mark.wave == Wave::R) {
            terminal::warn(format_args!("{}: the annotations mark no beats", info.name));
        }
        let mut findings = Findings::new(info.fs, time_scale);
        findings.marks = marks;
        findings
    } else {
        engine.findings(&design, &mut reader, time_scale, |mv| samples.extend(mv))?
    };
    let beats = findings.beats(&samples, &TERMINAL);
    if !info.calibrated {
        terminal::warn("the amplitudes and ST flags are not in real mV; give --unit or --gain");
    }
    let mut output = Output::create(args.output.as_deref())?;
    let write = if args.json { write_json } else { write_csv };
    write(&mut output, &beats, info.fs)?;
    output.finish()
}

fn flag_names(beat: &Beat) -> Vec<&'static str> {
    beat.flags.iter().map(|flag| flag.name()).collect()
}

fn write_csv(output: &mut Output, beats: &[Beat], fs: f64) -> Result<()> {
    let names: Vec<&str> = COLUMNS.iter().map(|column| column.name).collect();
    writeln!(output, "sample,time_s,label,{},flags", names.join(","))?;
    for beat in beats {
        let label = String::from_iter(beat.label);
        write!(
            output,
            "{},{:.3},{label}",
            beat.sample,
            beat.sample as f64 / fs
        )?;
        for column in COLUMNS {
            write!(output, ",{}", column.text(beat).unwrap_or_default())?;
        }
        writeln!(output, ",{}", flag_names(beat).join(" "))?;
    }
    Ok(())
}

fn write_json(output: &mut Output, beats: &[Beat], fs: f64) -> Result<()> {
    write!(output, r#"{{"version":1,"fs":{fs},"beats":["#)?;
    for (index, beat) in beats.iter().enumerate() {
        let (sample, label) = (beat.sample, serde_json::to_string(&beat.label)?);
        let (comma, time_s) = (if index > 0 { "," } else { "" }, sample as f64 / fs);
        writeln!(output, "{comma}")?;
        write!(
            output,
            r#"{{"sample":{sample},"time_s":{time_s:.3},"label":{label}"#
        )?;
        for column in COLUMNS {
            let value = column.text(beat);
            write!(
                output,
                r#","{}":{}"#,
                column.name,
                value.as_deref().unwrap_or("null")
            )?;
        }
        write!(
            output,
            r#","flags":{}}}"#,
            serde_json::to_string(&flag_names(beat))?
        )?;
    }
    Ok(writeln!(output, "\n]}}")?)
}
