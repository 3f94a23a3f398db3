//! The integer model against Brian2, on 1,000 Izhikevich neurons with STDP.

use std::process::Command;

use anyhow::{Result, anyhow, ensure};
use purkinje_model::{Core, Design, END_OF_TICK, Engine, Rng, Simulator};

use super::Row;
use super::timing::{Pairs, seconds, two_numbers};
use crate::python;

const LINES: usize = 100;
const NEURONS: usize = 1000;
const TICKS: usize = 100_000;
const INPUT_HZ: f64 = 20.0;

/// 800 excitatory and 200 inhibitory neurons with `fan_out` plastic synapses each, which learn for
/// the whole run. The weights shrink as `fan_out` grows, which keeps the firing rate.
pub fn design_text(fan_out: usize) -> String {
    let (layer, weight) = (r#"["exc", "inh"]"#, 100 / fan_out);
    format!(
        r#"format = 1
        input = {{ lines = {LINES}, sample_rate_hz = 1000 }}
        learning = {{ seconds = 1000 }}
        population = [
            {{ name = "exc", size = 800, current_decay_shift = 2 }},
            {{ name = "inh", size = 200, current_decay_shift = 2 }},
        ]
        plasticity = [{{ name = "exc", min = 0, max = 100 }}, {{ name = "inh", min = -100, max = 0 }}]
        projection = [
            {{ from = "input", to = {layer}, connect = "random", fan_out = 20, weight = 80 }},
            {{ from = "exc", to = {layer}, connect = "random", fan_out = {fan_out}, seed = 1, weight = {weight}, plasticity = "exc" }},
            {{ from = "inh", to = {layer}, connect = "random", fan_out = {fan_out}, seed = 2, weight = -{}, plasticity = "inh" }},
        ]"#,
        4 * weight
    )
}

/// Poisson spikes, as ticks and lines.
fn input() -> Vec<(usize, usize)> {
    let mut rng = Rng::new(1);
    let all = (0..TICKS).flat_map(|tick| (0..LINES).map(move |line| (tick, line)));
    all.filter(|_| rng.chance(INPUT_HZ / 1000.0)).collect()
}

pub fn words() -> Vec<u16> {
    let (mut words, mut spikes) = (Vec::new(), input().into_iter().peekable());
    for tick in 0..TICKS {
        words.extend(
            std::iter::from_fn(|| spikes.next_if(|spike| spike.0 == tick))
                .map(|spike| spike.1 as u16),
        );
        words.push(END_OF_TICK);
    }
    words
}

/// The neurons' mean rate in Hz.
fn rate(design: &Design, words: &[u16]) -> Result<f64> {
    let mut fired = 0;
    let counted = Core::new(design).run_probed(words, &mut Vec::new(), &mut |tick| {
        fired += tick
            .fired
            .iter()
            .filter(|&&address| usize::from(address) >= LINES)
            .count();
    });
    counted.map_err(|error| anyhow!(error))?;
    Ok(fired as f64 * 1000.0 / (NEURONS * TICKS) as f64)
}

pub fn time_model(design: &Design, words: &[u16]) -> Result<f64> {
    let mut core = Core::new(design);
    seconds(|| (core.run(words, &mut Vec::new())).map_err(|error| anyhow!(error)))
}

pub fn against_brian() -> Result<Row> {
    let design = Design::parse(&design_text(8), "benchmark")?;
    let folder = tempfile::tempdir()?;
    let synapses = design.synapses().iter().map(|synapse| {
        let sign = synapse.rule.map_or(0, |_| synapse.weight.signum());
        format!(
            "{},{},{},{sign}\n",
            synapse.source, synapse.target, synapse.weight
        )
    });
    std::fs::write(
        folder.path().join("synapses.csv"),
        synapses.collect::<String>(),
    )?;
    let spikes = input()
        .into_iter()
        .map(|(tick, line)| format!("{tick},{line}\n"));
    std::fs::write(folder.path().join("spikes.csv"), spikes.collect::<String>())?;
    let mut brian = Command::new(python::environment("brian")?);
    brian
        .arg(python::file("brian_bench.py"))
        .arg(folder.path())
        .args([LINES, NEURONS, TICKS].map(|n| n.to_string()));
    let (words, mut their_hz) = (words(), 0.0);
    let pairs = Pairs::measure(
        || {
            let seconds;
            (seconds, their_hz) = two_numbers(&mut brian)?;
            Ok(seconds)
        },
        || time_model(&design, &words),
    )?;
    let our_hz = rate(&design, &words)?;
    ensure!(
        (0.8..1.25).contains(&(our_hz / their_hz)),
        "the rates differ: {our_hz} and {their_hz} Hz"
    );
    Ok(Row {
        figure: "Brian2 against the model, on 1,000 Izhikevich neurons with STDP",
        measured: format!(
            "{:.1} the time ({pairs}), at {their_hz:.1} and {our_hz:.1} Hz",
            pairs.ratio
        ),
        holds: pairs.ratio.median >= 6.0,
    })
}
