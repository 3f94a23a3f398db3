//! Runs outside programs.

use std::io::ErrorKind;
use std::process::Command;

use crate::SimError;

/// Runs `command`, which comes with the Debian `package`, and returns its standard output.
pub(crate) fn run(command: &mut Command, package: &'static str) -> Result<String, SimError> {
    let tool = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|cause| match cause.kind() {
        ErrorKind::NotFound => SimError::MissingTool {
            tool: tool.clone(),
            package,
        },
        _ => SimError::file(&tool)(cause),
    })?;
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    if output.status.success() {
        return Ok(printed);
    }
    let printed = printed + &String::from_utf8_lossy(&output.stderr);
    let lines: Vec<_> = printed.lines().collect();
    let output = lines[lines.len().saturating_sub(30)..].join("\n");
    Err(SimError::Tool { tool, output })
}

/// A folder that is removed when dropped.
pub(crate) fn scratch() -> Result<tempfile::TempDir, SimError> {
    tempfile::tempdir().map_err(SimError::file(std::env::temp_dir()))
}
