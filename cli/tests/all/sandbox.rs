//! Runs the command in a folder of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    /// Writes a CSV record.
    pub fn write_ecg(&self, name: &str, fs: f64, millivolts: &[f32]) {
        let row = |(sample, mv)| format!("{:.6},{mv:.4}\n", sample as f64 / fs);
        let rows = String::from_iter(millivolts.iter().enumerate().map(row));
        self.write(name, format!("time_s,ecg_mV\n{rows}"));
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `purkinje` with these space-separated arguments.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_purkinje"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> String {
        self.run_with_messages(arguments).0
    }

    /// The same, and its standard error.
    #[track_caller]
    pub fn run_with_messages(&self, arguments: &str) -> (String, String) {
        let output = self.command(arguments).output().unwrap();
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8(bytes).unwrap())
            .into()
    }

    /// Checks that a command prints no result, fails without a panic, and says `part`.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, part: &str) {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)),
            "{arguments}: {}: {message}",
            output.status
        );
        assert!(
            message.contains(part) && output.stdout.is_empty(),
            "{arguments}: {message}"
        );
    }
}
