//! What can go wrong in a simulation.

use std::io;
use std::path::PathBuf;

/// A simulation could not be built or run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimError {
    /// An outside program is not installed.
    #[error("{tool} was not found on PATH. Install it (Debian: apt install {package}).")]
    MissingTool {
        /// The program.
        tool: String,
        /// The Debian package that has it.
        package: &'static str,
    },
    /// An outside program reported an error.
    #[error("{tool} failed:\n{output}")]
    Tool {
        /// The program.
        tool: String,
        /// The end of what it printed.
        output: String,
    },
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// The operating system's reason.
        cause: io::Error,
    },
    /// A netlist is unreadable, or has a cell or a mode that there is no model of.
    #[error("the netlist cannot be simulated: {0}")]
    Netlist(String),
    /// Two executions of one design gave different results.
    #[error("{0}")]
    Mismatch(String),
}

impl SimError {
    pub(crate) fn file(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::File {
            path: path.into(),
            cause,
        }
    }
}
