//! `purkinje boards`

use anyhow::Result;
use purkinje_bsp::{Board, grouped};

use crate::board;

/// List the built-in boards, or print one's board file
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje boards
  purkinje boards ulx3s > mine.toml     A start for your own board; use it with --board mine.toml")]
pub struct Args {
    /// The board whose file to print
    #[arg(value_name = "NAME")]
    board: Option<String>,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    if let Some(name) = args.board {
        print!("{}", board::load(&name)?.source());
        return Ok(());
    }
    println!("Board          LUTs  Block RAMs  Multipliers   Clock  Description");
    for board in Board::builtin() {
        let chip = board.chip();
        println!(
            "{:<12} {:>6}  {:>10}  {:>11}  {:>2} MHz  {}",
            board.name(),
            grouped(chip.luts),
            chip.block_rams,
            chip.multipliers,
            board.clock_mhz(),
            board.description()
        );
    }
    Ok(())
}
