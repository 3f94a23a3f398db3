//! Synthesised netlists against the integer model.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use purkinje::board::DEFAULT_BAUD;
use purkinje::commands::build::typical_input;
use purkinje_bsp::{Board, Project, Toolchain};
use purkinje_host::link::{Line, Start};
use purkinje_host::{Connection, Pipeline, Unobserved, pipeline, record};
use purkinje_model::{Core, Design, Engine, arbitrary};
use purkinje_sim::SimError;
use purkinje_sim::board::Device;
use purkinje_sim::gates::{GateBoard, Gates};
use rayon::prelude::*;

use crate::{data, synthesis};

/// A board of each family.
const FAMILIES: [&str; 5] = ["icebreaker", "ulx3s", "tangnano9k", "basys2-250", "basys3"];
/// Between them these have every kind of memory.
const WITH_DEAD_PARTS: [(&str, &str); 2] = [("default", "icebreaker"), ("full", "ulx3s")];
/// These products choose between categories that both fit a beat, which takes more than a few beats.
const BEYOND_THE_EXAM: &str = ".art.product";
const RECORD_SECONDS: f64 = 20.0;

/// A design on a board.
pub struct Pair {
    /// DESIGN-BOARD, where any random design is called `random`.
    pub name: String,
    design: Design,
    board: &'static str,
}

impl Pair {
    fn builtin((design, board): (&str, &'static str)) -> Result<Self> {
        Ok(Self {
            name: format!("{design}-{board}"),
            design: Design::builtin(design)?,
            board,
        })
    }

    /// The netlist that users get. Unless `afresh`, one from the same Verilog and script will do.
    fn gates(&self, afresh: bool) -> Result<Gates> {
        let project = Project::new(&self.design, &Board::load(self.board)?, DEFAULT_BAUD)?;
        let folder = Path::new(synthesis::FOLDER).join(&self.name);
        if !afresh && let Ok(gates) = project.gates(&folder) {
            return Ok(gates);
        }
        project.synthesise(&folder, &Toolchain::from_env())?;
        Ok(project.gates(&folder)?)
    }
}

/// The built-in designs on their boards, and for each family a random design with filters.
pub fn pairs(first_seed: u64) -> Result<Vec<Pair>> {
    let promised = synthesis::PROMISES.map(|(design, board, _)| Pair::builtin((design, board)));
    let designs = (0..).map(|count| arbitrary::design(first_seed.wrapping_add(count)));
    let designs = designs.filter(is_telling);
    let random = FAMILIES.into_iter().zip(designs).map(|(board, design)| {
        let name = format!("random-{board}");
        Ok(Pair {
            name,
            design,
            board,
        })
    });
    promised.into_iter().chain(random).collect()
}

/// Whether `design` has a real filter, and events that are neither none nor so many that they would
/// cut the exam's input short.
fn is_telling(design: &Design) -> bool {
    let (words, mut events) = (typical_input(design), Vec::new());
    let ran = Core::new(design).run(&words, &mut events).is_ok();
    let filters = design.file().filter.iter().any(|f| f.taps.len() > 1);
    ran && filters && (1..4 * words.len()).contains(&events.len())
}

pub fn pairs_with_dead_parts() -> Result<Vec<Pair>> {
    WITH_DEAD_PARTS.into_iter().map(Pair::builtin).collect()
}

pub fn pairs_with_record() -> Result<Vec<Pair>> {
    Ok(vec![Pair::builtin(("default", "icebreaker"))?])
}

/// What `purkinje build` does.
pub fn examine(pair: &Pair) -> Result<()> {
    let Pair { design, board, .. } = pair;
    let mut netlist = pair.gates(true)?.power_up(None)?;
    let exam = netlist.examine(design, &typical_input(design))?;
    let is_builtin = Design::builtin(design.name()).is_ok();
    ensure!(
        !is_builtin || exam.events > 0 && exam.weights_learned > 0,
        "the input gave no event, or changed no weight"
    );
    println!("gates      {} on {board}: {exam}", design.name());
    Ok(())
}

/// Shows that the exam reaches the memories and multipliers: with any one of them dead, it fails.
pub fn kill_each_part(pair: &Pair) -> Result<()> {
    let (gates, words) = (pair.gates(false)?, typical_input(&pair.design));
    gates.power_up(None)?.examine(&pair.design, &words)?;
    let parts = gates.parts().par_iter().enumerate();
    parts.try_for_each(|(index, part)| {
        match gates.power_up(Some(index))?.examine(&pair.design, &words) {
            Ok(_) if part.contains(BEYOND_THE_EXAM) => println!("unreached  {part}"),
            Ok(_) => bail!("a dead {part} went unnoticed"),
            Err(SimError::Mismatch(how)) => println!("caught     a dead {part}: {how}"),
            Err(error) => bail!(error),
        }
        Ok(())
    })
}

/// Streams the start of mitdb/100 through the netlist's serial pins, as `purkinje stream` would.
pub fn stream_record(pair: &Pair) -> Result<()> {
    let (design, path) = (&pair.design, data::folder("mitdb")?.join("100"));
    let detect = |engine: &mut dyn Engine| {
        let mut options = purkinje_ecg::record::Options::default();
        options.seconds = Some(RECORD_SECONDS);
        let mut reader = record::open(&path, &options, &Unobserved)?;
        let mut detector = Pipeline::new(design, engine, reader.info().fs)?;
        let marks = pipeline::collect(&mut reader, &mut detector, &Unobserved)?;
        let weights = detector
            .engine()
            .weights()
            .map_err(|error| anyhow!(error))?;
        anyhow::Ok((marks, weights))
    };
    let line = Box::new(Wire(pair.gates(false)?.power_up(None)?, Vec::new()));
    let patience = Duration::from_secs(1);
    let mut board = Connection::over(line, "the netlist", design, patience, Arc::new(Unobserved))?;
    board.self_test()?;
    board.start_from(Start::Unlearned)?;
    let (marks, weights) = detect(&mut board)?;
    let (expected, learned) = detect(&mut Core::new(design))?;
    ensure!(!expected.is_empty(), "the model finds no wave");
    ensure!(
        marks == expected,
        "the netlist finds {marks:?}, and the model {expected:?}"
    );
    ensure!(weights == learned, "the netlist has learned other weights");
    let health = board.health().context("the last request")?;
    ensure!(health.resends == 0, "the link had faults: {health:?}");
    println!(
        "record     {}: {} marks and {} weights after {RECORD_SECONDS} s of mitdb/100, as with detect",
        pair.name,
        marks.len(),
        weights.len()
    );
    Ok(())
}

/// A line on which the reply is there as soon as the request has been simulated.
struct Wire(GateBoard, Vec<u8>);

impl Line for Wire {
    fn send(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        self.1
            .extend(self.0.receive(bytes).map_err(std::io::Error::other)?);
        Ok(())
    }

    fn receive(&mut self, _wait: Duration) -> std::io::Result<Vec<u8>> {
        Ok(std::mem::take(&mut self.1))
    }

    fn baud(&self) -> u32 {
        DEFAULT_BAUD
    }
}
