//! What is written can be read back, by us and by the field's own libraries.

use std::path::Path;

use purkinje_ecg::annotation::{self, Annotation};
use purkinje_ecg::record::write::{Format, Writer};
use purkinje_ecg::record::{Info, Options, Record};
use purkinje_ecg::{AtomicFile, synth, write_atomic};

use crate::support::{Random, assert_close, assert_says, python};

fn write(path: &Path, info: &Info, samples: &[f32]) -> Vec<String> {
    let mut writer = Writer::create(path, Format::of(path).unwrap(), info).unwrap();
    samples
        .chunks(100)
        .for_each(|chunk| writer.write(chunk).unwrap());
    writer.finish().unwrap()
}

#[test]
fn random_records_survive_every_format() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random::new(7));
    let mut options = Options::default();
    options.keep_scale = true;
    for case in 0..60 {
        let fs = random.pick(&[100.0, 128.0, 250.0, 257.0, 360.0, 512.4, 1000.0, 2000.0]);
        let (height, offset) = (
            random.pick(&[0.0, 0.01, 3.0, 500.0]),
            random.pick(&[0.0, -2.0, 300.0]),
        );
        let gaps = random.pick(&[0, 20]);
        let samples: Vec<_> = (0..200 + random.below(2000))
            .map(|_| match random.below(1000) {
                draw if draw < gaps => f32::NAN,
                draw => offset + height * draw as f32 / 1000.0,
            })
            .collect();
        let info = Info::new("r", fs, random.pick(&["II", "V", "ECG 1", "a,\"b\" c"]));

        for name in ["r.csv", "r.hea", "r.edf"] {
            let (path, what) = (folder.path().join(name), format!("case {case}, {name}"));
            let warnings = write(&path, &info, &samples);
            let mut found = Record::read(&path, &options).unwrap();
            assert_eq!(
                (&found.info.lead, &found.warnings),
                (&info.lead, &vec![]),
                "{what}"
            );
            assert!(
                (found.info.fs / fs - 1.0).abs() < 1e-6,
                "{what}: {} Hz",
                found.info.fs
            );
            if name == "r.edf" {
                let changed =
                    found.samples.len() > samples.len() || samples.iter().any(|x| x.is_nan());
                assert_eq!(changed, !warnings.is_empty(), "{what}");
                found.samples.truncate(samples.len());
                let gaps = found
                    .samples
                    .iter_mut()
                    .zip(&samples)
                    .filter(|(_, x)| x.is_nan());
                gaps.for_each(|(held, _)| *held = f32::NAN);
            }
            let tolerance = if name == "r.csv" {
                0.0
            } else {
                height / 20_000.0 + 1e-4
            };
            assert_close(&found.samples, &samples, tolerance, &what);
        }
    }
}

pub fn annotation_file(annotations: &[Annotation], fs: f64) -> Vec<u8> {
    let mut writer = annotation::Writer::new(Vec::new(), fs).unwrap();
    annotations
        .iter()
        .for_each(|annotation| writer.write(annotation).unwrap());
    writer.finish().unwrap()
}

pub fn random_annotations(random: &mut Random, count: usize) -> Vec<Annotation> {
    let mut sample = 0;
    let annotation = |_| {
        let longest = random.pick(&[2, 1100, 70_000, 1 << 31]);
        sample += random.below(longest) as u64;
        let mut annotation =
            Annotation::new(sample, random.pick(&['N', 'V', 'p', 't', '+', '(', 'r']));
        (annotation.subtype, annotation.channel) =
            (random.pick(&[0, 0, -1, 5]), random.pick(&[0, 0, 200]));
        annotation.number = random.pick(&[0, 0, 3]);
        annotation.aux = random.pick(&["", "", "(N", "(AFIB"]).into();
        annotation
    };
    (0..count).map(annotation).collect()
}

