//! Shared by the tests of records and scoring.

use std::path::{Path, PathBuf};

/// A path in the public data sets, which must be there.
pub fn data(path: &str) -> PathBuf {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data");
    let root = std::env::var_os("PURKINJE_DATA").map_or_else(default, PathBuf::from);
    assert!(
        root.is_dir(),
        "{} is missing; set PURKINJE_DATA",
        root.display()
    );
    root.join(path)
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((z ^ z >> 31) % limit as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}

/// Equal within `tolerance`, with gaps in the same places.
#[track_caller]
pub fn assert_close(found: &[f32], expected: &[f32], tolerance: f32, what: &str) {
    assert_eq!(found.len(), expected.len(), "length of {what}");
    for (i, (a, b)) in found.iter().zip(expected).enumerate() {
        let close = (a - b).abs() <= tolerance + 2e-7 * b.abs() || (a.is_nan() && b.is_nan());
        assert!(close, "{what}, sample {i}: found {a}, expected {b}");
    }
}
