//! Python environments with pinned packages from PyPI, kept under `target/`.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// The interpreter of an environment with the packages of `xtask/python/NAME.txt`, which is made or
/// brought up to date first.
pub fn environment(name: &str) -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .with_file_name("target")
        .join("python")
        .join(name);
    let (python, stamp) = (folder.join("bin/python"), folder.join("requirements.txt"));
    let requirements = file(&format!("{name}.txt"));
    let wanted = std::fs::read(&requirements)?;
    if std::fs::read(&stamp).ok().as_ref() != Some(&wanted) {
        eprintln!("Installing {} from PyPI...", requirements.display());
        output(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
        output(
            Command::new(&python)
                .args(["-m", "pip", "install", "--quiet", "-r"])
                .arg(&requirements),
        )?;
        purkinje_ecg::write_atomic(&stamp, &wanted)?;
    }
    Ok(python)
}

/// A file in `xtask/python`.
pub fn file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("python")
        .join(name)
}

/// Runs `command`, which must succeed, and returns what it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command
        .output()
        .with_context(|| format!("cannot run `{program}`"))?;
    ensure!(
        output.status.success(),
        "`{program}` failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
