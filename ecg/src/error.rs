//! What can go wrong with a record, in words for the person who supplied it.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// A file that cannot be read or written, or input that makes no sense.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused an operation.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file concerned.
        path: PathBuf,
        /// The system's reason.
        cause: io::Error,
    },
    /// The input is malformed, ambiguous or past a limit.
    #[error("{place}: {problem}")]
    Invalid {
        /// A file, with a line where there is one.
        place: String,
        /// The cause and, where there is one, the way out.
        problem: String,
    },
}

/// The result of reading or writing a record.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn invalid(place: impl Display, problem: impl Display) -> Self {
        Self::Invalid {
            place: place.to_string(),
            problem: problem.to_string(),
        }
    }

    /// For `map_err`.
    pub(crate) fn io(path: &Path) -> impl Fn(io::Error) -> Self + '_ {
        move |cause| Self::Io {
            path: path.to_owned(),
            cause,
        }
    }
}

/// Quotes text from a file for a message: short, and with no terminal control codes.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = text.chars().take(LONGEST).collect();
    let rest = if shown.len() < text.len() { "…" } else { "" };
    format!("`{}{rest}`", shown.replace(char::is_control, " "))
}
