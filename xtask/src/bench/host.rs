//! The speed of the commands and of the simulators.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, anyhow, ensure};
use purkinje_ecg::synth::Patient;
use purkinje_model::design::BUILTIN_NAMES;
use purkinje_model::{Design, Engine};
use purkinje_sim::{RtlEngine, VerilatorEngine};

use super::Row;
use super::timing::{Pairs, Spread, seconds, two_numbers};
use crate::{python, vectors};

pub fn score(binary: &Path, mitdb: &Path) -> Result<Row> {
    let records = purkinje_ecg::record::find(&[mitdb.to_path_buf()])?;
    ensure!(
        records.len() == 48,
        "{} has {} records, not 48",
        mitdb.display(),
        records.len()
    );
    let mut peer = Command::new(python::environment("peers")?);
    peer.arg(python::file("sleepecg_bench.py"))
        .arg(rayon::current_num_threads().to_string())
        .args(records.iter().map(|path| path.with_extension("")));
    let mut own = Command::new(binary);
    own.arg("score").arg(mitdb);
    let pairs = Pairs::measure(
        || seconds(|| python::output(&mut own)),
        || Ok(two_numbers(&mut peer)?.0),
    )?;
    Ok(Row {
        figure: "`score` on all 48 records, against wfdb and SleepECG",
        measured: format!("{:.1} the time ({pairs})", pairs.ratio),
        holds: pairs.ratio.median <= 2.0,
    })
}

pub fn engines() -> Result<[Row; 2]> {
    const SECONDS: f64 = 10.0;
    let design = Design::builtin("default")?;
    let words = vectors::words(&design, &Patient::demo(), SECONDS);
    let speed = |engine: &mut dyn Engine| {
        let mut run = || {
            engine
                .reset()
                .and_then(|()| engine.run(&words, &mut Vec::new()))
        };
        Spread::measure(|| Ok(SECONDS / seconds(|| run().map_err(|error| anyhow!(error)))?))
    };
    let (verilator, rtl) = (
        speed(&mut VerilatorEngine::new(&design)?)?,
        speed(&mut RtlEngine::new(&design))?,
    );
    Ok([
        Row {
            figure: "`verilator` engine, `default`",
            measured: format!("{verilator:.1} real time"),
            holds: verilator.median >= 15.0,
        },
        Row {
            figure: "`rtl` engine, `default`",
            measured: format!("{rtl:.1} real time"),
            holds: rtl.median >= 0.1,
        },
    ])
}

pub fn emit(binary: &Path) -> Result<Row> {
    let (folder, mut slowest) = (tempfile::tempdir()?, (0.0, ""));
    for name in BUILTIN_NAMES {
        let mut emit = Command::new(binary);
        emit.args(["emit", "--design", name, "--board", "ulx3s", "--out"])
            .arg(folder.path());
        let seconds = Spread::measure(|| seconds(|| python::output(&mut emit)))?.median;
        if seconds > slowest.0 {
            slowest = (seconds, name);
        }
    }
    let (seconds, name) = slowest;
    Ok(Row {
        figure: "`emit`, slowest built-in design",
        measured: format!("{seconds:.2} s (`{name}`)"),
        holds: seconds <= 2.0,
    })
}
