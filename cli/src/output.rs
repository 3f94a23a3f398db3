//! Where results go: standard output, or a file that appears whole.

use std::io::{self, BufWriter, ErrorKind, Stdout, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use purkinje_ecg::AtomicFile;

/// A buffered destination for a command's result. Call [`finish`](Self::finish) when done.
#[derive(Debug)]
pub struct Output(Destination);

#[derive(Debug)]
enum Destination {
    Stdout(BufWriter<Stdout>),
    File(AtomicFile, PathBuf),
}

/// Tells a reader that has left, as `head` does, from a broken pipe to some tool of ours.
static STDOUT_CLOSED: AtomicBool = AtomicBool::new(false);

impl Output {
    /// The file at `path`, or standard output if there is none or it is `-`.
    pub fn create(path: Option<&Path>) -> anyhow::Result<Self> {
        let Some(path) = file(path) else {
            return Ok(Self::stdout());
        };
        crate::inputs::protect(path)?;
        let file = AtomicFile::create(path)?;
        Ok(Self(Destination::File(file, path.to_owned())))
    }

    /// Standard output.
    pub fn stdout() -> Self {
        Self(Destination::Stdout(BufWriter::new(io::stdout())))
    }

    /// Flushes standard output, or puts the file in place.
    pub fn finish(mut self) -> anyhow::Result<()> {
        self.flush()?;
        if let Destination::File(file, path) = self.0 {
            // Some inputs are opened after the output.
            crate::inputs::protect(&path)?;
            file.commit()?;
        }
        Ok(())
    }

    fn attempt<T>(&mut self, act: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        let named = |name: &Path, e: io::Error| {
            io::Error::new(e.kind(), format!("{}: {e}", name.display()))
        };
        match &mut self.0 {
            Destination::File(file, path) => act(file).map_err(|error| named(path, error)),
            Destination::Stdout(stdout) => act(stdout).map_err(|error| {
                STDOUT_CLOSED.fetch_or(error.kind() == ErrorKind::BrokenPipe, Ordering::Relaxed);
                named(Path::new("standard output"), error)
            }),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|output| output.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|output| output.flush())
    }
}

/// `path`, unless it is `-` and so means standard output.
pub(crate) fn file(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

/// Writes a whole result where [`Output::create`] would.
pub(crate) fn write(path: Option<&Path>, text: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let mut output = Output::create(path)?;
    output.write_all(text.as_ref())?;
    output.finish()
}

/// Whether `error` only means that nobody reads standard output any more.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let bare = error
        .chain()
        .next()
        .and_then(|outermost| outermost.downcast_ref::<io::Error>());
    STDOUT_CLOSED.load(Ordering::Relaxed) || bare.is_some_and(|e| e.kind() == ErrorKind::BrokenPipe)
}

/// `println!` panics when its write fails. This turns that into an ordinary exit.
pub(crate) fn quiet_printing_to_closed_pipe() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload().downcast_ref::<String>();
        match message.and_then(|text| text.strip_prefix("failed printing to stdout: ")) {
            Some(cause) if cause.contains("pipe") => std::process::exit(0),
            Some(cause) => {
                crate::terminal::error(&anyhow::anyhow!("standard output: {cause}"));
                std::process::exit(1)
            }
            None => report(panic),
        }
    }));
}
