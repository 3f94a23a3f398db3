//! Tests of the ECG crate through its public interface.

mod resample;
mod score;
mod support;
mod wfdb_samples;
