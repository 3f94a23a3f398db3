//! Loads a bitstream into a board with the board's own programmer.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::report::{self, REPORT};
use crate::{Board, Error, Family, Toolchain, flow, ise};

/// A programmer's command line, which [`Display`](fmt::Display) quotes for a shell.
///
/// ```
/// use purkinje_bsp::{Board, Flash};
///
/// let flash = Flash::new(&Board::load("ulx3s")?, "my build/top.bit".as_ref(), false)?;
/// assert_eq!(flash.to_string(), "openFPGALoader -b ulx3s 'my build/top.bit'");
/// # Ok::<(), purkinje_bsp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Flash {
    board: Board,
    words: Vec<String>,
    bitstream: PathBuf,
}

impl Flash {
    /// Loads `source`, a build folder or a bitstream. A `permanent` load survives power-off.
    pub fn new(board: &Board, source: &Path, permanent: bool) -> Result<Self, Error> {
        let (command, key) = match permanent {
            true => (&board.flash_permanent, "permanent"),
            false => (&board.flash, "command"),
        };
        let command = command.as_ref().ok_or_else(|| {
            let name = board.name();
            Error::Flash(format!(
                "the board file of {name} has no `{key}` under [flash]. Add the programmer's command line there."
            ))
        })?;
        let family = board.chip().family;
        let bitstream = match source.is_dir() || !source.exists() && source.extension().is_none() {
            true if permanent && family == Family::Spartan3e => source.join(ise::PROM_BITSTREAM),
            true => source.join(flow::bitstream(family)),
            false => source.into(),
        };
        let mut file = bitstream.to_string_lossy().into_owned();
        if file.starts_with('-') {
            file.insert_str(0, "./");
        }
        let words = command.iter().map(|w| w.replace("{bitstream}", &file));
        Ok(Self {
            board: board.clone(),
            words: words.collect(),
            bitstream,
        })
    }

    /// Checks that the bitstream exists, and that its build was not for another board.
    pub fn check(&self) -> Result<(), Error> {
        let (name, shown) = (self.board.name(), self.bitstream.display());
        let built_for = report::board_of(&self.bitstream.with_file_name(REPORT));
        if let Some(other) = built_for.filter(|other| other != name) {
            return Err(Error::Flash(format!(
                "{shown} is in a build for {other}, not {name}. Run `purkinje build` for {name}."
            )));
        }
        if self.bitstream.is_file() {
            return Ok(());
        }
        let vendor = self.board.chip().family.vendor_tool();
        let vendor = vendor.map_or(String::new(), |(tool, _)| format!(" with {tool} on PATH"));
        Err(Error::Flash(format!(
            "there is no bitstream at {shown}. Run `purkinje build` for {name}{vendor}, or name the build's folder with --out."
        )))
    }

    /// Runs the programmer, which prints its own progress.
    pub fn run(&self, tools: &Toolchain) -> Result<(), Error> {
        self.check()?;
        let program = tools.find(&self.words[0], self.board.chip().family)?;
        let status = Command::new(&program).args(&self.words[1..]).status();
        match status.map_err(Error::file(program))? {
            status if status.success() => Ok(()),
            status => Err(Error::Tool {
                tool: self.words[0].clone(),
                detail: format!(
                    "{status}. Check that the board is plugged in and on, that no other program \
                     has its USB port, and that you may open it (on Linux, the programmer's udev rules)."
                ),
            }),
        }
    }
}

impl fmt::Display for Flash {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let plain = |c: char| c.is_ascii_alphanumeric() || "-_./=:,+".contains(c);
        let quote = |word: &String| match !word.is_empty() && word.chars().all(plain) {
            true => word.clone(),
            false => format!("'{}'", word.replace('\'', r"'\''")),
        };
        f.write_str(&self.words.iter().map(quote).collect::<Vec<_>>().join(" "))
    }
}
