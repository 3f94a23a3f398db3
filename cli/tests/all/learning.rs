//! Weights that the gate teaches: frozen, named and drawn.

use purkinje_ecg::synth::Patient;
use purkinje_model::design::builtin_text;
use serde_json::{Value, json};

use crate::report::{data, in_browser};
use crate::sandbox::Sandbox;

/// A released design, whose weights never change, with a neuron on which all the learning is done.
pub fn pupil() -> String {
    let released = builtin_text("default-1").unwrap();
    let fixed = released.replace("plasticity = \"stdp\"", "");
    fixed
        + r#"
        [[filter]]
        name = "hump"
        source = "smooth"
        taps = [-12, 0, 0, 24, 0, 0, -12]
        shift = 3
        [[filter]]
        name = "late"
        source = "hump"
        delay = 16
        [[encoder]]
        signal = "hump"
        group = "shape"
        delays = [8, 12, 16, 20, 24]
        mode = "level"
        step = 300
        falling = true
        hysteresis = true
        [rhythm]
        lines = 24
        [[population]]
        name = "pupil"
        [[plasticity]]
        name = "lesson"
        a_plus = 12
        a_minus = -2
        tau_ms = 8
        taught = {}
        [learning]
        mark = { signal = "late" }
        [quality]
        sure_threshold = 1000
        [[projection]]
        from = ["shape", "rhythm"]
        to = "pupil"
        plasticity = "lesson"
        weight = 0
        "#
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("pupil.toml", pupil());
    sandbox.write_ecg(
        "r.csv",
        250.0,
        &Patient::default().record(250.0, 20.0).samples,
    );
    sandbox
}

#[test]
fn the_report_shows_the_patients_complex_and_rhythm() {
    let sandbox = sandbox();
    let learned =
        |options| data(&sandbox.run(&format!("report r.csv -o - {options}")))["learned"].take();
    let charts = learned("--design pupil.toml");
    let peak_ms = |chart: &Value| {
        let points: Vec<[f64; 3]> = serde_json::from_value(chart["points"].clone()).unwrap();
        assert!(points.iter().all(|point| point[1] == 0.0));
        points.iter().max_by(|a, b| a[2].total_cmp(&b[2])).unwrap()[0]
    };
    assert_eq!(peak_ms(&charts[0]), 0.0, "{charts}");
    assert!(
        (peak_ms(&charts[1]) - 60_000.0 / 72.0).abs() < 50.0,
        "{charts}"
    );
    assert_eq!(learned("--design pupil.toml --no-learning"), json!([]));
    assert_eq!(learned("--design default-1"), json!([]));

    sandbox.write_ecg("r.csv", 250.0, &[0.0; 2000]);
    let text = learned("--design pupil.toml")[0]["text"].to_string();
    assert!(text.contains("Nothing was learned"), "{text}");
}

#[test]
#[ignore = "needs Chromium"]
fn a_browser_draws_what_was_learned_and_lists_the_spans() {
    let sandbox = sandbox();
    let mut samples = Patient::default().record(250.0, 30.0).samples;
    samples[2500..5000].fill(0.0);
    sandbox.write_ecg("r.csv", 250.0, &samples);
    let found = in_browser(
        &sandbox.run("report r.csv --design pupil.toml -o -"),
        "const drawn = [...element('learned').querySelectorAll('canvas')].map((canvas, index) => painted(canvas.id = `c${index}`, colour.r));
         const button = element('spans').querySelector('button');
         button.click();
         drawView();
         return [drawn, button.textContent.split(' ')[0], view.from > 3, painted('tachogram', '#5d6879')];",
    );
    assert_eq!(found, json!([[true, true], "silent", true, true]));
}

#[test]
fn no_learning_is_the_design_with_no_time_to_learn() {
    let sandbox = sandbox();
    // Learning that ruins the network, so that it shows in every result.
    let ruinous = builtin_text("default-1")
        .unwrap()
        .replace("a_minus = -0.01", "a_minus = -15");
    sandbox.write("on.toml", &ruinous);
    sandbox.write("off.toml", ruinous + "[learning]\nseconds = 0");
    for command in ["detect", "score", "measure"] {
        let run = |options| sandbox.run(&format!("{command} demo --seconds 20 --design {options}"));
        let frozen = run("on.toml --no-learning");
        assert_eq!(frozen, run("off.toml"));
        assert_ne!(frozen, run("on.toml"));
    }
    assert_eq!(
        sandbox.run("hrv demo --design on.toml --no-learning"),
        sandbox.run("hrv demo --design off.toml")
    );
    for command in ["stream", "monitor"] {
        sandbox.refuses(
            &format!("{command} demo --port board --no-learning"),
            "cannot freeze a board",
        );
    }
}

#[test]
fn simulate_names_each_group_of_lines() {
    let sandbox = sandbox();
    sandbox.run("simulate r.csv --design pupil.toml --seconds 3 --out run");
    let [raster, synapses, plot] =
        ["raster.csv", "synapses.csv", "plot.svg"].map(|name| sandbox.read(&format!("run/{name}")));
    for group in ["input", "shape", "rhythm"] {
        let first = format!(",{group},0");
        assert!(
            raster.contains(&format!(",{group},")) && synapses.contains(&first),
            "{group}"
        );
        assert!(plot.contains(&format!(">{group}<")), "{group}");
    }
}
