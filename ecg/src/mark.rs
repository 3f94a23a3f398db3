//! The waves of a heartbeat, and where one was found.

use std::fmt;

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

/// The waves that Purkinje finds, in the order of a heartbeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Wave {
    /// Atrial depolarisation.
    P,
    /// The peak of the QRS complex.
    R,
    /// Ventricular repolarisation.
    T,
}

impl fmt::Display for Wave {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}
