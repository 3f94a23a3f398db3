//! A Markdown page whose tables are generated. Each follows a line `<!-- table: NAME -->`.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

pub struct Page {
    path: PathBuf,
    text: String,
}

impl Page {
    pub fn read(path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path).with_context(|| path.display().to_string())?;
        Ok(Self {
            path: path.into(),
            text: text.replace("\r\n", "\n"),
        })
    }

    pub fn table(&self, name: &str) -> Result<&str> {
        Ok(&self.text[self.find(name)?])
    }

    pub fn replace(&mut self, name: &str, table: &str) -> Result<()> {
        self.text.replace_range(self.find(name)?, table);
        Ok(())
    }

    pub fn write(&self) -> Result<()> {
        Ok(purkinje_ecg::write_atomic(
            &self.path,
            self.text.as_bytes(),
        )?)
    }

    fn find(&self, name: &str) -> Result<Range<usize>> {
        let marker = format!("<!-- table: {name} -->\n");
        let found = self
            .text
            .find(&marker)
            .with_context(|| format!("{}: no line {marker}", self.path.display()))?;
        let start = found + marker.len();
        let rows = self.text[start..]
            .split_inclusive('\n')
            .take_while(|line| line.starts_with('|'));
        Ok(start..start + rows.map(str::len).sum::<usize>())
    }
}

/// A Markdown table.
pub fn table(head: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let top = format!("| {} |\n|{}\n", head.join(" | "), "---|".repeat(head.len()));
    rows.into_iter()
        .fold(top, |text, row| text + "| " + &row.join(" | ") + " |\n")
}

/// A figure, or a dash where there is none.
pub fn cell(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".into(), |value| format!("{value:.decimals$}"))
}
