//! Fitting only the readout of a layer that learns by itself.

use purkinje_ecg::synth::Patient;
use purkinje_model::Design;
use purkinje_train::{Corpus, ReadoutTrainer, Responses, Settings};

const TEXT: &str = r#"
format = 1
filter = [{ name = "slope", taps = [1, 1, 0, 0, -1, -1], delay = 6 }]
envelope = { signal = "slope" }
encoder = [{ signal = "slope", mode = "level", envelope_shift = 1, falling = true, hysteresis = true }]
population = [
  { name = "cells", size = 60, current_decay_shift = 2 },
  { name = "r", model = "multistable", leak = 0.25, current_decay_shift = 3, floor = -900 },
]
plasticity = [{ name = "stdp" }]
learning = { seconds = 2 }
outputs = { r = { population = "r", delay_ms = 60 } }
projection = [
  { from = "input", to = "cells", weight_range = [0, 127] },
  { from = "cells", to = "cells", connect = "random", fan_out = 4, delay = [1, 2], plasticity = "stdp", weight = 5 },
  { from = "cells", to = "r", weight = 0 },
]
"#;

fn corpus() -> Corpus {
    Corpus::synthetic([Patient::default()], 250.0, 30.0)
}

#[test]
fn it_finds_the_beats_and_leaves_the_layer_as_it_was_seeded() {
    let (design, corpus) = (Design::parse(TEXT, "mine").unwrap(), corpus());
    let mut settings = Settings::default();
    (settings.steps, settings.batch) = (150, 2);
    let mut trainer = ReadoutTrainer::new(&design, &corpus, &settings).unwrap();
    while trainer.round().unwrap().is_some() {}
    let fitted = trainer.design().unwrap();
    assert_eq!(fitted.file().projection[..2], design.file().projection[..2]);

    let found = |design: &Design| {
        let responses = Responses::with_model(design, &corpus).unwrap();
        responses.scores(responses.best_thresholds())[0].r.clone()
    };
    assert_eq!(found(&design).matched, 0);
    let f1 = found(&fitted).f1();
    assert!(f1 > Some(95.0), "{f1:?}");
}

#[test]
fn a_readout_that_cannot_be_fitted_is_refused() {
    let corpus = corpus();
    for (old, new, cause) in [
        ("weight = 0", "weight = 0, delay = 2", "delay of 1"),
        (
            "weight = 0",
            "weight = 0, plasticity = 'stdp'",
            "no plasticity",
        ),
        ("to = \"r\"", "to = ['r', 'cells']", "split it in two"),
        ("to = \"r\"", "to = 'cells'", "no synapse ends on an output"),
        ("from = \"input\"", "from = 'r'", "from an output neuron"),
    ] {
        let design = Design::parse(&TEXT.replace(old, new), "mine").unwrap();
        let error = ReadoutTrainer::new(&design, &corpus, &Settings::default()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn the_readout_of_every_built_in_design_can_be_fitted() {
    for name in purkinje_model::design::BUILTIN_NAMES {
        let design = Design::builtin(name).unwrap();
        let corpus = Corpus::synthetic([Patient::demo()], design.sample_rate_hz(), 20.0);
        let mut settings = Settings::default();
        (settings.steps, settings.batch) = (2, 1);
        let mut trainer = ReadoutTrainer::new(&design, &corpus, &settings).unwrap();
        assert!(trainer.round().unwrap().is_some(), "{name}");
        assert_ne!(trainer.design().unwrap().hash(), design.hash(), "{name}");
    }
}
