//! Clocks, counted in simulation.

use purkinje_model::{Design, END_OF_TICK, Engine, Simulator, arbitrary, clocks};
use purkinje_sim::{RtlEngine, equivalence::compare};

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

#[test]
fn the_model_predicts_the_clocks() {
    for seed in 0..8 {
        // The counter sees no beats, so it leaves a classifier's work out.
        let mut file = arbitrary::design(seed).file().clone();
        file.classifier = None;
        let design = Design::new(file).unwrap();
        let mut engine = RtlEngine::new(&design);
        engine.reset().unwrap();
        let (start, mut counter) = (engine.counts().clocks, clocks::Counter::new(&design));
        // Words that name no line, or one twice, take clocks and leave no trace in the spikes.
        let words = match design.front_end() {
            Some(_) => arbitrary::words(&design, seed, 5),
            None => [0, END_OF_TICK].repeat(5),
        };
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
