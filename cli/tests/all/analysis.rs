//! `measure` and `hrv`.

use std::path::{Path, PathBuf};
use std::process::Command;

use purkinje_ecg::annotation::{self, Annotation};
use purkinje_ecg::hrv::{self, Metrics, Screen};
use purkinje_ecg::score::Reference;
use purkinje_ecg::synth::Patient;
use serde_json::{Value, json};

use crate::sandbox::Sandbox;

fn json_of(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.run(arguments)).unwrap()
}

#[test]
fn measure_gives_one_row_for_each_r_that_detect_gives() {
    let sandbox = Sandbox::new();
    let first_cells = |csv: &str, part: &str| -> Vec<String> {
        let rows = csv.lines().skip(1).filter(|row| row.contains(part));
        rows.map(|row| row.split(',').next().unwrap().into())
            .collect()
    };
    for engine in ["model", "reference"] {
        let table = sandbox.run(&format!("measure demo --engine {engine}"));
        let marks = sandbox.run(&format!("detect demo --engine {engine}"));
        assert_eq!(first_cells(&table, ""), first_cells(&marks, ",R,"));
        assert!(table.lines().all(|row| row.split(',').count() == 31));
    }
}

#[test]
fn measure_finds_the_widths_that_the_demo_was_made_with() {
    let table = json_of(&Sandbox::new(), "measure demo --annotator atr --json");
    let beats = table["beats"].as_array().unwrap();
    assert_eq!(beats.len(), 72);
    for beat in beats {
        let (qrs_ms, tolerance) = if beat["label"] == "V" {
            (180.0, 35.0)
        } else {
            (96.0, 15.0)
        };
        assert!(
            (beat["qrs_ms"].as_f64().unwrap() - qrs_ms).abs() <= tolerance,
            "{beat}"
        );
        assert_eq!(beat["pq_ms"].is_null(), beat["label"] == "V");
    }
}

#[test]
fn hrv_leaves_out_ventricular_beats_by_label_or_by_timing() {
    let sandbox = Sandbox::new();
    let [labelled, timed, all] = [
        "--annotator atr",
        "--engine reference",
        "--annotator atr --all-intervals",
    ]
    .map(|how| json_of(&sandbox, &format!("hrv demo --json {how}")));
    assert_eq!(
        labelled["left_out"],
        json!({"ectopic": 6, "irregular": 0, "gap": 0})
    );
    assert_eq!(
        timed["left_out"],
        json!({"ectopic": 0, "irregular": 6, "gap": 0})
    );
    let [labelled, timed, all] =
        [labelled, timed, all].map(|hrv| hrv["rmssd_ms"].as_f64().unwrap());
    assert!((timed / labelled - 1.0).abs() < 0.03 && all > 2.0 * labelled);
}

#[test]
fn hrv_reads_annotations_that_have_no_signal() {
    let sandbox = Sandbox::new();
    // 100 normal beats, 160 samples apart, and the end of the file.
    sandbox.write("rr.atr", [[160, 4].repeat(100), vec![0, 0]].concat());
    sandbox.refuses("hrv rr.atr", "--fs");
    assert_eq!(
        json_of(&sandbox, "hrv rr.atr --fs 160 --json")["mean_hr_bpm"],
        60.0
    );
    sandbox.write("rr.hea", "rr 0 128\n");
    assert_eq!(
        json_of(&sandbox, "hrv rr --annotator atr --json")["mean_hr_bpm"],
        48.0
    );
}

#[test]
fn hrv_refuses_a_record_without_beats() {
    let sandbox = Sandbox::new();
    sandbox.write("flat.csv", "0.0\n".repeat(2000));
    sandbox.refuses("hrv flat.csv --fs 250 --unit mV", "fewer than two beats");
}

#[test]
#[ignore = "needs Python with NeuroKit2, and MIT-BIH"]
fn hrv_agrees_with_neurokit2() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let data = root.join(std::env::var_os("PURKINJE_DATA").map_or("data".into(), PathBuf::from));
    let mut cases = Vec::new();
    for (record, seconds) in [
        ("101", 1800),
        ("112", 300),
        ("115", 1800),
        ("115", 300),
        ("122", 600),
    ] {
        let mut annotations: Vec<Annotation> =
            annotation::read(data.join("mitdb").join(record), "atr", 360.0).unwrap();
        annotations.retain(|annotation| annotation.sample < 360 * seconds);
        cases.push((Reference::new(&annotations).marks, 360.0));
    }
    for heart_rate_bpm in [55.0, 90.0] {
        let patient = Patient {
            heart_rate_bpm,
            variability: 0.05,
            ..Patient::default()
        };
        cases.push((patient.record(250.0, 400.0).marks(), 250.0));
    }
    let cases = Vec::from_iter(
        cases
            .iter()
            .map(|(marks, fs)| hrv::intervals(marks, *fs, &[], Screen::Nothing)),
    );
    let lists = Vec::from_iter(
        cases
            .iter()
            .map(|case| Vec::from_iter(case.iter().map(|rr| rr.ms))),
    );
    let sandbox = Sandbox::new();
    sandbox.write("rr.json", json!(lists).to_string());
    let python = std::env::var_os("PURKINJE_PYTHON").unwrap_or("python3".into());
    let script = root.join("xtask/python/neurokit_hrv.py");
    let output = Command::new(python)
        .arg(script)
        .arg(sandbox.path("rr.json"))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let theirs: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(theirs.len(), cases.len());

    let ours = Vec::from_iter(cases.iter().map(|case| json!(Metrics::of(case))));
    let mut too_far = Vec::new();
    for name in theirs[0].as_object().unwrap().keys() {
        let percents = ours.iter().zip(&theirs).map(|(ours, theirs)| {
            let [ours, theirs] = [ours, theirs].map(|metrics| metrics[name].as_f64().unwrap());
            100.0 * (ours - theirs).abs() / theirs.max(1e-9)
        });
        let worst = percents.fold(0.0, f64::max);
        println!("{name}: at most {worst:.2} % apart");
        let is_spectral = name.ends_with("_ms2") || name == "lf_hf";
        too_far.extend((worst > if is_spectral { 5.0 } else { 1.0 }).then_some(name));
    }
    assert!(too_far.is_empty(), "{too_far:?}");
}
