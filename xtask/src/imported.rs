//! `cargo xtask imported`

use anyhow::{Context, Result, anyhow, ensure};
use purkinje_bsp::{Board, grouped};
use purkinje_host::Unobserved;
use purkinje_host::classify::{self, Runner, Samples};
use purkinje_import::{Imported, Network, Options, Reset};
use purkinje_model::{Core, Design, END_OF_SAMPLE, END_OF_TICK, Engine};
use purkinje_sim::VerilatorEngine;
use rayon::prelude::*;

use crate::{data, synthesis};

struct Case {
    file: &'static str,
    samples: &'static str,
    dt: f64,
    reset: Reset,
    board: &'static str,
    /// With `--lanes 32 --weight-bits 8`.
    wide: bool,
    /// The correct predictions in floating point, which the reference must give, and the design's floor.
    correct: [usize; 2],
}

#[rustfmt::skip]
const CASES: [Case; 8] = [
    Case { file: "braille_noDelay_bias_zero", samples: "braille", dt: 1e-4, reset: Reset::Zero, board: "icebreaker", wide: false, correct: [1116, 1108] },
    Case { file: "braille_noDelay_bias_zero_subgraph", samples: "braille", dt: 1e-4, reset: Reset::Zero, board: "icebreaker", wide: false, correct: [1116, 1108] },
    Case { file: "braille_noDelay_noBias_subtract", samples: "braille", dt: 1e-4, reset: Reset::Subtract, board: "icebreaker", wide: false, correct: [1127, 1122] },
    Case { file: "braille_noDelay_noBias_subtract_subgraph", samples: "braille", dt: 1e-4, reset: Reset::Subtract, board: "icebreaker", wide: false, correct: [1127, 1122] },
    Case { file: "mnist_lif", samples: "mnist", dt: 1e-4, reset: Reset::Zero, board: "ulx3s", wide: false, correct: [477, 472] },
    Case { file: "mnist_lif", samples: "mnist", dt: 1e-4, reset: Reset::Zero, board: "ulx3s", wide: true, correct: [477, 472] },
    Case { file: "mnist_lif", samples: "mnist", dt: 1e-4, reset: Reset::Zero, board: "icebreaker", wide: false, correct: [477, 472] },
    Case { file: "cnn_sinabs", samples: "nmnist", dt: 1.0, reset: Reset::Subtract, board: "ulx3s", wide: false, correct: [194, 191] },
];

/// The samples of each set that Verilator runs.
const VERILATED: usize = 3;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Also run each under Verilator, build and verify it, and print the table of docs/layers.md
    #[arg(long)]
    build: bool,
}

pub fn run(args: Args) -> Result<()> {
    single_neuron()?;
    println!(
        "| Network | Board | Lanes; bits of weights, of state | Samples | Floating point | Purkinje | Same class | Clocks per sample |"
    );
    println!("|---|---|---|--:|--:|--:|--:|--:|");
    let scored = CASES.iter().map(score).collect::<Result<Vec<_>>>()?;
    if args.build {
        // A subgraph gives the same hardware.
        let mut builds = Vec::from_iter(CASES.iter().zip(&scored));
        builds.retain(|(case, _)| !case.file.ends_with("subgraph"));
        let build = |(case, (design, samples)): (&Case, &(Design, Samples))| {
            let lanes = design.layout().lanes;
            let name = format!("{}-{}-{lanes}", case.file, case.board);
            verilate(design, samples).with_context(|| name.clone())?;
            let built = synthesis::build(&name, design, case.board, synthesis::FOLDER.as_ref())?;
            synthesis::judge(&built, 0.0).context(name).map(|()| built)
        };
        let builds = builds.into_par_iter().with_max_len(1).map(build);
        println!();
        synthesis::print_resources(&builds.collect::<Result<Vec<_>>>()?);
    }
    Ok(())
}

fn verilate(design: &Design, samples: &Samples) -> Result<()> {
    let words = words(samples, VERILATED);
    equals_model(design, &mut VerilatorEngine::new(design)?, &words).context("Verilator")
}

/// The first `count` samples, each with its end.
pub fn words(samples: &Samples, count: usize) -> Vec<u16> {
    let each = (0..count).flat_map(|sample| [samples.words(sample), vec![END_OF_SAMPLE]]);
    each.flatten().collect()
}

