//! The RustHDL core equals the model on seeded random designs. `cargo xtask verify` does the same
//! for the emitted Verilog, on more of them.

use purkinje_model::{Engine, arbitrary};
use purkinje_sim::{RtlEngine, equivalence::compare};

#[test]
fn random_designs_equal_the_model() {
    let (mut spikes, mut events, mut weights_changed) = (0, 0, 0);
    for seed in 0..12 {
        let design = arbitrary::design(seed);
        let mut engine = RtlEngine::new(&design);
        engine.hesitate(seed);
        let agreement = compare(&design, &mut engine, &arbitrary::words(&design, seed, 30));
        let agreement = agreement.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        spikes += agreement.spikes;
        events += agreement.events;
        weights_changed += agreement.weights_changed;
    }
    assert!(spikes > 1000 && events > 100 && weights_changed > 100);
}

#[test]
fn a_reset_on_any_clock_clears_everything() {
    let design = arbitrary::design(2);
    let words = arbitrary::words(&design, 2, 4);
    let mut engine = RtlEngine::new(&design);
    for clocks in (0..300).step_by(23) {
        engine.interrupt(30_000, clocks).unwrap();
        engine.load_weights(&design.layout().weights).unwrap();
        compare(&design, &mut engine, &words)
            .unwrap_or_else(|error| panic!("after {clocks}: {error}"));
    }
}
