//! Finds the board that `--board` names.

use std::path::{Path, PathBuf};

use anyhow::Result;
use purkinje_bsp::Board;

/// The serial port's rate unless the user chooses another.
pub const DEFAULT_BAUD: u32 = 115_200;
const LARGEST_FILE: u64 = 1 << 20;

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
