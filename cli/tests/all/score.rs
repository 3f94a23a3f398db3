use purkinje_ecg::annotation::{self, Annotation};
use purkinje_ecg::record::Info;
use purkinje_ecg::record::write::{Format, Writer};
use purkinje_ecg::synth::Patient;
use purkinje_ecg::{Mark, Wave};
use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// Writes 310 s of clean ECG at 60 bpm, and the beats that `annotate` makes of the true ones.
fn write_record(sandbox: &Sandbox, name: &str, annotate: fn(usize, Mark) -> Option<Annotation>) {
    let patient = Patient {
        heart_rate_bpm: 60.0,
        variability: 0.0,
        ..Patient::default()
    };
    let ecg = patient.record(128.0, 310.0);
    let mut writer = Writer::create(
        sandbox.path(name),
        Format::Wfdb,
        &Info::new(name, 128.0, "II"),
    )
    .unwrap();
    writer.write(&ecg.samples).unwrap();
    writer.finish().unwrap();
    let mut writer = annotation::Writer::new(Vec::new(), 128.0).unwrap();
    let beats = ecg
        .marks()
        .into_iter()
        .filter(|mark| mark.wave == Wave::R)
        .enumerate();
    beats
        .filter_map(|(index, mark)| annotate(index, mark))
        .for_each(|beat| writer.write(&beat).unwrap());
    sandbox.write(&format!("{name}.atr"), writer.finish().unwrap());
}

#[test]
fn a_folder_is_scored_per_record_and_gross() {
    let sandbox = Sandbox::new();
    write_record(&sandbox, "9", |_, mark| Some(mark.into()));
    write_record(&sandbox, "10", |index, mark| {
        (!(20..23).contains(&index)).then(|| mark.into())
    });
    write_record(&sandbox, "11", |_, mark| {
        Some(Annotation::new(mark.sample, '/'))
    });
    sandbox.run("convert demo -o noise");
    let score = |flags: &str| -> Value {
        serde_json::from_str(&sandbox.run(&format!("score . --engine reference --json{flags}")))
            .unwrap()
    };
    let counts = |score: &Value| json!(["tp", "fn", "fp"].map(|count| &score["gross"]["r"][count]));
    let names = |score: &Value| {
        json!(Vec::from_iter(
            score["records"]
                .as_array()
                .unwrap()
                .iter()
                .map(|r| &r["record"])
        ))
    };

    let all = score("");
    assert_eq!(
        (counts(&all), names(&all)),
        (json!([927, 0, 3]), json!(["9", "10", "11"]))
    );
    assert_eq!(
        (&all["worst"], &all["gross"]["p"]),
        (&json!(["10"]), &Value::Null)
    );
    let ec57 = score(" --ec57");
    assert_eq!(
        (counts(&ec57), names(&ec57)),
        (json!([20, 0, 0]), json!(["9", "10"]))
    );
    assert_eq!(counts(&score(" --seconds 10")), json!([30, 0, 0]));
    assert!(
        sandbox
            .run("score . --engine reference")
            .contains("Most errors: 10 (3)")
    );
}

#[test]
fn a_detector_agrees_wholly_with_its_own_annotations() {
    let sandbox = Sandbox::new();
    sandbox.run("convert demo -o r.csv");
    sandbox.run("detect r.csv --engine reference --format wfdb -o r.own");
    let table = sandbox.run("score r.csv --engine reference --annotator own");
    let gross: Vec<_> = table
        .lines()
        .filter(|line| line.starts_with("gross"))
        .collect();
    assert_eq!(gross.len(), 3, "{table}");
    assert!(
        gross.iter().all(|line| line.matches("100.00").count() == 3),
        "{table}"
    );
}
