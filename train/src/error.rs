//! Why training cannot go on.

/// The result of a fallible training function.
pub type Result<T> = std::result::Result<T, Error>;

/// Each message names the place, the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A record could not be read, or a file not written.
    #[error(transparent)]
    Record(#[from] purkinje_ecg::Error),
    /// The fitted values do not make a valid design.
    #[error(transparent)]
    Design(#[from] purkinje_model::DesignError),
    /// The design, data, settings or checkpoint do not suit training.
    #[error("{place}: {cause}")]
    Unsuitable {
        /// A design, record, setting or file.
        place: String,
        /// What is wrong with it, and what to do.
        cause: String,
    },
}

impl Error {
    pub(crate) fn projection(design: &purkinje_model::Design, number: usize, cause: &str) -> Self {
        Self::unsuitable(format!("{}: projection[{number}]", design.name()), cause)
    }

    pub(crate) fn unsuitable(place: impl ToString, cause: impl ToString) -> Self {
        Self::Unsuitable {
            place: place.to_string(),
            cause: cause.to_string(),
        }
    }
}