/// Runs `words` on `engine`, and fails unless its events are the model's.
pub fn equals_model(design: &Design, engine: &mut dyn Engine, words: &[u16]) -> Result<()> {
    let events = |engine: &mut dyn Engine| {
        let mut events = Vec::new();
        let ran = engine.run(words, &mut events);
        ran.map(|()| events).map_err(|error| anyhow!(error))
    };
    ensure!(
        events(engine)? == events(&mut Core::new(design))?,
        "it gives other spikes or totals than the model"
    );
    Ok(())
}

fn read(file: &str, dt: f64, reset: Reset, wide: bool) -> Result<Network> {
    let mut options = Options::default();
    (options.lanes, options.weight_bits) = wide.then_some((32, 8)).unzip();
    (options.dt, options.reset) = (Some(dt), Some(reset));
    let path = data::folder("nir")?.join(format!("{file}.nir"));
    Network::read(&path, &options, &Unobserved)
}

fn load(case: &Case) -> Result<(Network, Imported, Samples)> {
    let network = read(case.file, case.dt, case.reset, case.wide)?;
    let samples = data::folder("nir")?.join(format!("{}.npz", case.samples));
    let samples = Samples::read(&samples, &Unobserved)?;
    let board = Board::load(case.board)?;
    let imported = network.import(case.file, Some(&board), None, &Unobserved)?;
    Ok((network, imported, samples))
}

/// The network in `file` for the first of its boards, and its samples.
pub fn design(file: &str) -> Result<(Design, Samples)> {
    let case = CASES.iter().find(|case| case.file == file);
    let (_, imported, samples) = load(case.context("no such network")?)?;
    Ok((imported.design, samples))
}

fn score(case: &Case) -> Result<(Design, Samples)> {
    let (network, imported, samples) = load(case)?;
    let exact = network.classify(&samples, &Unobserved)?;
    let result = classify::run(&imported.design, &samples, Runner::Model, None, &Unobserved)?;

    let same = |a: &[usize], b: &[usize]| a.iter().zip(b).filter(|(a, b)| a == b).count();
    let labels = samples.labels().unwrap_or_default();
    let (float, integer) = (same(&exact, labels), same(&result.predictions, labels));
    let (name, report) = (case.file, &imported.report);
    let (agreed, clocks) = (
        same(&exact, &result.predictions),
        result.clocks_per_sample.round(),
    );
    let counts =
        [samples.len(), float, integer, agreed, clocks as usize].map(|n| grouped(n as u64));
    println!(
        "| `{name}` | `{}` | {}; {}, {} | {} |",
        case.board,
        report.lanes,
        report.weight_bits,
        report.state_bits,
        counts.join(" | ")
    );
    let [known, floor] = case.correct;
    ensure!(float == known, "{name}: floating point should get {known}");
    ensure!(integer >= floor, "{name}: the floor is {floor}");
    Ok((imported.design, samples))
}

/// Norse's recording of one neuron has its input in the first column, and its spikes in the last.
fn single_neuron() -> Result<()> {
    let text = std::fs::read_to_string(data::folder("nir")?.join("lif_norse.csv"))?;
    let (mut words, mut recorded) = (Vec::new(), Vec::new());
    for (tick, row) in text.lines().enumerate() {
        words.extend(row.starts_with('1').then_some(0));
        words.push(END_OF_TICK);
        recorded.extend(row.ends_with(",1.0").then_some(tick));
    }
    let network = read("lif_norse", 1e-4, Reset::Zero, false)?;
    let (design, mut events) = (
        network.import("net", None, None, &Unobserved)?.design,
        Vec::new(),
    );
    (Core::new(&design).run(&words, &mut events)).map_err(|error| anyhow!(error))?;
    let fired = Vec::from_iter(events.iter().map(|event| event.time as usize));
    println!("`lif_norse` fires on the ticks {fired:?}, and in Norse on {recorded:?}.\n");
    let is_near = |(a, b): (&usize, &usize)| a.abs_diff(*b) <= 1;
    ensure!(
        fired.len() == 4 && recorded.len() == 4 && fired.iter().zip(&recorded).all(is_near),
        "lif_norse: each of its four spikes must be within a tick"
    );
    Ok(())
}
