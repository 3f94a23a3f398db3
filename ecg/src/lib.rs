//! ECG record formats, synthesis, scoring and analysis.

pub mod annotation;
mod atomic;
mod error;
mod mark;
<<<<<<< Updated upstream
pub mod reference;
=======
pub mod record;
pub mod resample;
pub mod score;
>>>>>>> Stashed changes
pub mod synth;

pub use atomic::{AtomicFile, write_atomic};
pub use error::{Error, Result};
pub use mark::{Mark, Wave};
