//! Writes one lead as CSV, WFDB or EDF, in constant memory.

mod csv;
mod edf;
mod spool;
mod wfdb;

use std::path::{Path, PathBuf};

pub use csv::{CsvWriter, csv_cell};
use spool::Spool;

use super::Info;
use crate::{AtomicFile, Error, Result};

/// A format that records can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `time_s`, then the lead in mV. A gap is an empty cell.
    Csv,
    /// A `.hea` header and a `.dat` file in format 16.
    Wfdb,
    /// Plain EDF. It has no way to mark a gap, so the last value is held.
    Edf,
}

impl Format {
    /// The format that a file name implies. WFDB records go by a name with no extension.
    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str()? {
            "csv" => Some(Self::Csv),
            "" | "hea" | "dat" => Some(Self::Wfdb),
            "edf" => Some(Self::Edf),
            _ => None,
        }
    }

    /// The files that writing to `path` creates or replaces.
    pub fn files(self, path: &Path) -> Vec<PathBuf> {
        match self {
            Self::Wfdb => vec![path.with_extension("hea"), path.with_extension("dat")],
            Self::Csv | Self::Edf => vec![path.to_owned()],
        }
    }
}

/// A record being written. Nothing appears at its path before [`finish`](Self::finish).
///
/// ```
/// use purkinje_ecg::record::write::{Format, Writer};
/// use purkinje_ecg::record::{Info, Options, Record};
///
/// let folder = tempfile::tempdir().unwrap();
/// let path = folder.path().join("step");
/// let mut writer = Writer::create(&path, Format::Wfdb, &Info::new("step", 250.0, "II"))?;
/// writer.write(&[0.0, 0.5])?;
/// writer.finish()?;
/// assert_eq!(Record::read(&path, &Options::default())?.samples, [0.0, 0.5]);
/// # Ok::<(), purkinje_ecg::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer {
    path: PathBuf,
    info: Info,
    sink: Sink,
}

#[derive(Debug)]
enum Sink {
    Csv(CsvWriter<AtomicFile>),
    Wfdb(Spool, AtomicFile),
    Edf(Spool, AtomicFile),
}

impl Writer {
    /// Starts a record with the rate, lead name and comments of `info`.
    pub fn create(path: impl AsRef<Path>, format: Format, info: &Info) -> Result<Self> {
        let path = path.as_ref();
        let spool = || Spool::beside(path).map_err(Error::io(path));
        let sink = match format {
            Format::Csv => {
                Sink::Csv(CsvWriter::new(AtomicFile::create(path)?, info).map_err(Error::io(path))?)
            }
            Format::Wfdb => {
                wfdb::check_name(path)?;
                let signal = AtomicFile::create(path.with_extension("dat"))?;
                Sink::Wfdb(spool()?, signal)
            }
            Format::Edf => {
                let file = AtomicFile::create(path)?;
                Sink::Edf(spool()?, file)
            }
        };
        Ok(Self {
            path: path.to_owned(),
            info: info.clone(),
            sink,
        })
    }

    /// Adds samples in mV, NaN for a gap.
    pub fn write(&mut self, millivolts: &[f32]) -> Result<()> {
        match &mut self.sink {
            Sink::Csv(csv) => csv.write(millivolts),
            Sink::Wfdb(spool, _) | Sink::Edf(spool, _) => spool.write(millivolts),
        }
        .map_err(Error::io(&self.path))
    }

    /// Puts the files in place, and returns warnings about what the format could not hold.
    pub fn finish(self) -> Result<Vec<String>> {
        let Self { path, info, sink } = self;
        let coarse = match &sink {
            Sink::Csv(_) => None,
            Sink::Wfdb(spool, _) | Sink::Edf(spool, _) => spool.loss_of_detail(info.calibrated),
        };
        let warnings = match sink {
            Sink::Csv(csv) => csv.into_inner().commit().map(|()| Vec::new())?,
            Sink::Wfdb(spool, _) | Sink::Edf(spool, _) if spool.length == 0 => {
                let problem = "there are no samples to write";
                return Err(Error::invalid(path.display(), problem));
            }
            Sink::Wfdb(spool, signal) => {
                wfdb::write(&path, &info, spool, signal).map(|()| Vec::new())?
            }
            Sink::Edf(spool, mut file) => {
                let warnings = edf::write(&info, spool, &mut file).map_err(Error::io(&path))?;
                file.commit()?;
                warnings
            }
        };
        let placed = |text| format!("{}: {text}", path.display());
        Ok(warnings.into_iter().chain(coarse).map(placed).collect())
    }
}
