//! Tells the direction of a sound from the time between two ears, with delay lines and coincidence
//! detectors. The design is put together in Rust, and runs on the RustHDL core.
//!
//! `cargo run -p purkinje-sim --example direction`

use purkinje_model::design::file::{
    Connect, DesignFile, NeuronModel, OneOrMany, Population, Projection,
};
use purkinje_model::{Design, DesignError, END_OF_TICK, Engine, EngineError, EventKind};
use purkinje_sim::RtlEngine;

/// Detector `k` hears the left ear after `1 + k` ticks, and the right ear after `DETECTORS − k`.
const DETECTORS: u8 = 7;
const LEFT: u16 = 0;
const RIGHT: u16 = 1;

fn main() -> Result<(), EngineError> {
    let design = design()?;
    let mut engine = RtlEngine::new(&design);
    for expected in 0..DETECTORS {
        // The ticks by which the right ear is later.
        let lag = 2 * i32::from(expected) + 1 - i32::from(DETECTORS);
        let mut words = Vec::new();
        for tick in -8..16 {
            words.extend((tick == 0).then_some(LEFT));
            words.extend((tick == lag).then_some(RIGHT));
            words.push(END_OF_TICK);
        }
        let mut events = Vec::new();
        engine.run(&words, &mut events)?;

        let mut fired = Vec::new();
        for event in events {
            if let EventKind::Spike { address, .. } = event.kind() {
                fired.push(address - design.populations()[0].first);
            }
        }
        println!("right ear {:+4} µs: detector {fired:?}", 100 * lag);
        assert_eq!(fired, [u16::from(expected)]);
    }
    Ok(())
}

fn design() -> Result<Design, DesignError> {
    let mut file = DesignFile::default();
    file.name = "direction".into();
    file.input.lines = Some(2);
    file.input.sample_rate_hz = 10_000.0;

    // They forget everything within a tick, and need two spikes at once.
    let mut detectors = Population::default();
    detectors.name = "detectors".into();
    detectors.size = DETECTORS.into();
    detectors.model = NeuronModel::Lif;
    detectors.leak = Some(1.0);
    detectors.threshold = Some(150);
    detectors.report = true;
    file.population.push(detectors);

    for detector in 0..DETECTORS {
        for (ear, delay) in [(LEFT, 1 + detector), (RIGHT, DETECTORS - detector)] {
            let mut weights = vec![vec![0; DETECTORS.into()]; 2];
            weights[usize::from(ear)][usize::from(detector)] = 100;
            let mut axon = Projection::default();
            axon.from = "input".into();
            axon.to = "detectors".into();
            axon.connect = Connect::Nonzero;
            axon.weights = Some(weights);
            axon.delay = OneOrMany::One(delay);
            file.projection.push(axon);
        }
    }
    Design::new(file)
}
