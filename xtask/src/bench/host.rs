//! The speed of the commands and of the simulators.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, anyhow, ensure};
use purkinje_ecg::synth::Patient;
use purkinje_model::design::BUILTIN_NAMES;
use purkinje_model::{Design, Engine};
use purkinje_sim::{RtlEngine, VerilatorEngine};

use super::{Row, best_of_three, two_numbers};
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
        .args(records.iter().map(|path| path.with_extension("")));
    let mut working = f64::INFINITY;
    let whole = best_of_three(|| {
        two_numbers(&mut peer).map(|(seconds, _)| working = working.min(seconds))
    })?;
    let ours =
        best_of_three(|| python::output(Command::new(binary).arg("score").arg(mitdb)).map(drop))?;
    let ratio = ours / whole;
    Ok(Row {
        figure: "Wall time of `score` on all 48 records, against wfdb and SleepECG",
        measured: format!(
            "{ratio:.2}× ({ours:.2} s against {whole:.2} s); {:.2}× without Python's start-up",
            ours / working
        ),
        holds: ratio <= 2.0,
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
        best_of_three(|| run().map_err(|error| anyhow!(error))).map(|seconds| SECONDS / seconds)
    };
    let (verilator, rtl) = (
        speed(&mut VerilatorEngine::new(&design)?)?,
        speed(&mut RtlEngine::new(&design))?,
    );
    Ok([
        Row {
            figure: "`verilator` engine, `default`",
            measured: format!("{verilator:.0}× real time"),
            holds: verilator >= 5.0,
        },
        Row {
            figure: "`rtl` engine, `default`",
            measured: format!("{rtl:.1}× real time"),
            holds: rtl >= 0.1,
        },
    ])
}

pub fn emit(binary: &Path) -> Result<Row> {
    let (folder, mut slowest) = (tempfile::tempdir()?, (0.0, ""));
    for name in BUILTIN_NAMES {
        let mut emit = Command::new(binary);
        emit.args(["emit", "--design", name, "--board", "ulx3s", "--out"])
            .arg(folder.path());
        let seconds = best_of_three(|| python::output(&mut emit).map(drop))?;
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
