//! The input of a run: spikes or samples.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, bail, ensure};
use purkinje_ecg::record::Record;
use purkinje_ecg::resample::resample;
use purkinje_model::{Design, END_OF_TICK};

use crate::gauge::Gauge;
use crate::{Observer, table};

/// The longest run, in samples.
const LONGEST: f64 = u32::MAX as f64;
/// A run goes on for this many ticks from the last spike, to show the answer to it.
const TAIL_TICKS: u64 = 100;

const TIME_HEADINGS: [&str; 3] = ["tick", "time_ms", "time_s"];
const LINE_HEADINGS: [&str; 5] = ["line", "neuron", "index", "address", "channel"];

/// What a design is fed.
pub struct Stimulus {
    samples: u64,
    source: Source,
}

enum Source {
    /// Ticks and lines, in order and each once.
    Spikes(Vec<(u64, u16)>),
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

    /// A file with a row per spike.
    pub fn spikes(
        design: &Design,
        path: &Path,
        seconds: Option<f64>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let (table, shown) = (table::read(path)?, path.display());
        let find = |names: &[&str]| table.headings.iter().position(|h| names.contains(&&**h));
        let (time, line, unit) = match (find(&TIME_HEADINGS), find(&LINE_HEADINGS)) {
            (Some(time), Some(line)) => (time, line, &*table.headings[time]),
            _ if table.headings.is_empty() && [0, 2].contains(&table.columns) => (0, 1, "tick"),
            _ => bail!(
                "{shown}: give each spike a row under the heading `tick,line`, `time_ms,line` or `time_s,line`"
            ),
        };
        let ticks_per_unit = match unit {
            "time_s" => design.tick_rate_hz(),
            "time_ms" => design.tick_rate_hz() / 1000.0,
            _ => 1.0,
        };
        let last_line = design.input_lines() - 1;
        let mut spikes = Vec::new();
        for (row, values) in table.rows().enumerate() {
            let (time, line) = (values[time], values[line]);
            ensure!(
                unit != "tick" || time.fract() == 0.0,
                "{}: tick {time} is not whole; for a time, add the heading `time_s,line` or `time_ms,line`",
                table.place(row)
            );
            let tick = (time * ticks_per_unit).round();
            ensure!(
                (0.0..LONGEST).contains(&tick),
                "{}: this is tick {tick}; a run goes from 0 to {LONGEST}",
                table.place(row)
            );
            ensure!(
                line.fract() == 0.0 && (0.0..=last_line as f64).contains(&line),
                "{}: there is no line {line}; the design has lines 0 to {last_line}",
                table.place(row)
            );
            spikes.push((tick as u64, line as u16));
        }
        spikes.sort_unstable();
        spikes.dedup();
        let merged = table.rows().len() - spikes.len();
        if merged > 0 {
            observer.warn(&format!(
                "{shown}: {merged} spikes share a line and a tick with another, and count as one"
            ));
        }
        let samples = match (seconds, spikes.last()) {
            (Some(seconds), _) => samples_in(design, seconds)?,
            (None, Some((last, _))) => last + TAIL_TICKS,
            (None, None) => {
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
        let (table, shown) = (table::read(path)?, path.display());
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
        let mut gauge = Gauge::new(design);
        let words = millivolts.into_iter().map(|mv| gauge.word(mv)).collect();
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
