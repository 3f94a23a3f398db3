//! Where a wave of a heartbeat was found.

use crate::Wave;

/// One wave at one sample of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    /// Counted from 0 at the record's own rate.
    pub sample: u64,
    /// Which wave peaks here.
    pub wave: Wave,
    /// The beat class on R marks (`N`, `V` or `Q`), if something classified the beat.
    pub label: Option<char>,
}

impl Mark {
    /// A mark without a label.
    pub fn new(sample: u64, wave: Wave) -> Self {
        Self {
            sample,
            wave,
            label: None,
        }
    }
}
