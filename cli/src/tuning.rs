//! `--no-learning` and `--time-scale`

use anyhow::{Result, ensure};
use purkinje_model::Design;

use crate::args::number;

/// How a detector is to hear a record.
#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct TuningArgs {
    /// Freeze the design's weights; not on a board
    #[arg(long)]
    pub no_learning: bool,
    /// Play the signal N times slower to the detector, for hearts over 300 bpm; results keep true time
    #[arg(long, value_name = "N", default_value_t = 1.0, value_parser = scale)]
    pub time_scale: f64,
}

fn scale(text: &str) -> Result<f64, String> {
    number(text, |n| (1.0..=20.0).contains(&n), "from 1 to 20")
}

impl TuningArgs {
    /// `design`, frozen if that was asked for.
    pub fn apply(self, design: Design) -> Design {
        match self.no_learning {
            true => design.without_learning(),
            false => design,
        }
    }

    /// Fails if a board cannot do what was asked for.
    pub fn check_for_board(self) -> Result<()> {
        ensure!(
            !self.no_learning,
            "--no-learning cannot freeze a board, whose learning is built in. Use it with `purkinje detect`, \
             or build the board from a design file with `seconds = 0` in [learning]"
        );
        Ok(())
    }
}
