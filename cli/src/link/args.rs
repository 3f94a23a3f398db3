//! The options of every command that talks to a board.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use purkinje_model::{Design, Engine};

use super::port::{self, SerialLine};
use super::{Board, Weights};
use crate::args::positive;
use crate::{terminal, weights};

/// How to reach a board.
#[derive(Clone, Debug, clap::Args)]
pub struct PortArgs {
    /// The board's serial port, such as /dev/ttyUSB1 or COM4
    #[arg(long, value_name = "PATH", help_heading = "Board")]
    pub port: Option<String>,
    /// The rate that the board was built for
    #[arg(long, default_value_t = crate::board::DEFAULT_BAUD, help_heading = "Board")]
    #[arg(value_parser = clap::value_parser!(u32).range(300..))]
    pub baud: u32,
    /// Give up when the board has not answered for this long
    #[arg(long, value_name = "S", default_value_t = 4.0, help_heading = "Board")]
    #[arg(value_parser = positive)]
    pub timeout: f64,
}

impl PortArgs {
    /// Opens the port, checks that the board runs `design`, and resets its core.
    pub fn connect(&self, design: &Design) -> Result<Board> {
        let missing = || format!("name the board's port with --port. {}", port::found());
        let path = self.port.as_deref().with_context(missing)?;
        let line = SerialLine {
            port: port::open_port(path, self.baud)?,
            baud: self.baud,
        };
        let patience = Duration::try_from_secs_f64(self.timeout).unwrap_or(Duration::MAX);
        Board::connect(Box::new(line), path, design, patience).with_context(|| path.to_owned())
    }
}

/// A board, and the weights that a run on it starts from.
#[derive(Clone, Debug, clap::Args)]
pub struct BoardArgs {
    /// The board.
    #[command(flatten)]
    pub port: PortArgs,
    /// Start from the weights on the board, with all that it has learned
    #[arg(long, help_heading = "Board", conflicts_with = "weights")]
    pub keep_weights: bool,
    /// Start from a file that `purkinje weights` wrote
    #[arg(long, value_name = "FILE", help_heading = "Board")]
    pub weights: Option<PathBuf>,
}

impl BoardArgs {
    /// Connects, and by default undoes what earlier runs learned, so that a run can be repeated.
    pub fn connect(&self, design: &Design) -> Result<Board> {
        let given = self
            .weights
            .as_deref()
            .map(|path| weights::read(path, design))
            .transpose()?;
        let mut board = self.port.connect(design)?;
        let load = match (&given, board.weight_state()) {
            (Some(given), _) => given,
            _ if self.keep_weights => return Ok(board),
            (None, Weights::Design) => return Ok(board),
            (None, Weights::Custom) => {
                terminal::warn(
                    "the board has weights from a file; `purkinje weights restore` brings back the design's",
                );
                return Ok(board);
            }
            (None, Weights::Changed { custom }) => {
                if custom {
                    terminal::warn(
                        "learning has changed the weights from a file, so this run starts from the \
                         design's; see --weights and --keep-weights",
                    );
                }
                &design.layout().weights
            }
        };
        board.load_weights(load).map_err(|error| anyhow!(error))?;
        Ok(board)
    }
}
