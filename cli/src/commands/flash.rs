//! `purkinje flash`

use std::path::PathBuf;

use anyhow::Result;
use purkinje_bsp::{Flash, Toolchain};

use crate::{board, terminal};

/// Load a built bitstream into a board
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje flash --board icebreaker                 What `purkinje build` left in out/icebreaker
  purkinje flash --board ulx3s --permanent          Keep it after power-off
  purkinje flash --board basys2-250 --dry-run       Print the programmer's command")]
pub struct Args {
    /// A built-in board's name, or a TOML board file
    #[arg(long, value_name = "NAME|FILE")]
    board: String,
    /// The build's folder [default: out/BOARD]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// A bitstream to load instead of the build's
    #[arg(value_name = "FILE", conflicts_with = "out")]
    bitstream: Option<PathBuf>,
    /// Write the board's flash memory, so that the design survives power-off
    #[arg(long)]
    permanent: bool,
    /// Print the programmer's command instead of running it
    #[arg(long)]
    dry_run: bool,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let board = board::load(&args.board)?;
    let source = board::folder(args.bitstream.or(args.out), board.name());
    let flash = Flash::new(&board, &source, args.permanent)?;
    if args.dry_run {
        flash.check().unwrap_or_else(terminal::warn);
        println!("{flash}");
        return Ok(());
    }
    flash.check()?;
    terminal::note(format_args!("Running {flash}"));
    Ok(flash.run(&Toolchain::from_env())?)
}
