//! ECG record formats, synthesis, scoring and analysis.

mod mark;
pub mod reference;
pub mod synth;

pub use mark::{Mark, Wave};
