//! `--design`

use anyhow::Result;
use purkinje_model::Design;

use crate::terminal::TERMINAL;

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

/// [`purkinje_host::design::load`], on the terminal.
pub fn load(name: &str) -> Result<Design> {
    purkinje_host::design::load(name, &TERMINAL)
}
