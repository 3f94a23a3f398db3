//! The host's side of detection: samples in at the record's rate, marks out in time order.
//!
//! ```
//! use purkinje_ecg::record::{Info, Reader};
//! use purkinje_host::{Pipeline, Unobserved, pipeline};
//! use purkinje_model::{Core, Design};
//!
//! let design = Design::builtin("default")?;
//! let mut flat = Reader::from_samples(Info::new("flat", 360.0, "II"), vec![0.0; 3600]);
//! let mut model = Core::new(&design);
//! let mut detector = Pipeline::new(&design, &mut model, 360.0)?;
//! assert_eq!(pipeline::collect(&mut flat, &mut detector, &Unobserved)?, []);
//! # anyhow::Ok(())
//! ```

mod feed;
mod judgement;
mod lag;
mod network;
mod pan_tompkins;
mod playback;
mod spans;

use anyhow::Result;
pub use feed::{Pace, Step, collect, run};
pub use judgement::Judgement;
pub use lag::Lag;
pub use network::Pipeline;
pub use pan_tompkins::PanTompkins;
use purkinje_ecg::Mark;
pub use spans::Span;

/// Turns a stream of millivolts into marks. How the stream is split up changes nothing.
pub trait Detector {
    /// Takes more samples and appends the marks that no later one can precede.
    ///
    /// After an error, [`abandon`](Self::abandon) gives the rest of what was received.
    fn push(&mut self, millivolts: &[f32], marks: &mut Vec<Mark>) -> Result<()>;

    /// Ends the record, and appends the marks of its last beat.
    fn finish(&mut self, marks: &mut Vec<Mark>) -> Result<()>;

    /// Appends the marks that were held back for ordering, and runs nothing more.
    fn abandon(&mut self, marks: &mut Vec<Mark>);

    /// What the user should know about the samples so far.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// Where the signal so far was poor or without beats, in time order; `None` if it is not judged.
    fn spans(&self) -> Option<Vec<Span>> {
        None
    }
}
