//! `purkinje score`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use purkinje_ecg::Wave;
use purkinje_ecg::score::{Confusion, Score, WaveScore};
use purkinje_host::scoring::{self, RecordScore};
use serde_json::{Value, json};

use crate::args::EngineArgs;
use crate::output::Output;
use crate::scoring::{ScoreArgs, score_slowed};
use crate::terminal;
use crate::tuning::TuningArgs;

/// Compare detections with the annotations of records
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje score demo
  purkinje score mitdb/ --ec57
  purkinje score mitdb/ --no-learning
  purkinje score mitdb/ --design full --teach
  purkinje score mitdb/100 mitdb/108 --engine pan-tompkins
  purkinje score ludb/ --lead ii --json")]
pub struct Args {
    /// Annotated records, or folders of WFDB records
    #[arg(value_name = "FOLDER|RECORD", required = true)]
    records: Vec<PathBuf>,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    tuning: TuningArgs,
    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    against: ScoreArgs,
}

const WAVES: [Wave; 3] = [Wave::R, Wave::P, Wave::T];
const WORST: usize = 5;
/// Raised when a field of the JSON changes its meaning or goes away.
const JSON_FORMAT: u32 = 1;

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let (tuning, engine) = (args.tuning, args.engine.engine);
    let design = tuning.apply(args.engine.design.load()?);
    let scores = score_slowed(
        &args.records,
        &design,
        engine,
        &args.against,
        tuning.time_scale,
    )?;
    let gross = scoring::gross(&scores);
    let mut output = Output::stdout();
    if args.json {
        let record = |record: &RecordScore| {
            let mut entry = score_json(&record.score);
            entry["record"] = json!(record.record);
            entry["lead"] = json!(record.lead);
            entry
        };
        let worst = scoring::worst(&scores, Wave::R, WORST);
        let mut document = json!({
            "format": JSON_FORMAT,
            "design": engine.runs_design().then(|| design.name()),
            "engine": engine,
            "ec57": args.against.ec57,
            "taught_percent": args.against.teaching.teach,
            "gross": score_json(&gross),
            "records": Vec::from_iter(scores.iter().map(record)),
            "worst": Vec::from_iter(worst.iter().map(|(name, _)| name)),
        });
        if tuning.no_learning {
            document["no_learning"] = json!(true);
        }
        if tuning.time_scale != 1.0 {
            document["time_scale"] = json!(tuning.time_scale);
        }
        writeln!(output, "{document:#}")?;
    } else {
        write_tables(&mut output, &scores, &gross)?;
    }
    output.finish()
}

fn is_scored(wave: &WaveScore) -> bool {
    wave.f1().is_some()
}

fn score_json(score: &Score) -> Value {
    let rounded = |figure: Option<f64>| figure.map(|figure| (figure * 1e4).round() / 1e4);
    let wave = |wave: &WaveScore| {
        json!({
            "tp": wave.matched,
            "fn": wave.missed,
            "fp": wave.extra,
            "se": rounded(wave.sensitivity()),
            "ppv": rounded(wave.ppv()),
            "f1": rounded(wave.f1()),
            "mean_ms": rounded(wave.mean_ms()),
            "sd_ms": rounded(wave.sd_ms()),
            "median_absolute_ms": rounded(wave.median_absolute_ms()),
        })
    };
    let beats = &score.beats;
    json!({
        "r": wave(&score.r),
        "p": is_scored(&score.p).then(|| wave(&score.p)),
        "t": is_scored(&score.t).then(|| wave(&score.t)),
        "ventricular": beats.labelled.then(|| json!({
            "se": rounded(beats.ventricular_sensitivity()),
            "ppv": rounded(beats.ventricular_ppv()),
            "truth": Confusion::ROWS,
            "label": Confusion::COLUMNS,
            "counts": beats.counts,
        })),
    })
}

fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or_else(|| "-".into(), |value| format!("{value:.decimals$}"))
}

fn write_tables(out: &mut impl Write, scores: &[RecordScore], gross: &Score) -> io::Result<()> {
    let width = scores
        .iter()
        .map(|record| record.record.chars().count())
        .fold(7, usize::max);
    let waves = WAVES
        .into_iter()
        .filter(|&wave| wave == Wave::R || is_scored(gross.wave(wave)));
    for wave in waves {
        if wave != Wave::R {
            writeln!(out)?;
        }
        let title = format!("{wave} waves");
        writeln!(
            out,
            "{title:width$}       TP     FN     FP    Se %   PPV %    F1 %  mean ms  SD ms  median |ms|"
        )?;
        let records = scores
            .iter()
            .map(|record| (record.record.as_str(), &record.score));
        for (name, score) in records.chain([("gross", gross)]) {
            let (name, score) = (terminal::printable(name), score.wave(wave));
            let (tp, missed, extra) = (score.matched, score.missed, score.extra);
            let [se, ppv, f1] =
                [score.sensitivity(), score.ppv(), score.f1()].map(|x| figure(x, 2));
            let [mean, sd, median] =
                [score.mean_ms(), score.sd_ms(), score.median_absolute_ms()].map(|x| figure(x, 1));
            writeln!(
                out,
                "{name:width$} {tp:8} {missed:6} {extra:6} {se:>7} {ppv:>7} {f1:>7} {mean:>8} {sd:>6} {median:>12}"
            )?;
        }
        let worst = scoring::worst(scores, wave, WORST);
        if scores.len() > 1 && !worst.is_empty() {
            let worst = Vec::from_iter(
                worst
                    .iter()
                    .map(|(name, errors)| format!("{name} ({errors})")),
            );
            writeln!(
                out,
                "Most errors: {}",
                terminal::printable(&worst.join(", "))
            )?;
        }
    }
    if gross.beats.labelled {
        write_confusion(out, &gross.beats)?;
    }
    Ok(())
}

fn write_confusion(out: &mut impl Write, beats: &Confusion) -> io::Result<()> {
    writeln!(
        out,
        "\nTruth \\ label{}",
        Confusion::COLUMNS
            .map(|label| format!(" {label:>8}"))
            .concat()
    )?;
    for (class, counts) in Confusion::ROWS.iter().zip(beats.counts) {
        writeln!(
            out,
            "{class:13}{}",
            counts.map(|count| format!(" {count:8}")).concat()
        )?;
    }
    let [se, ppv] =
        [beats.ventricular_sensitivity(), beats.ventricular_ppv()].map(|x| figure(x, 2));
    writeln!(out, "Ventricular beats: Se {se} %, PPV {ppv} %")
}
