//! Turns text in whatever encoding an editor or spreadsheet chose into UTF-8.

use std::io::{self, Cursor, Read};
use std::path::Path;

use crate::Result;
use crate::record::limits;

/// Reads a text file of at most `limit` bytes: UTF-8 or UTF-16 with or without a byte-order mark,
/// or a legacy code page. Line ends become `\n`.
pub fn read_text(path: impl AsRef<Path>, limit: u64) -> Result<String> {
    let path = path.as_ref();
    let mut bytes = Vec::new();
    let file = Cursor::new(limits::read_file(path, limit)?);
    narrow(file)
        .and_then(|mut text| text.read_to_end(&mut bytes))
        .map_err(crate::Error::io(path))?;
    Ok(lenient_text(&bytes)
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// Text of unknown origin: UTF-8 if it is valid, else Windows-1252, which keeps `µ`, or
/// Windows-1251 where whole words lie outside ASCII. Only names and units depend on the choice.
pub(crate) fn lenient_text(bytes: &[u8]) -> String {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return text.to_owned();
    }
    let cyrillic = bytes
        .windows(2)
        .any(|pair| pair.iter().all(|&byte| byte >= 0xC0));
    let encoding = if cyrillic {
        encoding_rs::WINDOWS_1251
    } else {
        encoding_rs::WINDOWS_1252
    };
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

/// Drops a byte-order mark and turns UTF-16 into UTF-8. Other bytes pass as they are.
pub(crate) fn narrow(mut input: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
    let mut start = Vec::new();
    input.by_ref().take(4).read_to_end(&mut start)?;
    let (mark, wide) = match start[..] {
        [0xEF, 0xBB, 0xBF, ..] => (3, None),
        [0xFF, 0xFE, 0, 0] | [0, 0, 0xFE, 0xFF] => {
            return Err(io::Error::other("the text is in UTF-32; save it as UTF-8"));
        }
        [0xFF, 0xFE, ..] => (2, Some(encoding_rs::UTF_16LE)),
        [0xFE, 0xFF, ..] => (2, Some(encoding_rs::UTF_16BE)),
        [1..=255, 0, 1..=255, 0] => (0, Some(encoding_rs::UTF_16LE)),
        [0, 1..=255, 0, 1..=255] => (0, Some(encoding_rs::UTF_16BE)),
        _ => (0, None),
    };
    let input = Cursor::new(start.split_off(mark)).chain(input);
    Ok(match wide {
        Some(_) => Box::new(
            encoding_rs_io::DecodeReaderBytesBuilder::new()
                .encoding(wide)
                .build(input),
        ),
        None => Box::new(input),
    })
}
