//! The software detectors that users would otherwise run, scored by the same code.

use std::collections::BTreeMap;
use std::process::Command;

use anyhow::{Context, Result};
use purkinje_ecg::{Mark, Wave};

use super::measure::Measured;
use super::sets::Sets;
use super::tables;
use crate::python;

/// For each record, for each detector, the samples of its beats.
type Found = BTreeMap<String, BTreeMap<String, Vec<u64>>>;

pub fn table(sets: &Sets) -> Result<String> {
    let mut command = Command::new(python::environment("peers")?);
    eprintln!("Running the software detectors...");
    let found: Found = serde_json::from_str(&python::output(
        command
            .arg(python::file("peer_detectors.py"))
            .args(sets.with_all_beats()),
    )?)?;
    let mut rows = Vec::new();
    for detector in found
        .values()
        .next()
        .context("the script gave no records")?
        .keys()
    {
        let measured = Measured::take(sets, &|_, reader, reference| {
            // A record is scored as far as it has been read.
            while reader.read(&mut Vec::new())? > 0 {}
            if reference.delineated {
                return Ok(Vec::new());
            }
            let name = &reader.info().name;
            let beats = found
                .get(name)
                .and_then(|beats| beats.get(detector))
                .with_context(|| format!("{detector} gave nothing for {name}"))?;
            Ok(Vec::from_iter(
                beats.iter().map(|&sample| Mark::new(sample, Wave::R)),
            ))
        })?;
        rows.push((detector.as_str(), measured));
    }
    Ok(tables::beats_of(
        rows.iter().map(|(name, beats)| (*name, beats)),
    ))
}
