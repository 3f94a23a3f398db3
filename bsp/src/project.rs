//! A design on a board, and the files that describe it.

use std::path::Path;

use purkinje_hdl::link::panel::Panel;
use purkinje_hdl::link::uart::Baud;
use purkinje_hdl::verilog::Hardware;
use purkinje_hdl::{AdcTop, Top};
use purkinje_model::Design;
use purkinje_model::front_end::adc::{Params, Settings};

use crate::{Board, Error, Family, Memory, adc, files, flow, header, ise, memory, pins, vivado};

/// Above this rate a host would mostly wait for its adapter, unless the board queues requests.
const UNQUEUED_BAUD: u32 = 115_200;

/// The hardware of one design for one board.
#[derive(Clone, Debug)]
pub struct Project {
    pub(crate) design: Design,
    pub(crate) board: Board,
    pub(crate) baud: u32,
    pub(crate) bit_time: Baud,
    pub(crate) adc: Option<Params>,
    queues: bool,
    verilog: String,
    memories: Vec<Memory>,
    /// The instances in module `purkinje`.
    pub(crate) parts: [(&'static str, Hardware); 2],
}

impl Project {
    /// Generates the hardware, with a serial port at `baud`. Above 115200 it has a
    /// [queue](purkinje_model::link::queue) if there is room.
    pub fn new(design: &Design, board: &Board, baud: u32) -> Result<Self, Error> {
        Self::with_queue(design, board, baud, baud > UNQUEUED_BAUD)
    }

    /// The same with a queue only if one is `wanted`, at any rate, and there is room.
    pub fn with_queue(
        design: &Design,
        board: &Board,
        baud: u32,
        wanted: bool,
    ) -> Result<Self, Error> {
        if wanted {
            let queued = Self::generate(design, board, baud, None, true)?;
            if queued.has_room() {
                return Ok(queued);
            }
        }
        Self::generate(design, board, baud, None, false)
    }

    /// The same for a board that reads an ADC from power-up. Its serial port only sends.
    ///
    /// ```
    /// use purkinje_bsp::{Board, Project};
    /// use purkinje_model::Design;
    /// use purkinje_model::front_end::adc::{Converter, Settings};
    ///
    /// let (design, board) = (Design::builtin("tiny")?, Board::load("icebreaker")?);
    /// let project = Project::with_adc(&design, &board, 115_200, Settings::new(Converter::Mcp3201))?;
    /// assert!(project.verilog().contains("output wire adc_cs"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_adc(
        design: &Design,
        board: &Board,
        baud: u32,
        settings: Settings,
    ) -> Result<Self, Error> {
        let params = Params::new(design, settings)?;
        Self::generate(
            design,
            &adc::wire(board, &settings)?,
            baud,
            Some(params),
            false,
        )
    }

    fn generate(
        design: &Design,
        board: &Board,
        baud: u32,
        adc: Option<Params>,
        queues: bool,
    ) -> Result<Self, Error> {
        let bit_time = match adc.is_none() && Some(baud) <= board.max_baud() {
            true => Baud::uneven(board.clock_hz(), baud),
            false => Baud::new(board.clock_hz(), baud),
        };
        let bit_time =
            bit_time.map_err(|error| Error::Timing(format!("{}: {error}", board.name())))?;
        let mut panel = Panel::new(board.clock_hz(), design.sample_rate_hz().round() as u32);
        let mut purpose = format!(
            "Board {}: {} MHz at pin `clock`, {} MHz inside; serial port at {baud} baud, 8N1.",
            board.name(),
            board.oscillator_mhz(),
            board.clock_mhz()
        );
        let mut top = match &adc {
            None => Hardware::new(
                &mut Top::with_queue(design, bit_time, queues),
                "purkinje$top",
            ),
            Some(params) => {
                adc::check_real_time(design, board, bit_time, params)?;
                let Settings {
                    converter, gain, ..
                } = params.settings;
                let rate_hz = params.sample_rate_hz;
                purpose += &format!(
                    "\n// It reads the {converter} at {rate_hz} Hz, at {gain:.1} counts per mV."
                );
                let mut top = AdcTop::new(design, params, board.clock_hz(), bit_time);
                Hardware::new(&mut top, "purkinje$top")
            }
        };
        let panel = Hardware::new(&mut panel, "purkinje$panel");
        let memories = memory::place(&mut top, board.chip());
        let verilog = [
            header::origin(design, &purpose),
            header::contents("purkinje", &pins::ports(board), &top.memories),
            pins::module(board, design.outputs().is_some(), adc.is_some()),
            format!("\n{}\n{}", top.verilog(), panel.verilog()),
        ];
        Ok(Self {
            design: design.clone(),
            board: board.clone(),
            baud,
            bit_time,
            adc,
            queues,
            verilog: verilog.concat(),
            memories,
            parts: [("top", top), ("panel", panel)],
        })
    }

    /// Verilog-2001 with the top module `purkinje`; the same text for the same design and board.
    pub fn verilog(&self) -> &str {
        &self.verilog
    }

    /// Whether its link takes several requests at once.
    pub fn has_queue(&self) -> bool {
        self.queues
    }

    /// Whether its rate calls for a queue that it does not have.
    pub fn lacks_queue(&self) -> bool {
        self.baud > UNQUEUED_BAUD && self.adc.is_none() && !self.queues
    }

    /// Every RAM and large table, and where it goes.
    pub fn memories(&self) -> &[Memory] {
        &self.memories
    }

    /// Writes the Verilog, the constraints and the build scripts, and returns their names.
    pub fn write(&self, folder: &Path) -> Result<Vec<String>, Error> {
        let board = &self.board;
        let constraints = format!("purkinje.{}", board.constraints_extension());
        let mut texts = vec![
            ("purkinje.v", self.verilog.clone()),
            (constraints.as_str(), board.constraints()),
            (flow::YOSYS_SCRIPT, flow::yosys_script(board)),
        ];
        match board.chip().family {
            Family::Spartan3e => texts.extend(ise::scripts(board)),
            Family::Artix7 => texts.extend(vivado::scripts(board)),
            family => {
                let purpose = format!("Builds {} for {}.", flow::bitstream(family), board.name());
                let script = flow::shell_script(&purpose, &flow::steps(board), family);
                texts.push(("build.sh", script));
            }
        }
        let write = |(name, text): &(&str, String)| {
            files::write(folder, name, text).map(|()| name.to_string())
        };
        texts.iter().map(write).collect()
    }
}
