//! What is known about a lead before its samples are read.

/// Describes the lead that a [`Reader`](super::Reader) returns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The record's name, without folder or extension.
    pub name: String,
    /// Samples per second of this lead.
    pub fs: f64,
    /// The rate that the file gives, if [`Options::fs`](super::Options::fs) overrode it.
    pub stated_fs: Option<f64>,
    /// The name of this lead.
    pub lead: String,
    /// The names of all the record's signals.
    pub leads: Vec<String>,
    /// Free text from the header. It is the file's own: escape it before showing it.
    pub comments: Vec<String>,
    /// The length that the file promises, for progress bars. The stream may end sooner.
    pub expected_samples: Option<u64>,
    /// False if the file gives no scale, so that amplitudes are only nominally millivolts.
    pub calibrated: bool,
}

impl Info {
    /// A calibrated record of one lead and unknown length.
    pub fn new(name: impl Into<String>, fs: f64, lead: impl Into<String>) -> Self {
        let lead = lead.into();
        Self {
            name: name.into(),
            fs,
            stated_fs: None,
            leads: vec![lead.clone()],
            lead,
            comments: Vec::new(),
            expected_samples: None,
            calibrated: true,
        }
    }
}
