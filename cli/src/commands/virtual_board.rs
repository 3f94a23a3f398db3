//! `purkinje virtual-board`

use std::path::{Path, PathBuf};

use anyhow::Result;
use purkinje_model::link::SoftwareBoard;
use purkinje_sim::board::{BadCable, Device, Faults, SerialPins};

use crate::args::{DesignArgs, number};

/// Serve a design on a pseudo-terminal, as a board would on its serial port
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Example:
  purkinje virtual-board --link /tmp/board --engine verilator &
  purkinje stream demo --port /tmp/board

Ctrl-C ends it. `kill -USR1` presses its restart button.")]
pub struct Args {
    /// A name for the port. It appears when the board is ready, and goes with it
    #[arg(long, value_name = "PATH")]
    link: Option<PathBuf>,
    #[command(flatten)]
    design: DesignArgs,
    /// What runs the design
    #[arg(long, value_enum, default_value_t)]
    engine: BoardEngine,
    /// Corrupt, drop or insert this share of the bytes in each direction, such as 0.001
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = share)]
    fault_rate: f64,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum BoardEngine {
    /// The integer model of core and link; the fastest
    #[default]
    Model,
    /// RustHDL's simulator, through the UART pins
    Rtl,
    /// The emitted Verilog under Verilator, through the UART pins
    Verilator,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let design = args.design.load()?;
    let device: Box<dyn Device> = match args.engine {
        BoardEngine::Model => Box::new(SoftwareBoard::new(&design)),
        BoardEngine::Rtl => Box::new(SerialPins::rtl(&design)),
        BoardEngine::Verilator => Box::new(SerialPins::verilator(&design)?),
    };
    let faults = Faults::new(args.fault_rate, 1);
    serve(
        &mut BadCable { device, faults },
        design.name(),
        args.link.as_deref(),
    )
}

#[cfg(unix)]
fn serve(device: &mut dyn Device, design: &str, link: Option<&Path>) -> Result<()> {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    use crate::{interrupt, terminal};

    interrupt::watch();
    let pressed = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal_hook::consts::SIGUSR1, pressed.clone())?;
    let mut port = purkinje_sim::board::VirtualPort::open()?;
    if let Some(link) = link {
        port.link(link)?;
    }
    println!("{}", link.unwrap_or(port.path()).display());
    terminal::note(format_args!("Serving `{design}`; Ctrl-C ends it."));
    while !interrupt::requested() {
        if pressed.swap(false, Ordering::Relaxed) {
            device.restart().map_err(|error| anyhow::anyhow!(error))?;
        }
        port.serve(device).map_err(|error| anyhow::anyhow!(error))?;
    }
    Ok(())
}

#[cfg(not(unix))]
fn serve(_device: &mut dyn Device, _design: &str, _link: Option<&Path>) -> Result<()> {
    anyhow::bail!("a virtual board needs a pseudo-terminal, so Linux, macOS or WSL")
}

fn share(text: &str) -> Result<f64, String> {
    number(text, |n| (0.0..=1.0).contains(&n), "from 0 to 1")
}
