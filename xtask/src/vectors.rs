//! `cargo xtask vectors`

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use purkinje_ecg::synth::{Noise, Patient};
use purkinje_model::design::BUILTIN_NAMES;
use purkinje_model::host::Scaler;
use purkinje_model::{Core, Design};
use purkinje_sim::vector;

/// Write the golden vectors in vectors/, from synthetic ECG and the integer model
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Write nothing, and fail if a file is out of date
    #[arg(long)]
    check: bool,
}

pub fn run(args: Args) -> Result<()> {
    let noise = Noise {
        white_mv: 0.015,
        hum_mv: 0.02,
        drift_mv: 0.2,
        ..Noise::default()
    };
    let patient = Patient {
        seed: 3,
        heart_rate_bpm: 90.0,
        ventricular_share: 0.3,
        noise,
        ..Patient::default()
    };
    for name in BUILTIN_NAMES {
        let design = Design::builtin(name)?;
        // A thousand neurons take ten times the clocks.
        let words = words(
            &design,
            &patient,
            if design.addresses() > 500 { 1.5 } else { 4.0 },
        );
        let transcript = vector::transcript(&design, &mut Core::new(&design), &words)
            .map_err(|error| anyhow!(error))?;
        for (extension, text) in [("in", vector::format_input(&words)), ("out", transcript)] {
            let path = path(name, extension);
            if std::fs::read_to_string(&path).ok().as_ref() != Some(&text) {
                ensure!(
                    !args.check,
                    "vectors/{name}.{extension} is out of date; run `cargo xtask vectors`"
                );
                purkinje_ecg::write_atomic(&path, text.as_bytes())?;
                println!("vectors/{name}.{extension}");
            }
        }
    }
    Ok(())
}

pub fn path(name: &str, extension: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .with_file_name("vectors")
        .join(name)
        .with_extension(extension)
}

/// What a host would send `design` for `patient`'s ECG.
pub fn words(design: &Design, patient: &Patient, seconds: f64) -> Vec<u16> {
    let mut scaler = Scaler::new(design);
    let ecg = patient.record(design.sample_rate_hz(), seconds);
    ecg.samples
        .iter()
        .map(|&millivolts| scaler.word(millivolts))
        .collect()
}
