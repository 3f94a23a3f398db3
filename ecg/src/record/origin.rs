//! Tells a record's format from its first bytes, and opens it.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::{Options, Reader, edf, name_of, text, wav, wfdb};
use crate::{Error, Result};

/// Where a record's bytes come from.
pub(super) struct Origin {
    /// The record's name.
    pub name: String,
    /// How messages refer to it.
    pub place: String,
    /// The size of a regular file.
    pub bytes: Option<u64>,
}

impl Origin {
    pub fn stream(name: &str) -> Self {
        Self {
            name: name.into(),
            place: name.into(),
            bytes: None,
        }
    }

    /// Whether reading may have to wait for samples that have not been taken yet.
    pub fn is_live(&self) -> bool {
        self.bytes.is_none()
    }
}

pub(super) fn open(path: &Path, options: &Options) -> Result<Reader> {
    if path == Path::new("-") {
        return by_content(&Origin::stream("stdin"), io::stdin(), false, options);
    }
    if let Some(header) = wfdb::header_of(path) {
        return wfdb::open(&header, options)?.with_options(options);
    }
    let place = path.display().to_string();
    if path.is_dir() {
        return Err(Error::invalid(
            place,
            "this is a folder; name one record in it",
        ));
    }
    let file = File::open(path).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Error::invalid(
            &place,
            "no such file, and no WFDB header (.hea) of that name",
        ),
        _ => Error::io(path)(error),
    })?;
    let bytes = file
        .metadata()
        .ok()
        .filter(|found| found.is_file())
        .map(|found| found.len());
    by_content(
        &Origin {
            name: name_of(path),
            place,
            bytes,
        },
        file,
        is_named_edf(path),
        options,
    )
}

pub(crate) fn is_named_edf(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["edf", "bdf", "rec"]
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

fn by_content(
    origin: &Origin,
    mut input: impl Read + Send + 'static,
    named_edf: bool,
    options: &Options,
) -> Result<Reader> {
    let mut start = Vec::new();
    let read = input.by_ref().take(256).read_to_end(&mut start);
    read.map_err(|why| Error::invalid(&origin.place, why))?;
    // Text can begin like EDF, but has a line end within the length of EDF's header.
    let is_edf = start.starts_with(b"\xFFBIOSEMI")
        || (start.starts_with(b"0       ") && !start.iter().any(|byte| b"\r\n".contains(byte)));
    let is_wav = start.starts_with(b"RIFF");
    let advice = foreign(&start);
    let input = Cursor::new(start).chain(input);
    match advice {
        _ if is_wav => wav::open(origin, input, options),
        _ if is_edf || (named_edf && advice.is_none()) => edf::open(origin, input, options),
        // A serial line may well start with noise.
        Some(advice) if !origin.is_live() || advice != BINARY => {
            Err(Error::invalid(&origin.place, advice))
        }
        _ => text::open(origin, input, options),
    }
}

const BINARY: &str =
    "this is not WFDB, EDF, WAV or text; a WFDB signal file needs its .hea header beside it";

/// What to do with a kind of file that people try and that cannot be read.
fn foreign(start: &[u8]) -> Option<&'static str> {
    let controls = start
        .iter()
        .filter(|byte| matches!(byte, 1..=8 | 14..=25))
        .count();
    let is_utf16 = start.starts_with(b"\xFF\xFE") || start.starts_with(b"\xFE\xFF");
    match start {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            Some("this is a spreadsheet or an archive; save the sheet as CSV, or unpack the record")
        }
        [0x1F, 0x8B, ..] => Some(
            "this is compressed; unpack it, or pipe it in: `gzip -dc FILE | purkinje COMMAND -`",
        ),
        [b'%', b'P', b'D', b'F', ..] => Some("this is a PDF; export the recording as CSV or EDF"),
        _ if controls > 8 && !is_utf16 => Some(BINARY),
        _ => None,
    }
}
