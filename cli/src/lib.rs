//! Generates spiking-neural-network hardware that finds the P, R and T waves of an ECG.
//!
//! This is the `purkinje` command as a library, so that tests and `xtask` run what users run.

mod analysis;
pub mod args;
pub mod board;
pub mod commands;
pub mod design;
pub mod engine;
mod inputs;
pub mod interrupt;
pub mod link;
pub mod marks;
mod monitor;
pub mod output;
pub mod pipeline;
pub mod report;
mod response;
pub mod scoring;
pub mod sensor;
mod simulation;
pub mod stimulus;
mod table;
pub mod teaching;
pub mod terminal;
pub mod weights;

use std::process::ExitCode;

use clap::Parser;

/// Generates spiking-neural-network hardware that finds the P, R and T waves of an ECG.
///
/// For research and teaching; not a medical device.
#[derive(Debug, Parser)]
#[command(name = "purkinje", version, after_help = EXAMPLES)]
pub struct Cli {
    /// What to do.
    #[command(subcommand)]
    pub command: commands::Command,
}

const EXAMPLES: &str = "\
Examples:
  purkinje detect demo                          Find the waves in a built-in synthetic ECG
  purkinje score mitdb/                         Compare with a database's annotations
  purkinje report holter.edf -o holter.html     See the trace, the spikes and the rhythm
  purkinje emit --board icebreaker --out rtl    Write the Verilog

`purkinje COMMAND --help` has more.";

/// Runs the process's command line and reports any error.
pub fn main() -> ExitCode {
    output::quiet_printing_to_closed_pipe();
    match Cli::parse().command.run() {
        Err(error) if !output::is_closed_pipe(&error) => {
            terminal::error(&error);
            if interrupt::requested() {
                interrupt::EXIT_CODE.into()
            } else {
                ExitCode::FAILURE
            }
        }
        _ => ExitCode::SUCCESS,
    }
}
