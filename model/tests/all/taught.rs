//! What the gate teaches, and the keys that go with it.

use purkinje_model::{Core, Design, END_OF_TICK, Engine};

/// Line 0 raises the gate at once. Lines 1 to 3 are taught onto a cell.
const TAUGHT: &str = "format = 1
input = { lines = 4, sample_rate_hz = 1000 }
population = [{ name = 'cell' }, { name = 'r', model = 'multistable', leak = 1.0, threshold = 50 }]
plasticity = [{ name = 'gate', a_plus = 10, a_minus = -2, tau_ms = 10, taught = { forget = 0.125 } }]
outputs = { r = { population = 'r' }, confirm_ms = 0, refractory_ms = 9, gate_ms = 9, p_window_ms = [0, 0] }
learning = { seconds = 0.001 }
projection = [
    { from = 'input', to = 'cell', plasticity = 'gate', weight = 0 },
    { from = 'input', to = 'r', weights = [[100], [0], [0], [0]] },
]";

/// The taught weights of lines 1 to 3, after `beats` before which line 1 and line 2 fired.
fn learned(design: &Design, beats: usize) -> [i8; 3] {
    let mut core = Core::new(design);
    for tick in (0..400).cycle().take(400 * beats) {
        let line = [(100, 0), (101, 1), (91, 2)]
            .iter()
            .find(|own| own.0 == tick);
        let words = Vec::from_iter(line.map(|own| own.1).into_iter().chain([END_OF_TICK]));
        core.run(&words, &mut Vec::new()).unwrap();
    }
    let weights = core.weights().unwrap();
    [1, 2, 3].map(|line| weights[design.synapses()[line].index])
}

#[test]
fn a_weight_settles_on_the_window_at_its_sources_lead() {
    let design = Design::parse(TAUGHT, "taught").unwrap();
    // (a_plus · exp(−lead / τ) + a_minus) / forget, for leads of 0 and 10 ms and for no spike.
    for (weight, expected) in learned(&design, 60).into_iter().zip([64, 13, -16]) {
        assert!(weight.abs_diff(expected) <= 3, "{weight}, not {expected}");
    }
}

#[test]
fn nothing_is_learned_when_frozen_or_from_beats_that_are_not_sure() {
    let judged = |sure| format!("{TAUGHT}\nquality = {{ sure_threshold = {sure} }}");
    let [sure, unsure] = [100, 101].map(|sure| Design::parse(&judged(sure), "taught").unwrap());
    assert_eq!(learned(&sure, 1), [0; 3]);
    assert_ne!(learned(&sure, 2), [0; 3]);
    assert_eq!(learned(&unsure, 9), [0; 3]);
    assert_eq!(learned(&sure.without_learning(), 9), [0; 3]);
}

#[test]
fn a_key_without_what_it_needs_is_refused() {
    for (tables, cause) in [
        ("[envelope]\nrecovery = {}", "a floor of 32"),
        ("[quality]", "quality: this needs the gate"),
        ("[rhythm]", "rhythm: this needs the gate"),
        (
            "[[plasticity]]\nname = 'a'\ntaught = {}",
            "taught: this needs the gate",
        ),
        (
            "[[plasticity]]\nname = 'a'\ntaught = { forget = 0.5 }",
            "use 0 to 0.125",
        ),
        ("[learning]\nmark = {}", "no [[plasticity]] is taught"),
        (
            "[baseline]\n[input]\nsignals = 2",
            "one sampled input signal",
        ),
        ("[[encoder]]\ndelays = []", "encoder[1].delays"),
        ("[[encoder]]\ndelays = [65535]", "the limit is 4096"),
        ("[[encoder]]\ngroup = 'cell'", "\"cell\" is taken"),
        (
            "[[encoder]]\ngroup = 'a'\n[[encoder]]",
            "must follow one another",
        ),
        ("[[encoder]]\nsignal = 'background'", "not defined"),
        (
            "[envelope]\nfloor = 32\nrecovery = { after_ms = 0 }",
            "recovery.after_ms",
        ),
    ] {
        let text = format!("format = 1\n[[population]]\nname = 'cell'\n[[encoder]]\n{tables}");
        let error = Design::parse(&text, "net.toml").unwrap_err().to_string();
        assert!(error.contains(cause), "{tables}: {error}");
    }
}
