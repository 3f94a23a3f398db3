//! `--time-scale`, on a human ECG whose file runs six times too fast.

use purkinje_ecg::synth::Patient;
use serde_json::Value;

use crate::report::data;
use crate::sandbox::Sandbox;

/// `human.csv`, and the same samples as `mouse.csv`, at 432 bpm.
fn sandbox() -> Sandbox {
    let (sandbox, ecg) = (Sandbox::new(), Patient::default().record(250.0, 30.0));
    sandbox.write_ecg("human.csv", 250.0, &ecg.samples);
    sandbox.write_ecg("mouse.csv", 1500.0, &ecg.samples);
    sandbox
}

fn parsed(text: String) -> Value {
    serde_json::from_str(&text).unwrap()
}

#[track_caller]
fn is_sixth(part: &Value, whole: &Value, tolerance: f64) {
    let error = part.as_f64().unwrap() - whole.as_f64().unwrap() / 6.0;
    assert!(error.abs() <= tolerance, "{part} of {whole}");
}

#[test]
fn the_warning_names_a_value_that_finds_every_beat() {
    let sandbox = sandbox();
    for detector in ["--design default-1", "--engine pan-tompkins"] {
        let run = |rest| sandbox.run_with_messages(&format!("detect {detector} {rest}"));
        let warning = run("mouse.csv").1;
        assert!(
            warning.contains("about 430 bpm") && warning.contains("give --time-scale 5\n"),
            "{warning}"
        );
        let [human, mouse] = ["human.csv", "mouse.csv --time-scale 5"].map(run);
        assert_eq!([human.1, mouse.1], ["", ""]);
        assert_eq!(
            mouse.0.matches(",R,").count(),
            human.0.matches(",R,").count()
        );
    }
    sandbox.refuses("detect demo --time-scale 0", "from 1 to 20");
    sandbox.refuses(
        "detect demo --fs 100 --time-scale 20",
        "--time-scale 20 makes 5.0 Hz",
    );
}

#[test]
fn results_keep_the_records_true_time() {
    let sandbox = sandbox();
    let both = |command: &str| {
        ["human.csv", "mouse.csv --fs 1500 --time-scale 6"]
            .map(|rest| sandbox.run(&format!("{command} {rest}")))
    };
    let [human, mouse] = both("detect --format json").map(|text| parsed(text)["events"][20].take());
    assert_eq!(human["sample"], mouse["sample"]);
    is_sixth(&mouse["time_s"], &human["time_s"], 1e-5);

    let [human, mouse] = both("hrv --json").map(parsed);
    assert_eq!(human["intervals_used"], mouse["intervals_used"]);
    is_sixth(&human["mean_hr_bpm"], &mouse["mean_hr_bpm"], 1e-6);

    let [human, mouse] = both("measure --json").map(|text| parsed(text)["beats"][9].take());
    for (key, tolerance) in [("rr_ms", 0.6), ("qrs_ms", 0.6), ("qrs_end_s", 0.001)] {
        is_sixth(&mouse[key], &human[key], tolerance);
    }

    let [human, mouse] = both("report -o -").map(|page| data(&page));
    is_sixth(&mouse["raster"]["to_s"], &human["raster"]["to_s"], 1e-6);
    is_sixth(
        &mouse["averages"][0]["first_ms"],
        &human["averages"][0]["first_ms"],
        1e-6,
    );
}

#[test]
fn scores_match_as_closely_as_the_time_is_scaled() {
    let sandbox = Sandbox::new();
    let [human, mouse] = ["", " --fs 1500 --time-scale 6"]
        .map(|options| parsed(sandbox.run(&format!("score demo --json{options}")))["gross"].take());
    for wave in ["p", "r", "t"] {
        assert_eq!(mouse[wave]["f1"], human[wave]["f1"]);
        is_sixth(&mouse[wave]["sd_ms"], &human[wave]["sd_ms"], 1e-3);
    }
}

#[cfg(unix)]
#[test]
fn a_board_hears_the_slower_signal_too() {
    let sandbox = sandbox();
    let _board = crate::stream::board(&sandbox, "--design tiny");
    let run = |command| sandbox.run(&format!("{command} mouse.csv --design tiny --time-scale 5"));
    assert_eq!(
        run("stream --port board --pace max --timeout 60"),
        run("detect")
    );
}
