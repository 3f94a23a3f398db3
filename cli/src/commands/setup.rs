//! `purkinje setup`

use anyhow::{Result, ensure};
use purkinje_bsp::{Board, Toolchain};

use crate::{board, terminal};

/// Install the open synthesis tools for this user, and report what else is missing
///
/// Tools on PATH are used as they are. The others come from PyPI as pinned YoWASP builds, and go
/// to ~/.local/share/purkinje/tools, or to the folder in PURKINJE_TOOLS.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje setup --board icebreaker
  purkinje setup --check                Change nothing")]
pub struct Args {
    /// Only this board's tools [default: every built-in board's]
    #[arg(long, value_name = "NAME|FILE")]
    board: Option<String>,
    /// Install nothing; fail if a synthesis tool is missing
    #[arg(long)]
    check: bool,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let boards = match args.board {
        Some(name) => vec![board::load(&name)?],
        None => Board::builtin(),
    };
    let tools = Toolchain::from_env();
    let installed = match args.check {
        true => Ok(()),
        false => tools.install(&boards, |line| terminal::note(line)),
    };
    let statuses = tools.survey(&boards);
    for status in &statuses {
        let (name, boards) = (&status.name, status.boards.join(", "));
        match &status.found {
            Ok(path) => println!("found    {name}, for {boards}\n         {}", path.display()),
            Err(advice) => println!("missing  {name}, for {boards}\n         {advice}"),
        }
    }
    installed?;
    let lacking = statuses
        .iter()
        .filter(|s| s.installable && s.found.is_err());
    let lacking: Vec<_> = lacking.map(|status| status.name.as_str()).collect();
    ensure!(
        lacking.is_empty(),
        "`purkinje build` lacks {}",
        lacking.join(", ")
    );
    Ok(())
}
