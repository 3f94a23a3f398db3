//! ECG record formats, synthesis, scoring and analysis.

pub mod annotation;
mod atomic;
mod encoding;
mod error;
pub mod hrv;
mod mark;
pub mod measure;
pub mod record;
pub mod reference;
pub mod resample;
pub mod score;
pub mod synth;

pub use atomic::{AtomicFile, write_atomic};
pub use encoding::read_text;
pub use error::{Error, Result};
pub use mark::{Mark, Wave};
