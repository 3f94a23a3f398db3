//! Fitted values go into a design file, and the user's text stays.

use purkinje_ecg::synth::Patient;
use purkinje_model::Design;
use purkinje_train::{Corpus, Responses, Settings, Trainer, rewrite};

const TEXT: &str = r#"# My own.
format = 1
encoder = [{ falling = true }]
projection = [
  { from = "input", to = "cells", weight = 9 }, # in
  { from = "cells", to = "r", connect = "random", probability = 0.5, weight_range = [0, 5] },
]

[[population]]
name = "cells"
size = 5

[[population]]
name = "r"
model = "multistable"
# Above it.
threshold = 5 # Beside it.

[outputs]
r = { population = "r", delay_ms = 60 }
"#;

#[test]
fn comments_and_wiring_survive() {
    let (design, corpus) = (
        Design::parse(TEXT, "mine").unwrap(),
        Corpus::synthetic([Patient::default()], 250.0, 10.0),
    );
    let random = Trainer::new(&design, &corpus, &Settings::default())
        .unwrap()
        .design()
        .unwrap();
    let fitted = Responses::new(&random, &corpus)
        .unwrap()
        .design_with([1, 700, 1])
        .unwrap();
    let text = rewrite(TEXT, &fitted, "a command").unwrap();
    for part in [
        "# My own.",
        "# in",
        "# Above it.\nthreshold = 700 # Beside it.",
        "trained_by = \"a command\"",
    ] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    let reread = Design::parse(&text, "mine").unwrap();
    assert_eq!(reread.synapses(), fitted.synapses());
    assert_eq!(reread.synapses().len(), design.synapses().len());
    assert_ne!(reread.synapses(), design.synapses());
}

#[test]
fn a_design_whose_gradient_would_be_wrong_is_refused() {
    let corpus = Corpus::synthetic([Patient::default()], 250.0, 10.0);
    for (old, new, cause) in [
        ("weight = 9", "weight = 9, delay = 2", "delay of 1"),
        ("size = 5", "size = 5\nmodel = 'lif'", "neither Izhikevich"),
        ("size = 5", "size = 300", "301 neurons"),
        ("from = \"input\"", "from = \"r\"", "from an output neuron"),
    ] {
        let design = Design::parse(&TEXT.replace(old, new), "mine").unwrap();
        let error = Trainer::new(&design, &corpus, &Settings::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}
