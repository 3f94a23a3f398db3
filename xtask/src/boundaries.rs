//! The errors of `purkinje measure` against LUDB, and the fit behind it.

use std::ops::RangeInclusive;
use std::path::Path;

use anyhow::{Result, ensure};
use purkinje::args::DesignArgs;
use purkinje::engine::EngineName;
use purkinje_ecg::measure::study::{self, Errors, Lead};
use purkinje_ecg::record::{Options, Reader, Record};
use purkinje_ecg::{annotation, write_atomic};

/// Print the errors of wave onsets and ends on LUDB 121-150, lead II
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Fit the boundary weights to LUDB 1-120 and write them into the source, in place of that
    #[arg(long)]
    fit: bool,
    #[command(flatten)]
    design: DesignArgs,
}

const FITTED: RangeInclusive<u32> = 1..=120;
const FITTED_LEADS: [&str; 6] = ["ii", "i", "iii", "avf", "v5", "v2"];
const TESTED: RangeInclusive<u32> = 121..=150;
/// The standard deviations in ms that count as a regression, around the design's peaks.
const LIMITS: [(&str, f64); 2] = [("QRS duration", 12.0), ("QT", 25.0)];
const WEIGHTS_HEADING: &str = "\
# Boundary scorers, version 1, in thousandths. Written by `cargo xtask boundaries --fit`
# from LUDB records 1-120 (Kalyakulina et al., IEEE Access 8, 2020; ODC-By 1.0).
";

pub fn run(args: Args) -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let folder = crate::data::folder("ludb")?;
    if args.fit {
        let names = FITTED.flat_map(|number| FITTED_LEADS.map(|lead| (number, lead)));
        let leads = names.map(|(number, lead)| Ok(load(&folder, number, lead)?.1));
        let text = WEIGHTS_HEADING.to_owned() + &study::fit(&leads.collect::<Result<Vec<_>>>()?)?;
        return Ok(write_atomic(
            root.join("ecg/src/measure/weights.txt"),
            text.as_bytes(),
        )?);
    }

    let design = args.design.load()?;
    let (mut detected, mut annotated) = (Errors::default(), Errors::default());
    for number in TESTED {
        let (record, lead) = load(&folder, number, "ii")?;
        let mut reader = Reader::from_samples(record.info, record.samples);
        detected.add(&lead, &EngineName::Model.detect(&design, &mut reader)?);
        annotated.add(&lead, &lead.marks());
    }
    println!(
        "| Error, ms | Around the peaks of `{}` | Measured | Around the annotated peaks |",
        design.name()
    );
    println!("|---|---|---|---|");
    let mut regressions = Vec::new();
    for (index, name) in Errors::NAMES.into_iter().enumerate() {
        let [(mean, sd), (best_mean, best_sd)] =
            [&detected, &annotated].map(|errors| spread(&errors.ms[index]));
        let (count, all) = (detected.ms[index].len(), detected.annotated[index]);
        println!(
            "| {name} | {mean:.1} ± {sd:.1} | {count} of {all} | {best_mean:.1} ± {best_sd:.1} |"
        );
        let is_worse = |&(limited, limit): &(&str, f64)| {
            limited == name && (sd > limit || 10 * count < 9 * all)
        };
        regressions.extend(LIMITS.iter().any(is_worse).then_some(name));
    }
    ensure!(
        regressions.is_empty(),
        "too wide a spread, or under 90 % measured: {regressions:?}"
    );
    Ok(())
}

fn load(folder: &Path, number: u32, lead: &str) -> Result<(Record, Lead)> {
    let path = folder.join(number.to_string());
    let record = Record::read(&path, &Options::default().lead(lead))?;
    let annotations = annotation::read(&path, lead, record.info.fs)?;
    let lead = Lead::new(record.samples.clone(), record.info.fs, &annotations);
    Ok((record, lead))
}

/// The mean and the standard deviation.
fn spread(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count - 1.0)).sqrt())
}
