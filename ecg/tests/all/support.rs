//! Shared by the tests of records and scoring.

use std::path::{Path, PathBuf};
use std::process::Command;

use purkinje_common::Rng;
use purkinje_ecg::record::{Options, Record};

/// A path in the public data sets, which must be there.
pub fn data(path: &str) -> PathBuf {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../data");
    let root = std::env::var_os("PURKINJE_DATA").map_or_else(default, PathBuf::from);
    assert!(
        root.is_dir(),
        "{} is missing; set PURKINJE_DATA",
        root.display()
    );
    root.join(path)
}

pub struct Random(Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Rng::new(seed))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.0.next_u64() % limit as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// Equal within `tolerance`, with gaps in the same places.
#[track_caller]
pub fn assert_close(found: &[f32], expected: &[f32], tolerance: f32, what: &str) {
    assert_eq!(found.len(), expected.len(), "length of {what}");
    for (i, (a, b)) in found.iter().zip(expected).enumerate() {
        let close = (a - b).abs() <= tolerance + 2e-7 * b.abs() || (a.is_nan() && b.is_nan());
        assert!(close, "{what}, sample {i}: found {a}, expected {b}");
    }
}

/// Writes `files` to a new folder and reads the first of them.
pub fn read_files(files: &[(&str, &[u8])], options: &Options) -> purkinje_ecg::Result<Record> {
    let folder = tempfile::tempdir().unwrap();
    for (name, contents) in files {
        std::fs::write(folder.path().join(name), contents).unwrap();
    }
    Record::read(folder.path().join(files[0].0), options)
}

#[track_caller]
pub fn assert_says(message: impl ToString, part: &str) {
    let message = message.to_string();
    assert!(message.contains(part), "{message:?} does not say {part:?}");
}

/// Runs Python, which must be there, and returns what it printed.
pub fn python(script: &str, argument: &Path) -> String {
    let program = std::env::var_os("PURKINJE_PYTHON").unwrap_or("python3".into());
    let output = Command::new(program)
        .args(["-c", script])
        .arg(argument)
        .output();
    let output = output.expect("Python is missing; set PURKINJE_PYTHON");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}
