//! Where the public ECG databases are.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use purkinje_model::Design;
use purkinje_train::Corpus;

/// The folder of `database` in `$PURKINJE_DATA`, by default `data/` in the checkout.
pub fn folder(database: &str) -> Result<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("data");
    let folder = std::env::var_os("PURKINJE_DATA")
        .map_or_else(beside, PathBuf::from)
        .join(database);
    ensure!(
        folder.is_dir(),
        "{}: no such folder. Set PURKINJE_DATA to where the databases are; see docs/training.md.",
        folder.display()
    );
    Ok(folder)
}

/// The paths of the records `names` in one of the data sets.
pub fn records(set: &str, names: &[impl std::fmt::Display]) -> Result<Vec<PathBuf>> {
    let folder = folder(set)?;
    Ok(names
        .iter()
        .map(|name| folder.join(name.to_string()))
        .collect())
}

/// The training records and noise, at the rate of `design`: MIT-BIH, QT, LUDB and perhaps TELE.
pub fn training(design: &Design, with_tele: bool) -> Result<Corpus> {
    let databases = ["mitdb", "qtdb", "ludb"]
        .into_iter()
        .chain(with_tele.then_some("tele"));
    let folders = databases.map(folder).collect::<Result<Vec<_>>>()?;
    let noise = records("nstdb", &["ma", "bw"])?;
    Ok(Corpus::load(&folders, &noise, design.sample_rate_hz())?)
}
