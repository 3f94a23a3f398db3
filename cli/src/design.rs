//! `--design`

use std::fmt::Display;

use anyhow::Result;
use purkinje_model::Design;
use purkinje_model::design::BUILTIN_NAMES;

use crate::terminal::{self, TERMINAL};

/// Which design to use.
#[derive(Clone, Debug, clap::Args)]
pub struct DesignArgs {
    /// tiny, default, liquid or full; one as first released, such as default-1; or a TOML design file
    #[arg(long, value_name = "NAME|FILE", default_value = "default")]
    pub design: String,
}

impl DesignArgs {
    /// See [`load`].
    pub fn load(&self) -> Result<Design> {
        load(&self.design)
    }

    /// The design for a board or a weight file, which `holder` names. If `hash` says that it is from a
    /// released version of the chosen built-in design, that version is the one.
    pub(crate) fn load_for(
        &self,
        holder: impl Display,
        hash: impl FnOnce() -> Result<Option<u32>>,
    ) -> Result<Design> {
        let (name, design) = (self.design.as_str(), self.load()?);
        if !BUILTIN_NAMES.contains(&name) {
            return Ok(design);
        }
        let other = hash()?.filter(|&hash| hash != design.hash());
        let Some(released) = other.and_then(|hash| purkinje_host::design::released(name, hash))
        else {
            return Ok(design);
        };
        terminal::note(format_args!(
            "{holder} has `{name}` of an earlier release, so this uses --design {}",
            released.name()
        ));
        Ok(released)
    }
}

/// [`purkinje_host::design::load`], on the terminal.
pub fn load(name: &str) -> Result<Design> {
    purkinje_host::design::load(name, &TERMINAL)
}
