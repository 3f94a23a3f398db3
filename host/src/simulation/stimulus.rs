//! The input of a run: spikes or samples.

use std::fs::File;
use std::io::{BufReader, Read};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use purkinje_ecg::record::{Matrix, Record};
use purkinje_ecg::resample::resample;
use purkinje_model::{Design, END_OF_TICK};

use super::spikes::{self, Spikes};
use crate::gauge::Gauge;
use crate::{Observer, npy, table};

/// The longest run, in samples.
pub(super) const LONGEST: f64 = u32::MAX as f64;
/// A run goes on for this many ticks from the last spike, to show the answer to it.
const TAIL_TICKS: u64 = 100;

/// What a design is fed.
pub struct Stimulus {
    samples: u64,
    source: Source,
}

enum Source {
    /// In order. Only for a design of layers may one come twice.
    Spikes(Spikes),
    /// A word for each signal in turn; zeros after the last.
    Signals { count: u64, words: Vec<u16> },
}

impl Stimulus {
    /// No spikes, or signals that are zero.
    pub fn silence(design: &Design, seconds: f64) -> Result<Self> {
        let samples = samples_in(design, seconds)?;
        Ok(match design.front_end() {
            None => Self {
                samples,
                source: Source::Spikes(Vec::new()),
            },
            Some(_) => Self {
                samples,
                ..Self::signals(design, Vec::new())
            },
        })
    }

    /// A file with a row per spike, with a row per tick and a column per line, or with Tonic's events.
    pub fn spikes(
        design: &Design,
        path: &Path,
        seconds: Option<f64>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let (shown, mut start) = (path.display().to_string(), [0; npy::MAGIC.len()]);
        if path.is_file()
            && let Ok(mut file) = File::open(path)
            && file.read_exact(&mut start).is_ok()
            && start == npy::MAGIC
        {
            let array = BufReader::new(start.chain(file));
            return Self::array(design, array, &shown, seconds, observer);
        }
        Self::spikes_of(design, &table::read(path)?, &shown, seconds, observer)
    }

    /// The contents of an `.npy` file, which errors call `shown`: what [`spikes`](Self::spikes) takes,
    /// or for a design with encoders what [`table`](Self::table) does.
    pub fn array(
        design: &Design,
        npy: impl Read,
        shown: &str,
        seconds: Option<f64>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let table = npy::Array::open(npy).and_then(|array| array.into_table(shown));
        let table = table.with_context(|| shown.to_owned())?;
        match design.front_end() {
            None => Self::spikes_of(design, &table, shown, seconds, observer),
            Some(_) => Self::signals_of(design, &table, shown, seconds, observer),
        }
    }

    fn spikes_of(
        design: &Design,
        table: &Matrix,
        shown: &str,
        seconds: Option<f64>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let (mut spikes, ticks) = spikes::read(design, table, shown, observer)?;
        let given = spikes.len();
        spikes.sort_unstable();
        if design.layers().is_none() {
            spikes.dedup();
        }
        let merged = given - spikes.len();
        if merged > 0 {
            observer.warn(&format!(
                "{shown}: {merged} spikes share a line and a tick with another, and count as one"
            ));
        }
        let samples = match (seconds, ticks, spikes.last()) {
            (Some(seconds), ..) => samples_in(design, seconds)?,
            (None, Some(ticks @ 1..), _) => ticks,
            (None, _, Some((last, _))) => last + TAIL_TICKS,
            (None, _, None) => {
                bail!("{shown}: it holds no spikes; to run without any, give --seconds")
            }
        };
        let source = Source::Spikes(spikes);
        Ok(Self { samples, source })
    }

    /// A file with a column per signal, taken as it is.
    pub fn table(
        design: &Design,
        path: &Path,
        seconds: Option<f64>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let shown = path.display().to_string();
        Self::signals_of(design, &table::read(path)?, &shown, seconds, observer)
    }

    fn signals_of(
        design: &Design,
        table: &Matrix,
        shown: &str,
        seconds: Option<f64>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let (columns, signals) = (table.columns, design.file().input.signals);
        ensure!(table.rows().len() > 0, "{shown}: it holds no samples");
        ensure!(
            columns == usize::from(signals),
            "{shown}: it has {columns} columns, and input.signals is {signals}; give one column for each"
        );
        let most = seconds.map_or(usize::MAX, |s| {
            (s * design.sample_rate_hz()).ceil() as usize
        });
        let mut words = Vec::new();
        for (row, values) in table.rows().take(most).enumerate() {
            for value in values {
                ensure!(
                    (-32_768.0..=32_767.0).contains(&value.round()),
                    "{}: {value} is out of range; scale the signal to within -32768 to 32767",
                    table.place(row)
                );
                words.push(value.round() as i16 as u16);
            }
        }
        let values = || table.rows().flatten();
        if values().any(|value| value.fract() != 0.0) && values().all(|value| value.abs() < 8.0) {
            observer.warn(&format!(
                "{shown}: samples are rounded to whole numbers, which leaves little of these; scale them up"
            ));
        }
        Ok(Self::signals(design, words))
    }

    /// A record, resampled, centred and scaled as for `detect`.
    pub fn record(design: &Design, record: &Record, observer: &dyn Observer) -> Result<Self> {
        let millivolts = resample(&record.samples, record.info.fs, design.sample_rate_hz())?;
        let (mut gauge, mut words) = (Gauge::new(design), Vec::new());
        gauge.words(&millivolts, &mut words);
        observer.warn_of(Vec::from_iter(gauge.warning("--unit, --gain or --raw")));
        Ok(Self::signals(design, words))
    }

    fn signals(design: &Design, words: Vec<u16>) -> Self {
        let count = design.file().input.signals.into();
        Self {
            samples: words.len() as u64 / count,
            source: Source::Signals { count, words },
        }
    }

    /// The length of the run; for spikes, a sample is a tick.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// The core's input for `samples`.
    pub fn words(&self, samples: Range<u64>) -> Vec<u16> {
        match &self.source {
            Source::Spikes(_) => samples
                .flat_map(|tick| self.lines_at(tick).chain([END_OF_TICK]))
                .collect(),
            Source::Signals { count, words } => (samples.start * count..samples.end * count)
                .map(|index| words.get(index as usize).copied().unwrap_or(0))
                .collect(),
        }
    }

    /// The lines that a spike file fires on `tick`, lowest first.
    pub fn lines_at(&self, tick: u64) -> impl Iterator<Item = u16> {
        let spikes = match &self.source {
            Source::Spikes(spikes) => &spikes[spikes.partition_point(|spike| spike.0 < tick)..],
            Source::Signals { .. } => &[],
        };
        spikes
            .iter()
            .map_while(move |&(at, line)| (at == tick).then_some(line))
    }
}

fn samples_in(design: &Design, seconds: f64) -> Result<u64> {
    let samples = (seconds * design.sample_rate_hz()).round().max(1.0);
    ensure!(
        samples <= LONGEST,
        "--seconds {seconds}: the limit is {LONGEST} samples"
    );
    Ok(samples as u64)
}
