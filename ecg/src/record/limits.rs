//! Sizes past which a file is refused before anything is allocated for it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::{Error, Result};

/// Signals in a record, or columns in a table.
pub const SIGNALS: usize = 1024;
/// Samples per second.
pub const RATE_HZ: f64 = 200_000.0;
/// The length of a recording.
pub const DAYS: f64 = 400.0;
/// One gap between the rows of a text file or the data records of an EDF+ file.
pub const GAP_DAYS: f64 = 7.0;
/// Samples of all signals in one WFDB frame or EDF data record.
pub const FRAME_SAMPLES: usize = 1 << 22;
/// A WFDB header file.
pub const HEADER_BYTES: u64 = 4 << 20;
/// An annotation file.
pub const ANNOTATION_BYTES: u64 = 64 << 20;
/// One line of a text file.
pub const LINE_BYTES: usize = 64 << 10;

pub(super) fn check_count(count: usize, limit: usize, what: &str) -> Result<(), String> {
    if count <= limit {
        return Ok(());
    }
    Err(format!("claims {count} {what}; the limit is {limit}"))
}

pub(super) fn check_rate(fs: f64) -> Result<(), String> {
    if fs > 0.0 && fs <= RATE_HZ {
        return Ok(());
    }
    Err(format!(
        "the sample rate is {fs:?} Hz; it must be above 0 and at most {RATE_HZ} Hz"
    ))
}

pub(super) fn check_duration(seconds: f64) -> Result<(), String> {
    let days = seconds / 86_400.0;
    if days <= DAYS {
        return Ok(());
    }
    Err(format!(
        "the header claims {days:.4e} days of signal; the limit is {DAYS}. Is it damaged?"
    ))
}

/// Reads a whole file of at most `limit` bytes.
pub(crate) fn read_file(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(Error::io(path))?;
    let stated = file.metadata().map_err(Error::io(path))?.len();
    if stated <= limit {
        file.take(limit + 1)
            .read_to_end(&mut bytes)
            .map_err(Error::io(path))?;
    }
    if stated.max(bytes.len() as u64) > limit {
        let problem = format!(
            "larger than {} MiB, the limit for this kind of file",
            limit >> 20
        );
        return Err(Error::invalid(path.display(), problem));
    }
    Ok(bytes)
}
