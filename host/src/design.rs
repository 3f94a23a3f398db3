//! Finds a design by its name or its file.

use std::path::Path;

use anyhow::{Result, ensure};
use purkinje_model::Design;
use purkinje_model::design::{BUILTIN_NAMES, limits};

use crate::{Observer, table};

/// The built-in design called `name`, or else the design file at that path. Each `weights_file`
/// is relative to the design file.
pub fn load(name: &str, observer: &dyn Observer) -> Result<Design> {
    if BUILTIN_NAMES.contains(&name) {
        return Ok(Design::builtin(name)?);
    }
    let path = Path::new(name);
    let builtin = BUILTIN_NAMES.join(", ");
    ensure!(
        path.exists(),
        "{name}: no such design file, and the built-in designs are {builtin}"
    );
    let text = purkinje_ecg::read_text(path, limits::FILE_BYTES as u64)?;
    observer.reads(path);
    let folder = path.parent().unwrap_or(Path::new(""));
    let design = Design::parse_with(&text, name, |file| {
        observer.reads(&folder.join(file));
        matrix(&folder.join(file)).map_err(|error| format!("{error:#}"))
    })?;
    Ok(design)
}

/// The rows of a `weights_file`.
fn matrix(path: &Path) -> Result<Vec<Vec<f64>>> {
    let table = table::read(path)?;
    let (rows, columns, limit) = (table.rows().len(), table.columns, limits::ADDRESSES);
    ensure!(rows > 0, "{}: it holds no numbers", path.display());
    ensure!(
        rows.max(columns) <= limit,
        "{}: the matrix is {rows} by {columns}; the limit is {limit} neurons and input lines",
        path.display()
    );
    Ok(table.rows().map(<[_]>::to_vec).collect())
}
