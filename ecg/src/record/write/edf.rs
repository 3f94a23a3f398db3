//! A lead as a plain EDF file.

use std::io::{self, Write};

use super::spool::{Scale, Spool};
use crate::record::Info;

/// Returns warnings.
pub(super) fn write(info: &Info, spool: Spool, output: &mut impl Write) -> io::Result<Vec<String>> {
    let (Scale { gain, centre }, length) = (spool.scale(), spool.length);
    let per_record = samples_per_record(info.fs, length);
    let records = length.div_ceil(per_record);
    let fields = [
        ("0", 8),
        ("X X X X", 80),
        ("Startdate X X X X", 80),
        // The format's own date for "unknown".
        ("01.01.85", 8),
        ("00.00.00", 8),
        ("512", 8),
        ("", 44),
        (&number(records as f64)?, 8),
        (&number(per_record as f64 / info.fs)?, 8),
        ("1", 4),
        (&info.lead, 16),
        ("", 80),
        ("mV", 8),
        (&number((centre - Scale::LIMIT) / gain)?, 8),
        (&number((centre + Scale::LIMIT) / gain)?, 8),
        (&number(-Scale::LIMIT)?, 8),
        (&number(Scale::LIMIT)?, 8),
        ("", 80),
        (&number(per_record as f64)?, 8),
        ("", 32),
    ];
    for (text, width) in fields {
        let ascii = text.replace(|c| !(' '..='~').contains(&c), "_");
        write!(output, "{ascii:width$.width$}")?;
    }

    let (mut held, mut missing) = (0_i16, 0_u64);
    spool.replay(|value| {
        held = value.unwrap_or(held);
        missing += u64::from(value.is_none());
        output.write_all(&held.to_le_bytes())
    })?;
    let padding = records * per_record - length;
    (0..padding).try_for_each(|_| output.write_all(&held.to_le_bytes()))?;

    let mut warnings = Vec::new();
    if missing > 0 {
        warnings.push(format!(
            "EDF cannot mark gaps, so {missing} missing samples hold the value before them; WFDB \
             and CSV keep gaps"
        ));
    }
    if padding > 0 {
        warnings.push(format!(
            "the last sample is repeated {padding} times to fill an EDF data record"
        ));
    }
    Ok(warnings)
}

/// Prefers data records whose duration can be written exactly, and then those that need no padding.
fn samples_per_record(fs: f64, length: u64) -> u64 {
    let second = (fs.round() as u64).max(1);
    let is_exact = |&count: &u64| {
        let microseconds = count as f64 * 1e6 / fs;
        (microseconds - microseconds.round()).abs() < 1e-6 && length / count < 99_999_999
    };
    let candidates = || {
        (1..=second)
            .rev()
            .chain(second + 1..=10 * second)
            .filter(is_exact)
    };
    let whole = candidates().find(|&count| length.is_multiple_of(count));
    whole.or_else(|| candidates().next()).unwrap_or(second)
}

/// As many digits as fit in eight characters.
fn number(value: f64) -> io::Result<String> {
    let trimmed = |decimals| match format!("{value:.decimals$}") {
        text if decimals == 0 => text,
        text => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
    };
    let text = (0..=6).rev().map(trimmed).find(|text| text.len() <= 8);
    text.ok_or_else(|| {
        io::Error::other(format!("{value:e} is too large for EDF; write WFDB or CSV"))
    })
}
