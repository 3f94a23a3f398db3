//! Tables of numbers, from CSV as spreadsheets save it or from NumPy's `.npy`.

mod csv;
mod npy;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// The largest file, in bytes.
const LONGEST_FILE: u64 = 128 << 20;

/// Rows of equal length, all of finite numbers.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Table {
    /// The columns' headings in lower case; empty if there are none.
    pub headings: Vec<String>,
    pub columns: usize,
    values: Vec<f64>,
    /// The line of each row; empty if the file is not text.
    lines: Vec<u32>,
    origin: String,
}

impl Table {
    /// Reads a file. Errors begin with its path.
    pub fn read(path: &Path) -> Result<Self> {
        let origin = path.display().to_string();
        ensure!(path.is_file(), "{origin}: no such file");
        let mut file = File::open(path).context(origin.clone())?.take(8);
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).context(origin.clone())?;
        ensure!(
            !bytes.starts_with(b"PK\x03\x04"),
            "{origin}: this is an archive, such as .xlsx or .npz; save one table as CSV or .npy"
        );
        if !bytes.starts_with(npy::MAGIC) {
            return csv::parse(&purkinje_ecg::read_text(path, LONGEST_FILE)?, origin);
        }
        file.set_limit(LONGEST_FILE);
        file.read_to_end(&mut bytes).context(origin.clone())?;
        ensure!(
            bytes.len() as u64 <= LONGEST_FILE,
            "{origin}: the limit is {LONGEST_FILE} bytes"
        );
        let (columns, values) = npy::parse(&bytes).context(origin.clone())?;
        Ok(Self {
            columns,
            values,
            origin,
            ..Self::default()
        })
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks(self.columns.max(1))
    }

    /// Where row number `row` is, for an error.
    pub fn place(&self, row: usize) -> String {
        match self.lines.get(row) {
            Some(line) => format!("{}:{line}", self.origin),
            None => format!("{}, row {row}", self.origin),
        }
    }
}
