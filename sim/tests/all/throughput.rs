//! Clocks, counted in simulation.

use purkinje_model::{Design, END_OF_TICK, Engine, Rng, Simulator, arbitrary, clocks};
use purkinje_sim::{RtlEngine, VerilatorEngine, equivalence::compare};

/// Eight lines and 56 neurons, all to all, whose bias makes every neuron fire on every tick.
fn storm(lanes: u64) -> Design {
    let text = format!(
        r#"format = 1
        hardware = {{ lanes = {lanes} }}
        input = {{ lines = 8 }}
        population = [{{ name = "all", size = 56, bias = 2000, d = 0, report = true }}]
        projection = [{{ from = ["input", "all"], to = "all", weight_range = [-20, 20] }}]"#
    );
    Design::parse(&text, "storm").unwrap()
}

#[test]
fn when_all_fire_none_is_lost_and_every_clock_does_a_neuron_or_a_word() {
    let words: Vec<u16> = (0..8).chain([END_OF_TICK, END_OF_TICK]).collect();
    for lanes in [1, 2, 4, 8] {
        let design = storm(lanes);
        let mut engine = RtlEngine::new(&design);
        let agreement = compare(&design, &mut engine, &words).unwrap();
        assert_eq!((agreement.spikes, agreement.events), (2 * 56, 2 * 56));
        let counts = engine.counts();
        assert_eq!(counts.updates_in_a_row, 64);
        assert_eq!(counts.words_in_a_row * lanes, 64 * 56, "with {lanes} lanes");
    }
}

/// A random design with many lines, and perhaps many lanes that learn side by side.
fn wide(seed: u64) -> Design {
    let (mut file, rng) = (arbitrary::design(seed).file().clone(), &mut Rng::new(!seed));
    (file.hardware.compact, file.classifier) = (None, None);
    file.hardware.lanes = *rng.pick(&[2, 8, 16, 32]);
    file.hardware.learn_in_lanes = Some(rng.chance(0.6));
    match &mut file.input.lines {
        Some(lines) => *lines = rng.between(16, 70) as u32,
        None => drop(file.encoder.splice(..0, vec![file.encoder[0].clone(); 15])),
    }
    Design::new(file).unwrap()
}

/// Lines come in rising order on most ticks, or on `all`, and some are silent for long.
fn sparse_words(design: &Design, seed: u64, samples: usize, all: bool) -> Vec<u16> {
    if design.front_end().is_some() {
        return arbitrary::words(design, seed, samples);
    }
    let rng = &mut Rng::new(seed);
    let tick = |_| {
        let (lines, busy) = (
            0..design.input_lines() as u16,
            *rng.pick(&[0.0, 0.0, 0.05, 1.0]),
        );
        let mut own =
            Vec::from_iter(lines.filter(|line| rng.chance(busy / f64::from(1 + line % 7 * 9))));
        if !all && rng.chance(0.1) {
            own.extend(own.first().copied());
        }
        own.into_iter().chain([END_OF_TICK])
    };
    (0..samples).flat_map(tick).collect()
}

#[test]
fn skipped_lines_and_learning_lanes_change_no_result() {
    let (mut spikes, mut weights_changed) = (0, 0);
    for seed in 0..18 {
        let design = wide(seed);
        let samples = 120 / usize::from(design.ticks_per_sample());
        let mut engine = RtlEngine::new(&design);
        engine.interrupt(END_OF_TICK, seed as usize).unwrap();
        engine.load_weights(&design.layout().weights).unwrap();
        let agreement = compare(
            &design,
            &mut engine,
            &sparse_words(&design, seed, samples, false),
        );
        let agreement = agreement.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        spikes += agreement.spikes;
        weights_changed += agreement.weights_changed;
    }
    assert!(
        spikes > 5000 && weights_changed > 500,
        "{spikes} {weights_changed}"
    );
}

#[test]
#[ignore = "needs verilator"]
fn nor_do_they_in_the_verilog() {
    let designs = (0..).map(|seed| (seed, wide(seed)));
    for (seed, design) in designs.filter(|own| own.1.learns_in_lanes()).take(2) {
        let mut engine = VerilatorEngine::new(&design).unwrap();
        let agreement = compare(
            &design,
            &mut engine,
            &sparse_words(&design, seed, 700, false),
        );
        assert!(agreement.unwrap().weights_changed > 0, "seed {seed}");
    }
}

/// The clocks of `words`, in which the hardware equals the model.
fn clocks_of(text: &str, words: &[u16]) -> u64 {
    let design = Design::parse(text, "counted").unwrap();
    let mut engine = RtlEngine::new(&design);
    engine.reset().unwrap();
    let start = engine.counts().clocks;
    engine.run(words, &mut Vec::new()).unwrap();
    let counted = engine.counts().clocks - start;
    compare(&design, &mut RtlEngine::new(&design), words).unwrap();
    counted
}

#[test]
fn silent_lines_cost_no_clock() {
    let [few, many] = [16, 1600].map(|lines| {
        let text = format!(
            "format = 1
            input.lines = {lines}
            population = [{{ name = 'cells', size = 8 }}]
            projection = [{{ from = 'input', to = 'cells', weight = 50 }}]"
        );
        clocks_of(&text, &[3, 9, END_OF_TICK, END_OF_TICK].repeat(10))
    });
    assert_eq!(few, many);
}

#[test]
fn a_row_that_learns_in_lanes_takes_a_clock_for_each_word() {
    let [frozen, narrow, wide] = [(0, false), (9, false), (9, true)].map(|(seconds, wide)| {
        let text = format!(
            "format = 1
            hardware = {{ lanes = 16, learn_in_lanes = {wide} }}
            input.lines = 16
            learning.seconds = {seconds}
            population = [{{ name = 'cells', size = 160, model = 'lif' }}]
            plasticity = [{{ name = 'rule', a_plus = 9 }}]
            projection = [{{ from = 'input', to = 'cells', weight = 90, plasticity = 'rule' }}]"
        );
        clocks_of(&text, &[3, END_OF_TICK].repeat(10))
    });
    assert_eq!(narrow - wide, 10 * (160 - 10));
    assert!(wide < frozen * 21 / 20, "{wide} {frozen}");
}

#[test]
fn the_model_predicts_the_clocks() {
    for seed in 0..16 {
        // The counter sees no beats, so it leaves out a classifier's work and the lessons.
        let mut file = arbitrary::design(seed).file().clone();
        file.classifier = None;
        let design = if seed < 8 {
            Design::new(file).unwrap()
        } else {
            wide(seed)
        };
        let mut engine = RtlEngine::new(&design);
        engine.reset().unwrap();
        let (start, mut counter) = (engine.counts().clocks, clocks::Counter::new(&design));
        // Words that name no line, or one twice, take clocks and leave no trace in the spikes.
        let words = sparse_words(&design, seed, 5, true);
        engine
            .run_probed(&words, &mut Vec::new(), &mut |tick| counter.add(tick))
            .unwrap();
        let (counted, predicted) = (engine.counts().clocks - start, counter.total());
        assert!(
            counted.abs_diff(predicted) * 50 <= counted,
            "seed {seed}: {counted}, not {predicted}"
        );
        assert!(
            (5 * clocks::least_per_sample(&design)..=5 * clocks::worst_per_sample(&design))
                .contains(&counted)
        );
    }
}