#[test]
fn random_annotations_survive_and_follow_the_rate_asked_for() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random::new(8));
    let record = folder.path().join("r");
    for count in 0..40 {
        let mut annotations = random_annotations(&mut random, count);
        std::fs::write(
            record.with_extension("snn"),
            annotation_file(&annotations, 128.5),
        )
        .unwrap();
        assert_eq!(
            annotation::read(&record, "snn", 128.5).unwrap(),
            annotations
        );
        annotations
            .iter_mut()
            .for_each(|annotation| annotation.sample *= 2);
        assert_eq!(
            annotation::read(&record, "snn", 257.0).unwrap(),
            annotations
        );
    }
}

#[test]
fn a_file_appears_only_when_it_is_committed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result");
    write_atomic(&path, "old").unwrap();
    let mut abandoned = AtomicFile::create(&path).unwrap();
    std::io::Write::write_all(&mut abandoned, &[0; 100_000]).unwrap();
    drop(abandoned);
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert_says(
        write_atomic(folder.path().join("no/result"), "").unwrap_err(),
        "there is no folder",
    );
}

fn numbers(line: &str) -> Vec<f32> {
    line.split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect()
}

#[test]
#[ignore = "needs Python with wfdb"]
fn wfdb_python_reads_our_records_and_annotations() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut samples) = (folder.path().join("r"), synth::demo().samples);
    samples[5] = f32::NAN;
    let mut info = Info::new("r", 360.0, "Lead II");
    info.comments.push("two\nlines".into());
    write(&path, &info, &samples);
    let annotations = random_annotations(&mut Random::new(9), 50);
    std::fs::write(
        path.with_extension("snn"),
        annotation_file(&annotations, 360.0),
    )
    .unwrap();

    let script = "
import sys, wfdb
record, marks = wfdb.rdrecord(sys.argv[1]), wfdb.rdann(sys.argv[1], 'snn')
stored = wfdb.rdrecord(sys.argv[1], physical=False)
print(record.fs, record.sig_name, record.units, record.comments, marks.fs, stored.calc_checksum()[0] == stored.checksum[0] % 65536)
print(*record.p_signal[:, 0])
for row in zip(marks.sample, marks.symbol, marks.subtype, marks.chan, marks.num, marks.aux_note): print(*row)";
    let output = python(script, &path);
    let lines: Vec<_> = output.lines().collect();
    assert_eq!(lines[0], "360 ['Lead II'] ['mV'] ['two lines'] 360 True");
    assert_close(&numbers(lines[1]), &samples, 1e-4, "wfdb-python");
    let row = |a: &Annotation| {
        format!(
            "{} {} {} {} {} {}",
            a.sample, a.code, a.subtype, a.channel, a.number, a.aux
        )
    };
    assert_eq!(lines[2..], annotations.iter().map(row).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs Python with pyedflib"]
fn pyedflib_reads_our_edf_and_we_read_its() {
    let folder = tempfile::tempdir().unwrap();
    let (path, samples) = (folder.path().join("r.edf"), synth::demo().samples);
    write(&path, &Info::new("r", 250.0, "II"), &samples[..14_990]);
    let script = "
import sys, numpy, pyedflib
from pyedflib import highlevel
with pyedflib.EdfReader(sys.argv[1]) as file:
    signal = file.readSignal(0)
    print(file.getSampleFrequency(0), file.getLabel(0), file.getPhysicalDimension(0))
print(*signal)
headers = [highlevel.make_signal_header('C3-A2', 'uV', 100), highlevel.make_signal_header('EKG', 'uV', 250, -5000, 5000)]
highlevel.write_edf(sys.argv[1], [numpy.zeros(1000), 1000 * signal[:2500]], headers, {'annotations': [[2.0, -1, 'N']]})";
    let output = python(script, &path);
    let (facts, signal) = output.split_once('\n').unwrap();
    assert_eq!(facts, "250.0 II mV");
    assert_close(&numbers(signal), &samples[..14_990], 1e-4, "pyedflib");

    let theirs = Record::read(&path, &Options::default()).unwrap();
    assert_eq!((theirs.info.fs, theirs.info.lead.as_str()), (250.0, "EKG"));
    assert_close(
        &theirs.samples,
        &samples[..2500],
        3e-4,
        "EDF+ from pyedflib",
    );
    assert_eq!(
        annotation::embedded(&path, 250.0).unwrap(),
        [Annotation::new(500, 'N')]
    );
}
