//! `filter`, `response` and `--teach`, and what the classifier makes of synthetic ECG.

use std::collections::BTreeSet;

use purkinje_ecg::annotation::{self, Annotation};
use purkinje_ecg::record::Info;
use purkinje_ecg::record::write::{Format, Writer};
use purkinje_ecg::synth::{self, Patient, Shape};
use purkinje_model::host::{Scaler, Timeline};
use purkinje_model::{Core, Design};
use serde_json::Value;

use crate::sandbox::Sandbox;

fn rows(csv: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    csv.lines().skip(1).map(row).collect()
}

#[test]
fn filter_keeps_a_sine_in_place_and_removes_hum_drift_and_impulses() {
    let wave = |hz: f64, index: usize| (std::f64::consts::TAU * hz * index as f64 / 250.0).sin();
    let noisy = (0..5000).map(|i| {
        let impulse = if i % 250 == 100 { 5.0 } else { 0.0 };
        let value = wave(10.0, i) + wave(50.0, i) + wave(60.0, i) + 2.0 * wave(0.1, i) + impulse;
        format!("{value:.4}\n")
    });
    let sandbox = Sandbox::new();
    sandbox.write("noisy.txt", noisy.collect::<String>());
    let clean = rows(&sandbox.run("filter noisy.txt --fs 250 --unit mV"));
    assert_eq!(clean.len(), 5000);
    let errors = (1000..4900).map(|i| (clean[i][1] - wave(10.0, i)).powi(2));
    let rms = (errors.sum::<f64>() / 3900.0).sqrt();
    // A slip of one sample alone would give 0.18.
    assert!(rms < 0.15, "{rms}");
    sandbox.refuses("filter demo --design default", "no [conditioning]");
}

#[test]
fn the_rtl_sends_back_the_same_samples_as_the_model() {
    let run = |engine| Sandbox::new().run(&format!("filter demo --seconds 0.4 --engine {engine}"));
    assert_eq!(run("rtl"), run("model"));
}

#[test]
fn response_shows_the_band_and_the_cost_of_rounding() {
    let sandbox = Sandbox::new();
    let at = |table: &[Vec<f64>], hz: f64| table.iter().find(|row| row[0] >= hz).unwrap()[2];
    let full = rows(&sandbox.run("response --format csv"));
    assert!(at(&full, 0.1) < -30.0 && at(&full, 50.0) < -50.0 && at(&full, 60.0) < -50.0);
    assert!((at(&full, 0.5) + 3.0).abs() < 0.1 && at(&full, 10.0).abs() < 0.2);

    let coarse = rows(&sandbox.run("response --low-pass 30 --bits 8 --format csv"));
    let stop_band = coarse.iter().filter(|row| row[0] > 40.0);
    let highest = |column: usize| {
        stop_band
            .clone()
            .map(|row| row[column])
            .fold(-999.0, f64::max)
    };
    assert!(highest(1) < -73.0 && highest(2) > -50.0);

    sandbox.run("response --band-stop 45,55 -o stop.svg");
    assert_eq!(sandbox.read("stop.svg").matches("<polyline").count(), 2);
    sandbox.refuses("response --low-pass 200", "between 0 and 125 Hz");
    sandbox.refuses("response --low-pass 20 --taps 100", "odd number");
    sandbox.refuses("response --band-pass 40,5", "lower cut-off first");
    sandbox.refuses("response --filter none", "no linear filter `none`");
}

fn ventricular(json: &str) -> [Option<f64>; 2] {
    let score: Value = serde_json::from_str(json).unwrap();
    ["se", "ppv"].map(|name| score["gross"]["ventricular"][name].as_f64())
}

#[test]
fn ventricular_beats_are_labelled_without_teaching() {
    let json = Sandbox::new().run("score demo --design full --json");
    assert_eq!(ventricular(&json), [Some(100.0); 2]);
}

#[test]
fn teaching_overrules_the_classifier() {
    // The annotations call the premature beats normal, which no untaught classifier would.
    let patient = Patient {
        ventricular_share: 0.25,
        ..Patient::default()
    };
    let ecg = patient.record(250.0, 120.0);
    let sandbox = Sandbox::new();
    let info = Info::new("odd", 250.0, "II");
    let mut writer = Writer::create(sandbox.path("odd.hea"), Format::Wfdb, &info).unwrap();
    writer.write(&ecg.samples).unwrap();
    writer.finish().unwrap();
    let mut writer = annotation::Writer::new(Vec::new(), 250.0).unwrap();
    for beat in &ecg.beats {
        let sample = (beat.qrs.peak_s * 250.0) as u64;
        writer.write(&Annotation::new(sample, 'N')).unwrap();
    }
    sandbox.write("odd.atr", writer.finish().unwrap());

    let called = |csv: String| {
        csv.lines()
            .skip(150)
            .filter(|row| row.ends_with(",V"))
            .count()
    };
    let untaught = called(sandbox.run("detect odd --design full"));
    let taught = called(sandbox.run("detect odd --design full --teach=30"));
    // A beat may still open a category that was never taught.
    assert!(
        untaught > 10 && 5 * taught <= untaught,
        "{taught} of {untaught}"
    );

    let score: Value =
        serde_json::from_str(&sandbox.run("score odd --design full --teach --json")).unwrap();
    let untaught = ecg.beats.iter().filter(|beat| beat.qrs.peak_s >= 18.0);
    let scored = ["tp", "fn"].map(|count| score["gross"]["r"][count].as_u64().unwrap());
    assert_eq!(scored[0] + scored[1], untaught.count() as u64);

    sandbox.refuses("detect odd --teach", "no [classifier]");
    sandbox.refuses(
        "score odd --design full --teach --engine reference",
        "cannot be taught",
    );
    sandbox.run("convert odd -o bare.csv");
    sandbox.refuses("detect bare.csv --design full --teach", "needs annotations");
}

#[test]
fn normal_beats_tachycardia_without_p_and_tall_t_fall_into_different_categories() {
    let shape = Shape::default();
    let patient = |heart_rate_bpm, shape| Patient {
        heart_rate_bpm,
        shape,
        ..Patient::default()
    };
    let stretches = [
        patient(70.0, shape),
        patient(
            70.0,
            Shape {
                t_mv: 2.0 * shape.t_mv,
                ..shape
            },
        ),
        patient(140.0, Shape { p_mv: 0.0, ..shape }),
    ];
    let design = Design::builtin("full").unwrap();
    let (mut core, mut scaler) = (Core::new(&design), Scaler::new(&design));
    let categories = stretches.map(|patient| {
        let (mut events, synth::Ecg { samples, .. }) = (Vec::new(), patient.record(250.0, 40.0));
        (samples.iter()).for_each(|&millivolts| core.push(scaler.word(millivolts), &mut events));
        let found = events
            .iter()
            .filter_map(|&e| Timeline::new(&design).place(e, 0));
        let beats: Vec<_> = found.filter(|wave| wave.label.is_some()).collect();
        // A category describes the cycle that ends with its beat, and the rate is a running mean.
        assert!(beats.len() > 40);
        BTreeSet::from_iter(beats[20..].iter().map(|beat| beat.category))
    });
    for (one, other) in [(0, 1), (0, 2), (1, 2)] {
        assert!(
            categories[one].is_disjoint(&categories[other]),
            "{categories:?}"
        );
    }
    assert!(
        categories.iter().all(|set| set.len() <= 2),
        "{categories:?}"
    );
}
