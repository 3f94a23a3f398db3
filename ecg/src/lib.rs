//! ECG record formats, synthesis, scoring and analysis.

mod mark;

pub use mark::{Mark, Wave};
