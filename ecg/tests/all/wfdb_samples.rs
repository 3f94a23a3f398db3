//! The format samples of wfdb-python against the output of `rdsamp` and `rdann`.

use std::process::Command;

use purkinje_ecg::annotation;
use purkinje_ecg::record::{Options, Record};

use crate::support::{assert_close, data};

fn expected(name: &str) -> String {
    let path = data("wfdb-formats/expected").join(name);
    let output = Command::new("gzip")
        .arg("-dcf")
        .arg(path)
        .output()
        .expect("gzip is needed");
    assert!(output.status.success());
    String::from_utf8(output.stdout).unwrap()
}

fn column(name: &str, index: usize) -> Vec<f32> {
    let cell = |row: &str| {
        row.split_whitespace()
            .nth(index)
            .unwrap()
            .parse()
            .unwrap_or(f32::NAN)
    };
    expected(name).lines().map(cell).collect()
}

fn read(record: &str, options: Options) -> Record {
    let record = Record::read(data("wfdb-formats").join(record), &options).unwrap();
    assert_eq!(record.warnings, [""; 0]);
    record
}

fn stored(record: &str, lead: usize) -> Vec<f32> {
    read(record, Options::default().lead(lead).gain(1.0)).samples
}

#[test]
#[ignore = "needs the public ECG data"]
fn every_signal_format_equals_rdsamp() {
    for (record, table, leads, skip) in [
        ("test01_00s", "record-1a", 4, 0),
        ("binformats", "record-1f.gz", 10, 0),
        ("flacformats", "record-flac.gz", 3, 0),
        ("310derive", "record-2d", 2, 2),
    ] {
        for lead in 0..leads {
            let what = format!("{record}, signal {lead}");
            assert_close(
                &stored(record, lead)[skip..],
                &column(table, lead),
                0.0,
                &what,
            );
        }
    }
}

#[test]
#[ignore = "needs the public ECG data"]
fn millivolts_equal_rdsamp() {
    for (record, lead, rows, table, index) in [
        ("3000003_0003", 1, 125..1000, "record-1d", 0),
        ("100_3chan", 0, 0..999, "record-2c", 0),
        ("100_3chan.hea", 1, 0..999, "record-2c", 1),
        ("100_3chan.dat", 2, 0..999, "record-2c", 2),
        ("311derive", 0, 1..978, "record-2e", 0),
    ] {
        let found = read(record, Options::default().lead(lead)).samples;
        assert_close(&found[rows], &column(table, index), 1e-6, record);
    }
}

#[test]
#[ignore = "needs the public ECG data"]
fn skew_and_several_samples_per_frame() {
    let skewed = stored("test01_00s_skewframe", 0);
    assert_close(&skewed[..3997], &column("record-4a", 0), 0.0, "skewed");
    assert_close(&skewed[3997..], &[f32::NAN; 3], 0.0, "its end");
    assert_close(
        &stored("test01_00s_skewframe", 2)[..3997],
        &column("record-4a", 2),
        0.0,
        "last",
    );

    // `rdsamp` averages a frame's samples; we keep them all, at twice the rate.
    let double = read(
        "test01_00s_skewframe",
        Options::default().lead("ECG_2").gain(1.0),
    );
    assert_eq!(double.info.fs, 1000.0);
    let means: Vec<_> = double
        .samples
        .chunks(2)
        .map(|pair| (pair[0] + pair[1]) / 2.0)
        .collect();
    assert_close(
        &means[..3997],
        &column("record-4a", 1),
        0.5,
        "two per frame",
    );
}

#[test]
#[ignore = "needs the public ECG data"]
fn offsets_missing_lengths_and_segments() {
    let whole = stored("a103l", 0);
    assert_eq!((whole.len(), whole[0]), (82_500, -171.0));
    assert_close(&stored("a103l-no-len", 0), &whole, 0.0, "no length");

    let joined = read("041s/041s", Options::default().gain(1.0));
    assert_eq!((joined.info.fs, joined.info.lead.as_str()), (500.0, "III"));
    assert_eq!(
        (
            joined.samples.len(),
            joined.samples[0],
            joined.samples[4000]
        ),
        (8000, 168., -103.)
    );
}

#[test]
#[ignore = "needs the public ECG data"]
fn annotations_equal_rdann() {
    let found = annotation::read(data("wfdb-formats/1003"), "atr", 360.0).unwrap();
    let table = expected("ann-3");
    assert_eq!(found.len(), table.lines().count());
    for (a, row) in found.iter().zip(table.lines()) {
        let found = format!(
            "{} {} {} {} {} {}",
            a.sample, a.code, a.subtype, a.channel, a.number, a.aux
        );
        assert_eq!(
            found.trim(),
            row.split_whitespace().skip(1).collect::<Vec<_>>().join(" ")
        );
    }
}
