//! Generates spiking-neural-network hardware that finds the P, R and T waves of an ECG.

fn main() {}
