//! `purkinje virtual-board`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use purkinje_ecg::resample::resample;
use purkinje_hdl::{Top, link::uart::Baud};
use purkinje_model::Design;
use purkinje_model::front_end::adc::{Params, Settings};
use purkinje_model::link::{Broadcaster, SoftwareBoard};
use purkinje_sim::adc::{AdcBoard, Analog, Sampling};
use purkinje_sim::board::{BadCable, Device, Faults, SerialPins};

use crate::adc::AdcArgs;
use crate::args::{DEMO, DesignArgs, ReadArgs, RecordArgs, number};

/// Serve a design on a pseudo-terminal, as a board would on its serial port
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje virtual-board --link /tmp/board --engine verilator &
  purkinje stream demo --port /tmp/board

  purkinje virtual-board mitdb/100 --adc mcp3201 --link /tmp/board &
  purkinje monitor --port /tmp/board

Ctrl-C ends it. `kill -USR1` presses its restart button.")]
pub struct Args {
    /// With --adc, the record that is played into the converter, over and over [default: demo]
    #[arg(value_name = "RECORD", requires = "adc")]
    record: Option<PathBuf>,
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
    /// Queue requests, as a board does that was built for more than 115200 baud
    #[arg(long, conflicts_with = "adc")]
    queue: bool,
    #[command(flatten)]
    adc: AdcArgs,
    #[command(flatten)]
    read: ReadArgs,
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
    let faults = Faults::new(args.fault_rate, 1);
    let board = match args.adc.settings() {
        Some(settings) => Served::Sampling(sampling(&args, &design, settings)?, faults),
        None => {
            let top = || Top::with_queue(&design, Baud::FASTEST, args.queue);
            let device: Box<dyn Device> = match args.engine {
                BoardEngine::Model => Box::new(SoftwareBoard::new(&design).with_queue(args.queue)),
                BoardEngine::Rtl => Box::new(SerialPins::rtl_of(top())),
                BoardEngine::Verilator => Box::new(SerialPins::verilator_of(top())?),
            };
            Served::Answering(BadCable { device, faults })
        }
    };
    serve(board, &design, args.link.as_deref())
}

#[cfg_attr(not(unix), expect(dead_code))]
enum Served {
    Answering(BadCable),
    Sampling(Box<dyn Sampling>, Faults),
}

/// A board whose converter gets the record, over and over.
fn sampling(args: &Args, design: &Design, settings: Settings) -> Result<Box<dyn Sampling>> {
    let params = Params::new(design, settings)?;
    let record = RecordArgs {
        record: args.record.clone().unwrap_or(DEMO.into()),
        read: args.read.clone(),
    };
    let record = record.load()?;
    let millivolts = resample(&record.samples, record.info.fs, design.sample_rate_hz())?;
    ensure!(
        !millivolts.is_empty(),
        "{}: the record has no samples",
        record.info.name
    );
    let mut analog = Analog::new(&params, 1);
    let input = (millivolts.into_iter().cycle()).map(move |sample| analog.convert(sample));
    let mut board = match args.engine {
        BoardEngine::Model => return Ok(Box::new((Broadcaster::new(design, &params), input))),
        BoardEngine::Rtl => AdcBoard::rtl(design, &params),
        BoardEngine::Verilator => AdcBoard::verilator(design, &params)?,
    };
    board.part().play(input);
    Ok(Box::new(board))
}

#[cfg(unix)]
fn serve(mut board: Served, design: &Design, link: Option<&Path>) -> Result<()> {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::time::{Duration, Instant};

    use anyhow::anyhow;

    use crate::{interrupt, terminal};

    /// In samples.
    const CATCH_UP: u32 = 25;

    interrupt::watch();
    let pressed = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal_hook::consts::SIGUSR1, pressed.clone())?;
    let mut port = purkinje_sim::board::VirtualPort::open()?;
    if let Some(link) = link {
        port.link(link)?;
    }
    println!("{}", link.unwrap_or(port.path()).display());
    terminal::note(format_args!("Serving `{}`; Ctrl-C ends it.", design.name()));
    let (period, mut due) = (
        Duration::from_secs_f64(1.0 / design.sample_rate_hz()),
        Instant::now(),
    );
    while !interrupt::requested() {
        let is_pressed = pressed.swap(false, Ordering::Relaxed);
        match &mut board {
            Served::Answering(device) => {
                if is_pressed {
                    device.restart().map_err(|error| anyhow!(error))?;
                }
                port.serve(device).map_err(|error| anyhow!(error))?;
            }
            Served::Sampling(board, faults) => {
                if is_pressed {
                    board.restart();
                }
                port.broadcast(&faults.apply(&board.next_frame()?))?;
                // A board that was held up makes up for little of it, or it would flood the port.
                let now = Instant::now();
                due = (due + period).max(now.checked_sub(CATCH_UP * period).unwrap_or(now));
                std::thread::sleep(due.saturating_duration_since(now));
            }
        }
    }
    Ok(())
}

#[cfg(not(unix))]
fn serve(_board: Served, _design: &Design, _link: Option<&Path>) -> Result<()> {
    anyhow::bail!("a virtual board needs a pseudo-terminal, so Linux, macOS or WSL")
}

fn share(text: &str) -> Result<f64, String> {
    number(text, |n| (0.0..=1.0).contains(&n), "from 0 to 1")
}
