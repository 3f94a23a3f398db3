//! What makes a network an ECG detector: from three neurons' potentials to labelled waves.

pub mod classifier;
pub mod outputs;
pub mod quality;
pub mod teacher;
