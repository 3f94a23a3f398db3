//! One module for each command, with its `Args` and its `run`.

pub mod completions;
pub mod convert;
pub mod detect;
pub mod score;

/// The commands, in the order of `--help`. Each takes its help from its `Args`.
#[derive(Debug, clap::Subcommand)]
#[non_exhaustive]
pub enum Command {
    Detect(detect::Args),
    Score(score::Args),
    Convert(convert::Args),

    Completions(completions::Args),
}

impl Command {
    /// Runs the command.
    pub fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Detect(args) => detect::run(args),
            Self::Score(args) => score::run(args),
            Self::Convert(args) => convert::run(args),

            Self::Completions(args) => completions::run(args),
        }
    }
}
