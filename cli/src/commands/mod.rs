//! One module for each command, with its `Args` and its `run`.

pub mod completions;
pub mod convert;

/// The commands, in the order of `--help`. Each takes its help from its `Args`.
#[derive(Debug, clap::Subcommand)]
#[non_exhaustive]
pub enum Command {
    Convert(convert::Args),

    Completions(completions::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Convert(args) => convert::run(args),

            Self::Completions(args) => completions::run(args),
        }
    }
}
