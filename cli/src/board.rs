//! Finds the board that `--board` names.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use purkinje_bsp::Board;

/// The serial port's rate unless the user chooses another.
pub const DEFAULT_BAUD: u32 = 115_200;
const LARGEST_FILE: u64 = 1 << 20;

/// The `--baud` of the commands that make hardware.
#[derive(Debug, clap::Args)]
pub(crate) struct BaudArg {
    /// The serial port's rate, or `max` for the board's highest. Above 115200 the board also queues
    /// requests, if it has room
    #[arg(long, default_value = "115200", value_parser = baud)]
    baud: Rate,
}

/// `None` stands for `max`.
#[derive(Clone, Copy, Debug)]
struct Rate(Option<u32>);

impl BaudArg {
    pub(crate) fn is_max(&self) -> bool {
        self.baud.0.is_none()
    }

    pub(crate) fn on(&self, board: &Board) -> Result<u32> {
        self.baud.0.or(board.max_baud()).with_context(|| {
            let name = board.name();
            format!("the file of board {name} has no `max_baud`; give --baud a number")
        })
    }
}

fn baud(text: &str) -> Result<Rate, &'static str> {
    let number = (text != "max").then(|| text.parse()).transpose();
    number.map(Rate).or(Err("give a whole number, or `max`"))
}

/// The built-in board called `name`, or else the board file at that path, in any text encoding.
pub fn load(name: &str) -> Result<Board> {
    let is_builtin = Board::builtin().iter().any(|board| board.name() == name);
    if is_builtin || !Path::new(name).is_file() {
        return Ok(Board::load(name)?);
    }
    Ok(Board::parse(
        &purkinje_ecg::read_text(name, LARGEST_FILE)?,
        name,
    )?)
}

/// Where `emit` and `build` write and `flash` reads, unless `--out` says otherwise.
pub fn folder(out: Option<PathBuf>, name: &str) -> PathBuf {
    out.unwrap_or_else(|| Path::new("out").join(name))
}
