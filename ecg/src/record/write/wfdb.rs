//! A lead as a WFDB record in format 16.

use std::io::Write;
use std::path::Path;

use super::spool::{Scale, Spool};
use crate::record::{Info, name_of};
use crate::{AtomicFile, Error, Result, write_atomic};

pub(super) fn check_name(path: &Path) -> Result<()> {
    let name = name_of(path);
    if !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
    {
        return Ok(());
    }
    let problem = "a WFDB record's name may have only ASCII letters, digits, `_` and `-`";
    Err(Error::invalid(path.display(), problem))
}

pub(super) fn write(path: &Path, info: &Info, spool: Spool, mut signal: AtomicFile) -> Result<()> {
    let (Scale { gain, centre }, length) = (spool.scale(), spool.length);
    let (mut first, mut checksum) = (None, 0_i16);
    let store = |value: Option<i16>| {
        let value = value.unwrap_or(i16::MIN);
        first.get_or_insert(value);
        checksum = checksum.wrapping_add(value);
        signal.write_all(&value.to_le_bytes())
    };
    spool.replay(store).map_err(Error::io(path))?;

    let one_line = |text: &str| text.replace(char::is_control, " ");
    let (name, fs, lead) = (name_of(path), info.fs, one_line(&info.lead));
    let (baseline, first) = (-centre as i64, first.unwrap_or(0));
    let mut header = format!(
        "{name} 1 {fs} {length}\n{name}.dat 16 {gain}({baseline})/mV 16 0 {first} {checksum} 0 {lead}\n"
    );
    header.extend(
        info.comments
            .iter()
            .map(|comment| format!("# {}\n", one_line(comment))),
    );
    // The header goes last: it is what makes the record visible.
    signal.commit()?;
    write_atomic(path.with_extension("hea"), header)
}
