//! Clocks and cells.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use purkinje::board::DEFAULT_BAUD;
use purkinje_bsp::{Board, Pace, Project, Toolchain, grouped};
use purkinje_ecg::record::{Options, Record};
use purkinje_ecg::resample::resample;
use purkinje_model::host::Scaler;
use purkinje_model::{Core, Design, END_OF_TICK, Engine, Simulator, clocks};
use purkinje_sim::VerilatorEngine;
use purkinje_train::splits::DS2;
use rayon::prelude::*;

use super::Row;

pub fn throughput() -> Result<Row> {
    let design = Design::parse(include_str!("../../designs/dense.toml"), "dense")?;
    let words = (0..design.input_lines() as u16)
        .chain([END_OF_TICK])
        .collect::<Vec<_>>()
        .repeat(200);
    let mut engine = VerilatorEngine::new(&design)?;
    engine
        .run(&words, &mut Vec::new())
        .map_err(|error| anyhow!(error))?;
    let (counts, lanes) = (engine.counts(), design.layout().lanes as u64);
    let overall = (counts.words * lanes) as f64 / counts.clocks as f64;
    // All the synapses of a tick, over the longest run of clocks that delivered a word.
    let steady = if counts.words_in_a_row * lanes == design.synapses().len() as u64 {
        lanes as f64
    } else {
        overall
    };

    let project = Project::new(&design, &Board::load("icebreaker")?, DEFAULT_BAUD)?;
    let pace = Pace::measure(&design, &words);
    let report = project.build(
        tempfile::tempdir()?.path(),
        &Toolchain::from_env(),
        &pace,
        |_| {},
    )?;
    let (cells, fmax) = report
        .luts
        .zip(report.fmax_mhz)
        .context("the build gave no figures")?;
    Ok(Row {
        figure: "Synaptic operations per clock, dense network, `icebreaker`",
        measured: format!(
            "{steady:.0} while delivering, {overall:.1} over all clocks; {} cells, {fmax:.1} MHz",
            grouped(cells)
        ),
        holds: steady >= 4.0,
    })
}

pub fn clocks(mitdb: &Path) -> Result<Row> {
    let design = Design::builtin("default")?;
    let count = |name: &&str| -> Result<(u64, f64)> {
        let record = Record::read(mitdb.join(name), &Options::default())?;
        let (mut scaler, mut counter) = (Scaler::new(&design), clocks::Counter::new(&design));
        let samples = resample(&record.samples, record.info.fs, design.sample_rate_hz())?;
        let words: Vec<_> = samples
            .iter()
            .map(|&millivolts| scaler.word(millivolts))
            .collect();
        let run =
            Core::new(&design).run_probed(&words, &mut Vec::new(), &mut |tick| counter.add(tick));
        run.map_err(|error| anyhow!(error))?;
        Ok((
            counter.total(),
            words.len() as f64 / design.sample_rate_hz(),
        ))
    };
    let (clocks, seconds) = DS2
        .par_iter()
        .map(count)
        .try_reduce(|| (0, 0.0), |a, b| Ok((a.0 + b.0, a.1 + b.1)))?;
    let mean = (clocks as f64 / seconds / 100.0).round() as u32 * 100;
    Ok(Row {
        figure: "Clocks per ECG second, `default`, mean on DS2",
        measured: grouped(mean),
        holds: mean <= 250_000,
    })
}
