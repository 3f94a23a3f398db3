//! Tests of the ECG crate through its public interface.

mod binary;
mod fuzz;
mod resample;
mod round_trip;
mod score;
mod support;
mod text;
mod wfdb_samples;
