//! Shell scripts that stand in for outside programs and record how they were called.

use std::path::PathBuf;
use std::process::Command;

use purkinje_bsp::Toolchain;
use tempfile::TempDir;

pub struct StandIns(TempDir);

impl StandIns {
    pub fn new() -> Self {
        let stand_ins = Self(
            tempfile::Builder::new()
                .prefix("a space")
                .tempdir()
                .unwrap(),
        );
        std::fs::create_dir(stand_ins.path("bin")).unwrap();
        stand_ins
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Adds the program `name`, which records its arguments and then runs `body`.
    pub fn add(&self, name: &str, body: &str) -> &Self {
        let calls = self.path("calls");
        let record = r#"printf %s "${0##*/}"; printf '|%s' "$@"; echo"#;
        let script = format!(
            "#!/bin/sh\n{{ {record}; }} >> '{}'\n{body}\n",
            calls.display()
        );
        // A child writes it. If this process held it open while another test forked, running it
        // would fail with "text file busy".
        let mut write = Command::new("sh");
        write.args(["-c", r#"printf %s "$1" > "$0" && chmod +x "$0""#]);
        assert!(
            write
                .arg(self.path("bin").join(name))
                .arg(script)
                .status()
                .unwrap()
                .success()
        );
        self
    }

    /// Sees the stand-ins and nothing else.
    pub fn tools(&self) -> Toolchain {
        Toolchain::new([self.path("bin")], self.path("tools"))
    }

    /// The calls since the last look, as `program|argument|…`, without those that ask a version.
    pub fn calls(&self) -> Vec<String> {
        let text = std::fs::read_to_string(self.path("calls")).unwrap_or_default();
        std::fs::write(self.path("calls"), "").unwrap();
        let calls = text.lines().filter(|call| !call.ends_with("|-V"));
        calls.map(String::from).collect()
    }
}
