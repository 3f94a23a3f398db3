//! The test records.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use purkinje_train::splits;

use crate::data;

/// The records of each set.
pub struct Sets {
    pub ds2: Vec<PathBuf>,
    /// The other 26 MIT-BIH records, which the designs were fitted to.
    pub fitted: Vec<PathBuf>,
    pub noise_6_db: Vec<PathBuf>,
    pub noise_12_db: Vec<PathBuf>,
    /// Empty if left out, like `tele`.
    pub late_noise: Vec<PathBuf>,
    pub tele: Vec<PathBuf>,
    pub qt: Vec<PathBuf>,
    pub ludb: Vec<PathBuf>,
}

impl Sets {
    /// Fails unless every record is there.
    pub fn find(physionet_only: bool) -> Result<Self> {
        let other = |folder: &str, names: Vec<String>| match physionet_only {
            true => Ok(Vec::new()),
            false => data::records(folder, &names)
                .context("add --physionet-only to leave out the late noise and TELE"),
        };
        let sets = Self {
            ds2: data::records("mitdb", &splits::DS2)?,
            fitted: data::records("mitdb", &[&splits::DS1[..], &splits::PACED].concat())?,
            noise_6_db: data::records("nstdb", &splits::NOISE_6_DB)?,
            noise_12_db: data::records("nstdb", &splits::NOISE_12_DB)?,
            late_noise: other(
                "late-noise",
                splits::DS2.map(|name| format!("late{name}")).into(),
            )?,
            tele: other(
                "tele",
                splits::TELE_TEST
                    .map(|number| format!("tele{number:03}"))
                    .collect(),
            )?,
            qt: data::records("qtdb", &splits::QT_TEST)?,
            ludb: data::records("ludb", &Vec::from_iter(splits::LUDB_TEST))?,
        };
        let marked_p =
            splits::DS2_WITH_P.map(|name| sets.ds2[0].with_file_name(format!("{name}.pwave")));
        let all = [&sets.with_all_beats()[..], &sets.qt, &sets.ludb].concat();
        for file in all
            .iter()
            .map(|record| record.with_extension("hea"))
            .chain(marked_p)
        {
            let file_name = file.display();
            ensure!(
                file.is_file(),
                "{file_name}: missing; docs/training.md says where to get it"
            );
        }
        Ok(sets)
    }

    /// The records in which every beat is marked.
    pub fn with_all_beats(&self) -> Vec<PathBuf> {
        let noisy = [
            &self.noise_6_db[..],
            &self.noise_12_db,
            &self.late_noise,
            &self.tele,
        ];
        [&self.ds2[..], &self.fitted, &noisy.concat()].concat()
    }
}
