//! Finds the design that `--design` names.

use std::path::Path;

use anyhow::{Result, ensure};
use purkinje_model::Design;
use purkinje_model::design::{BUILTIN_NAMES, limits};

/// Which design to use.
#[derive(Clone, Debug, clap::Args)]
pub struct DesignArgs {
    /// A built-in design's name, or a TOML design file
    #[arg(long, value_name = "NAME|FILE", default_value = "default")]
    pub design: String,
}

impl DesignArgs {
    /// See [`load`].
    pub fn load(&self) -> Result<Design> {
        load(&self.design)
    }
}

/// The built-in design called `name`, or else the design file at that path.
pub fn load(name: &str) -> Result<Design> {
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
    Ok(Design::parse(&text, name)?)
}
