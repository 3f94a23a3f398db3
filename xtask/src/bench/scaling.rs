//! Time and memory at ten times the record length, and at ten times the synapses.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use anyhow::Result;
use purkinje_ecg::synth::Patient;
use purkinje_model::Design;

use super::{best_of_three, spiking};
use crate::python;

pub fn table(binary: &Path) -> Result<String> {
    let folder = tempfile::tempdir()?;
    let (memory, input) = (folder.path().join("memory"), folder.path().join("input"));
    // Seconds and peak megabytes.
    let measure = |arguments: &[&OsStr]| -> Result<(f64, f64)> {
        let mut time = Command::new("time");
        time.args(["--format", "%M", "--output"])
            .arg(&memory)
            .arg(binary)
            .args(arguments);
        let seconds = best_of_three(|| python::output(&mut time).map(drop))?;
        Ok((
            seconds,
            std::fs::read_to_string(&memory)?.trim().parse::<f64>()? / 1024.0,
        ))
    };

    let hour = Patient::demo().record(250.0, 3600.0).samples;
    let hour: String = hour
        .iter()
        .map(|millivolts| format!("{millivolts:.3}\n"))
        .collect();
    let record = input.with_extension("csv");
    let detect = |hours| {
        std::fs::write(&record, hour.repeat(hours))?;
        measure(&[
            "detect".as_ref(),
            "--fs".as_ref(),
            "250".as_ref(),
            record.as_ref(),
        ])
    };
    let length = row("`detect`, 2 and 20 hours of ECG", detect(2)?, detect(20)?);

    let (design, spikes) = (input.with_extension("toml"), input.with_extension("txt"));
    std::fs::write(&spikes, "tick,line\n0,0\n")?;
    let simulate = |fan_out| -> Result<(f64, f64)> {
        let text = spiking::design_text(fan_out);
        std::fs::write(&design, &text)?;
        let out = folder.path().join("out");
        let arguments = [
            "simulate".as_ref(),
            "--design".as_ref(),
            design.as_ref(),
            spikes.as_ref(),
            "--out".as_ref(),
            out.as_ref(),
        ];
        Ok((
            spiking::run_model(&Design::parse(&text, "benchmark")?)?.0,
            measure(&arguments)?.1,
        ))
    };
    Ok(length
        + "\n"
        + &row(
            "Model, 6,000 and 60,000 plastic synapses",
            simulate(6)?,
            simulate(60)?,
        ))
}

fn row(
    name: &str,
    (seconds, megabytes): (f64, f64),
    (more_seconds, more_megabytes): (f64, f64),
) -> String {
    format!(
        "| {name} | {seconds:.2} s, {more_seconds:.2} s: {:.1}× | {megabytes:.1} MB, {more_megabytes:.1} MB: {:.1}× |",
        more_seconds / seconds,
        more_megabytes / megabytes
    )
}
