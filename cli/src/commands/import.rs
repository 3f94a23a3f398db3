//! `purkinje import`

use std::path::PathBuf;

use anyhow::{Context, Result};
use purkinje_host::classify::Samples;
use purkinje_import::{Network, Options, Reset};

use crate::args::positive;
use crate::terminal::{self, TERMINAL};
use crate::{board, inputs, interrupt};

/// Turn a trained network in the NIR format into a design
///
/// It says what it assumed, and how far each layer is from floating point.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje import net.nir -o net.toml --dt 1e-4 --reset subtract
  purkinje import net.nir -o net.toml --board icebreaker --calibrate train.npz

A NIR file holds neither the time step nor the kind of reset: give those of training.")]
pub struct Args {
    /// The network, as `nir.write` saves it
    #[arg(value_name = "NET.nir")]
    network: PathBuf,
    /// The design file to write. Its weights go beside it, with the extension .weights
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The time step [default: 1e-4 if a time constant is below 1, or else 1]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    dt: Option<f64>,
    /// What a spike does to its neuron's potential [default: zero]
    #[arg(long, value_enum)]
    reset: Option<ResetName>,
    /// Samples, as for `classify`, to set each layer's range by and to measure the result on
    #[arg(long, value_name = "DATA.npz")]
    calibrate: Option<PathBuf>,
    /// Choose widths and lanes that fit this built-in board or TOML board file
    #[arg(long, value_name = "NAME|FILE")]
    board: Option<String>,
    /// Leave room on that board for the queue of a build with --baud above 115200
    #[arg(long, requires = "board")]
    queue: bool,
    /// Add this many weights per clock, even if they must then have fewer bits to fit
    #[arg(long, value_parser = lanes)]
    lanes: Option<u8>,
    /// Give a weight no more than this many bits, to save memory and logic
    #[arg(long, value_name = "BITS", value_parser = clap::value_parser!(u8).range(4..=12))]
    weight_bits: Option<u8>,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ResetName {
    /// Sets it to zero, or to the node's v_reset
    Zero,
    /// Lowers it by the threshold
    Subtract,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let mut options = Options::default();
    (options.dt, options.queue) = (args.dt, args.queue);
    (options.lanes, options.weight_bits) = (args.lanes, args.weight_bits);
    options.reset = args.reset.map(|reset| match reset {
        ResetName::Zero => Reset::Zero,
        ResetName::Subtract => Reset::Subtract,
    });
    args.board.iter().for_each(inputs::note);
    let board = args.board.as_deref().map(board::load).transpose()?;
    let network = Network::read(&args.network, &options, &TERMINAL)?;
    let samples = (args.calibrate.as_ref()).map(|path| Samples::read(path, &TERMINAL));
    let samples = samples.transpose()?;
    let (path, values) = (&args.output, purkinje_import::values_path(&args.output));
    inputs::protect(path).and(inputs::protect(&values))?;

    interrupt::watch();
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let imported = network.import(&name, board.as_ref(), samples.as_ref(), &TERMINAL);
    let imported = imported.with_context(|| args.network.display().to_string())?;
    purkinje_import::save(&imported.design, path)?;
    print!("{}", terminal::printable(&imported.report.to_string()));
    println!("Wrote {} and {}.", path.display(), values.display());
    Ok(())
}

fn lanes(text: &str) -> Result<u8, &'static str> {
    let lanes = text
        .parse()
        .ok()
        .filter(|&own: &u8| own.is_power_of_two() && own <= 64);
    lanes.ok_or("use 1, 2, 4, 8, 16, 32 or 64")
}
