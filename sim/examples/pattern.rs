//! One neuron learns, by STDP and without a teacher, to pick a repeating spike pattern out of noise.
//! It runs on the emitted Verilog, and so needs Verilator.
//!
//! `cargo run -p purkinje-sim --example pattern [SEED]`
//!
//! The pattern is itself a piece of noise, so only the timing of its spikes gives it away.

use purkinje_model::{Core, Design, END_OF_TICK, Engine, EngineError, Rng};
use purkinje_sim::VerilatorEngine;

const DESIGN: &str = r#"
format = 1
name = "pattern"
input = { lines = 256, sample_rate_hz = 1000 }
learning = { seconds = 40 }

[[population]]
name = "listener"
model = "lif"
leak = 0.125
current_shift = 5
threshold = 480
refractory_ticks = 10
report = true

[[plasticity]]
name = "stdp"
a_plus = 4
a_minus = -1.05
tau_ms = 8
tau_minus_ms = 34
min = 0

[[projection]]
from = "input"
to = "listener"
weight_range = [50, 70]
plasticity = "stdp"
"#;

/// Time passes in slots, each of which holds the pattern or noise.
const SLOT_TICKS: usize = 50;
const LEARNING_SLOTS: usize = 800;
const TEST_SLOTS: usize = 400;
/// A line's chance of a spike on a tick, in the pattern and outside it: 20 Hz.
const SPIKE_CHANCE: f64 = 0.02;
/// The share of the pattern's spikes that each showing replaces by noise.
const CORRUPTION: f64 = 0.1;
const PATTERN_CHANCE: f64 = 0.25;

fn main() -> Result<(), EngineError> {
    let seed = std::env::args().nth(1).map_or(Ok(1), |seed| seed.parse())?;
    let design = Design::parse(DESIGN, "pattern")?;
    let mut stimulus = Stimulus::new(design.input_lines(), seed);
    let (lessons, test) = (stimulus.slots(LEARNING_SLOTS), stimulus.slots(TEST_SLOTS));

    let mut engine = VerilatorEngine::new(&design)?;
    let mut model = Core::new(&design);
    for slot in &lessons {
        engine.run(&slot.words, &mut Vec::new())?;
        model.run(&slot.words, &mut Vec::new())?;
    }
    let learned = engine.weights()?;
    assert_eq!(
        learned,
        model.weights()?,
        "the model learns the same weights"
    );

    // Learning is over by now, so both sets of weights can take the same test.
    let after = answers(&mut engine, &test)?;
    engine.load_weights(&design.layout().weights)?;
    let before = answers(&mut engine, &test)?;
    for (when, [hits, alarms]) in [("before", before), ("after", after)] {
        println!("{when:>6} learning: {hits:5.1} % hits, {alarms:5.1} % false alarms");
    }
    let strong = learned.iter().filter(|&&weight| weight > 63).count();
    println!(
        "{strong} of {} weights ended in the upper half",
        learned.len()
    );
    assert!(
        (before[0] - before[1]).abs() < 25.0,
        "it could not tell them apart at first"
    );
    assert!(
        after[0] > 90.0 && after[1] < 5.0,
        "it has found the pattern"
    );
    Ok(())
}

/// The percentages of the pattern's slots and of the noise's in which the neuron fires.
fn answers(engine: &mut dyn Engine, slots: &[Slot]) -> Result<[f64; 2], EngineError> {
    let (mut shown, mut answered) = ([0.0; 2], [0.0; 2]);
    for slot in slots {
        let mut events = Vec::new();
        engine.run(&slot.words, &mut events)?;
        let kind = usize::from(!slot.is_pattern);
        shown[kind] += 1.0;
        answered[kind] += f64::from(!events.is_empty());
    }
    Ok([0, 1].map(|kind| 100.0 * answered[kind] / shown[kind]))
}

struct Slot {
    is_pattern: bool,
    words: Vec<u16>,
}

struct Stimulus {
    /// Whether each line fires, for each tick.
    pattern: Vec<Vec<bool>>,
    rng: Rng,
}

impl Stimulus {
    fn new(lines: usize, seed: u64) -> Self {
        let mut rng = Rng::new(seed);
        let tick = |_| (0..lines).map(|_| rng.chance(SPIKE_CHANCE)).collect();
        let pattern = (0..SLOT_TICKS).map(tick).collect();
        Self { pattern, rng }
    }

    fn slots(&mut self, count: usize) -> Vec<Slot> {
        (0..count).map(|_| self.slot()).collect()
    }

    fn slot(&mut self) -> Slot {
        let is_pattern = self.rng.chance(PATTERN_CHANCE);
        let mut words = Vec::new();
        for tick in &self.pattern {
            for (line, &in_pattern) in (0..).zip(tick) {
                let noise = self.rng.chance(SPIKE_CHANCE);
                let faithful = is_pattern && !self.rng.chance(CORRUPTION);
                let fires = if faithful { in_pattern } else { noise };
                words.extend(fires.then_some(line));
            }
            words.push(END_OF_TICK);
        }
        Slot { is_pattern, words }
    }
}
