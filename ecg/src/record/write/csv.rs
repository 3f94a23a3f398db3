//! A lead as a table of time and voltage.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::record::Info;

/// Writes rows of `time_s,LEAD_mV` to a buffered output.
#[derive(Debug)]
pub struct CsvWriter<W> {
    output: W,
    fs: f64,
    rows: u64,
}

impl<W: Write> CsvWriter<W> {
    /// Writes the header row.
    pub fn new(mut output: W, info: &Info) -> io::Result<Self> {
        writeln!(output, "time_s,{}", csv_cell(&format!("{}_mV", info.lead)))?;
        Ok(Self {
            output,
            fs: info.fs,
            rows: 0,
        })
    }

    /// Adds one row for each sample.
    pub fn write(&mut self, millivolts: &[f32]) -> io::Result<()> {
        for value in millivolts {
            let microseconds = (self.rows as f64 * 1e6 / self.fs).round() as u64;
            write!(
                self.output,
                "{}.{:06},",
                microseconds / 1_000_000,
                microseconds % 1_000_000
            )?;
            match value.is_finite() {
                true => writeln!(self.output, "{value}")?,
                false => writeln!(self.output)?,
            }
            self.rows += 1;
        }
        Ok(())
    }

    /// Returns the output, unflushed.
    pub fn into_inner(self) -> W {
        self.output
    }
}

/// Makes text from a file safe as one CSV cell: quoted if need be, and never a spreadsheet formula.
///
/// ```
/// assert_eq!(purkinje_ecg::record::write::csv_cell("=A1,B1"), "\"'=A1,B1\"");
/// ```
pub fn csv_cell(text: &str) -> Cow<'_, str> {
    let mut cell = Cow::Borrowed(text);
    if cell.contains(char::is_control) {
        cell = cell.replace(char::is_control, " ").into();
    }
    if cell.trim_start().starts_with(['=', '+', '-', '@']) {
        cell = format!("'{cell}").into();
    }
    if cell.contains([',', ';', '"']) {
        cell = format!("\"{}\"", cell.replace('"', "\"\"")).into();
    }
    cell
}
