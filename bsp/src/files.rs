//! Reads and writes whole files.

use std::io::{ErrorKind, Write};
use std::path::Path;

use crate::Error;

/// Writes `folder/name` so that no reader sees half of it. Scripts are made executable.
pub(crate) fn write(folder: &Path, name: &str, text: &str) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(Error::file(folder))?;
    let path = folder.join(name);
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(
        if text.starts_with("#!") { 0o777 } else { 0o666 },
    ));
    let mut file = builder.tempfile_in(folder).map_err(Error::file(&path))?;
    file.write_all(text.as_bytes())
        .map_err(Error::file(&path))?;
    match file.persist(&path) {
        Ok(_) => Ok(()),
        Err(failure) => Err(Error::file(path)(failure.error)),
    }
}

/// Reads a tool's output, which need not be valid UTF-8.
pub(crate) fn read(path: &Path) -> Result<String, Error> {
    let bytes = std::fs::read(path).map_err(Error::file(path))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Removes a product of an earlier build, if there is one.
pub(crate) fn remove(path: &Path) -> Result<(), Error> {
    match std::fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => Err(Error::file(path)(cause)),
        _ => Ok(()),
    }
}
