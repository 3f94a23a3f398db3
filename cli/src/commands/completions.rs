//! `purkinje completions`

use clap::CommandFactory;

use crate::output;

/// Print a script that lets a shell complete commands and flags
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje completions bash > ~/.local/share/bash-completion/completions/purkinje
  purkinje completions fish > ~/.config/fish/completions/purkinje.fish")]
pub struct Args {
    /// The shell to write for
    shell: clap_complete::Shell,
}

/// Runs the command.
pub fn run(args: Args) -> anyhow::Result<()> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut crate::Cli::command(),
        "purkinje",
        &mut script,
    );
    output::write(None, script)
}
