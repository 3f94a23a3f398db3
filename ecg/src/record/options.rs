//! The user's choices when opening a record.

use crate::{Error, Result};

/// Which lead to read, how much of it, and facts that the file lacks or has wrong.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// A name, or a number counted from 0. Without it, the first ECG lead.
    pub lead: Option<String>,
    /// Samples per second, in place of what the file says.
    pub fs: Option<f64>,
    /// Read no more than this from the start.
    pub seconds: Option<f64>,
    /// Stored units per millivolt, in place of what the file says.
    pub gain: Option<f64>,
    /// Keep a stated scale even if the beats are too high for a heart, as after an amplifier.
    /// Otherwise such a lead is scaled down, with a warning, so that a detector can take it.
    pub keep_scale: bool,
}

impl Options {
    /// Sets [`lead`](#structfield.lead).
    pub fn lead(self, lead: impl ToString) -> Self {
        Self {
            lead: Some(lead.to_string()),
            ..self
        }
    }

    /// Sets [`fs`](#structfield.fs).
    pub fn fs(self, fs: f64) -> Self {
        Self {
            fs: Some(fs),
            ..self
        }
    }

    /// Sets [`seconds`](#structfield.seconds).
    pub fn seconds(self, seconds: f64) -> Self {
        Self {
            seconds: Some(seconds),
            ..self
        }
    }

    /// Sets [`gain`](#structfield.gain).
    pub fn gain(self, gain: f64) -> Self {
        Self {
            gain: Some(gain),
            ..self
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        for (flag, value) in [
            ("fs", self.fs),
            ("seconds", self.seconds),
            ("gain", self.gain),
        ] {
            if let Some(value) = value.filter(|value| !(value.is_normal() && *value > 0.0)) {
                return Err(Error::invalid(
                    format!("--{flag} {value}"),
                    "must be above zero",
                ));
            }
        }
        Ok(())
    }
}
