//! Turns a trained spiking network in the [NIR](https://neuroir.org) format into a design.
//!
//! ```no_run
//! use purkinje_host::Unobserved;
//! use purkinje_import::{Network, Options};
//!
//! let mut options = Options::default();
//! options.dt = Some(1e-4);
//! let network = Network::read("net.nir".as_ref(), &options, &Unobserved)?;
//! let board = purkinje_bsp::Board::load("icebreaker")?;
//! let imported = network.import("net", Some(&board), None, &Unobserved)?;
//! print!("{}", imported.report);
//! purkinje_import::save(&imported.design, "net.toml".as_ref())?;
//! # anyhow::Ok(())
//! ```
//!
//! The file is read as a graph (`nir`), all that lies between two layers is multiplied out
//! (`network`, `signal`) and folded back into kernels (`sharing`). The resulting [`Network`] runs in
//! floating point (`reference`), and is rounded (`quantise`) to the widths that fit a board (`fit`).

mod calibrate;
mod fit;
mod linear;
mod network;
mod nir;
mod quantise;
mod reference;
mod report;
mod rounding;
mod sharing;
mod signal;

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use purkinje_bsp::Board;
use purkinje_ecg::AtomicFile;
use purkinje_host::Observer;
use purkinje_host::classify::Samples;
use purkinje_model::Design;

pub use network::Network;
pub use reference::Run;
pub use report::{Agreement, LayerReport, Predictions, Report};

/// The largest NIR file, in bytes.
const LONGEST_FILE: u64 = 256 << 20;

/// What a NIR file does not say. The report names what was assumed for each `None`.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The time step of training, in the unit of the file's time constants.
    pub dt: Option<f64>,
    /// What a spike does to its neuron.
    pub reset: Option<Reset>,
    /// Whether a board is to have room left for the queue of a fast serial line.
    pub queue: bool,
    /// Weights per clock: a power of two, up to 64. By default they are chosen after the widths.
    pub lanes: Option<u8>,
    /// The most bits that a weight may have: 4 or more. Fewer take less memory and logic.
    pub weight_bits: Option<u8>,
}

/// What a spike does to the potential, on its own tick.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reset {
    /// Sets it to the node's `v_reset`, or without one to zero.
    #[default]
    Zero,
    /// Lowers it by the threshold.
    Subtract,
}

/// A design, and how it came about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The network in integers.
    pub design: Design,
    /// What was assumed, chosen and lost.
    pub report: Report,
}

impl Network {
    /// Reads a NIR file. Errors begin with its path.
    pub fn read(path: &Path, options: &Options, observer: &dyn Observer) -> Result<Self> {
        let read = || {
            ensure!(path.is_file(), "no such file");
            observer.reads(path);
            let (file, mut bytes) = (std::fs::File::open(path)?, Vec::new());
            ensure!(
                file.metadata()?.len() <= LONGEST_FILE,
                "it is longer than {LONGEST_FILE} bytes, which no board holds"
            );
            file.take(LONGEST_FILE).read_to_end(&mut bytes)?;
            Self::parse(bytes, options)
        };
        read().with_context(|| path.display().to_string())
    }

    /// Reads the bytes of a NIR file.
    pub fn parse(bytes: Vec<u8>, options: &Options) -> Result<Self> {
        Self::new(nir::Graph::parse(bytes)?, options)
    }

    /// Makes the design `name`, with the finest widths that fit `board`, or without one the finest
    /// that there are. `calibration` sets the range of each layer, and measures the result.
    pub fn import(
        &self,
        name: &str,
        board: Option<&Board>,
        calibration: Option<&Samples>,
        observer: &dyn Observer,
    ) -> Result<Imported> {
        let peaks = calibration.map(|samples| calibrate::peaks(self, samples, observer));
        let mut imported = fit::fit(self, name, board, peaks.transpose()?.as_deref(), observer)?;
        if let Some(samples) = calibration {
            calibrate::compare(self, samples, &mut imported, observer)?;
        }
        (imported.report.warnings().iter()).for_each(|warning| observer.warn(warning));
        Ok(imported)
    }
}

/// The file in which [`save`] puts the weights of the design file at `path`.
pub fn values_path(path: &Path) -> PathBuf {
    // Under any other name, `run.1` and `run.2` would share one.
    match path.extension().is_some_and(|own| own == "toml") {
        true => path.with_extension("weights"),
        false => OsString::from_iter([path.as_os_str(), ".weights".as_ref()]).into(),
    }
}

/// Writes an imported design to `path`, and its weights beside it.
pub fn save(design: &Design, path: &Path) -> Result<()> {
    use std::io::{Read, Write};

    let (shown, beside) = (path.display(), values_path(path));
    ensure!(
        design.layers().is_some(),
        "design `{}` has no layers; only an imported design can be saved",
        design.name()
    );
    let name = beside.file_name().and_then(|name| name.to_str());
    let name = name.filter(|_| path.extension().is_none_or(|own| own != "weights"));
    let name = name.with_context(|| format!("{shown}: give a name such as net.toml"))?;
    let (text, values) = design.to_files(name);
    if let Ok(mut earlier) = std::fs::File::open(&beside) {
        let mut magic = [0; 4];
        ensure!(
            earlier.read_exact(&mut magic).is_ok() && values.starts_with(&magic),
            "{}: the weights would replace this file, which holds something else; move it, or give another name",
            beside.display()
        );
    }
    // Neither replaces an earlier file until both are written.
    let mut files = [AtomicFile::create(path)?, AtomicFile::create(&beside)?];
    for (file, bytes) in files.iter_mut().zip([text.as_bytes(), &values]) {
        file.write_all(bytes).with_context(|| shown.to_string())?;
    }
    Ok(files.into_iter().try_for_each(AtomicFile::commit)?)
}
