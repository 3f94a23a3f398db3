//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::{Error, Result};

/// A buffered file that replaces its destination only on [`commit`](Self::commit).
///
/// Dropping it leaves the destination untouched. A symbolic link is followed, and a destination
/// that is not a regular file, such as a pipe or `/dev/null`, is written directly.
#[derive(Debug)]
pub struct AtomicFile {
    file: BufWriter<File>,
    temporary: Option<TempPath>,
    destination: PathBuf,
}

impl AtomicFile {
    /// Starts a temporary file beside `path`.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            let file = File::options()
                .write(true)
                .open(path)
                .map_err(Error::io(path))?;
            let file = BufWriter::new(file);
            return Ok(Self {
                file,
                temporary: None,
                destination: path.to_owned(),
            });
        }
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = destination
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new("."));
        if !folder.is_dir() {
            let problem = format!("there is no folder {}; create it first", folder.display());
            return Err(Error::invalid(path.display(), problem));
        }
        // Opened here rather than by `tempfile`, whose files only their owner may read.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".purkinje-")
            .make_in(folder, |name| File::create_new(name))
            .map_err(Error::io(path))?
            .into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())
                .map_err(Error::io(path))?;
        }
        Ok(Self {
            file: BufWriter::new(file),
            temporary: Some(temporary),
            destination,
        })
    }

    /// Puts the finished file in place.
    pub fn commit(mut self) -> Result<()> {
        let failed = Error::io(&self.destination);
        self.file.flush().map_err(&failed)?;
        let Some(temporary) = self.temporary else {
            return Ok(());
        };
        self.file.get_ref().sync_data().map_err(&failed)?;
        drop(self.file);
        temporary
            .persist(&self.destination)
            .map_err(|refused| failed(refused.error))
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

/// Writes `contents` to `path` through an [`AtomicFile`].
pub fn write_atomic(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<()> {
    let path = path.as_ref();
    let mut file = AtomicFile::create(path)?;
    file.write_all(contents.as_ref()).map_err(Error::io(path))?;
    file.commit()
}
