//! A set of spike rasters, with their labels if it has any.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use purkinje_model::END_OF_TICK;
use zip::ZipArchive;

use crate::Observer;
use crate::npy::Array;
use crate::simulation::spike_count;

/// Compression lets a small file claim any size.
const MOST_SAMPLES: u64 = 1 << 22;
const MOST_VALUES: u64 = 1 << 36;
const MOST_SPIKES: usize = 1 << 29;
const MOST_IN_SAMPLE: u64 = 1 << 30;
const MOST_TICKS: u64 = 1 << 20;

/// Samples of equal length, as `numpy.savez(path, x=…, y=…)` saves them.
#[derive(Clone, Debug)]
pub struct Samples {
    origin: String,
    shape: Vec<u64>,
    ticks: u32,
    lines: u32,
    samples: Vec<Sample>,
    labels: Option<Vec<usize>>,
}

/// Each is kept in the form that takes less memory.
#[derive(Clone, Debug)]
enum Sample {
    /// As the core takes it.
    Words(Vec<u16>),
    /// `tick · lines + line` of each spike, in order.
    Places(Vec<u32>),
}

impl Samples {
    /// Reads an `.npz` file. Its `x` has the shape (samples, ticks, inputs…) and holds counts of
    /// spikes. Its `y`, if there is one, holds each sample's class.
    pub fn read(path: &Path, observer: &dyn Observer) -> Result<Self> {
        let origin = path.display().to_string();
        ensure!(path.is_file(), "{origin}: no such file");
        observer.reads(path);
        let file = File::open(path).context(origin.clone())?;
        Self::parse(BufReader::new(file), &origin, observer)
    }

    /// The same from any source, which errors call `origin`.
    pub fn parse(npz: impl Read + Seek, origin: &str, observer: &dyn Observer) -> Result<Self> {
        let parse = || {
            let mut archive = ZipArchive::new(npz).ok().context(
                "this is not an .npz file, or it is damaged; write one with numpy.savez(path, x=…, y=…)",
            )?;
            if archive.index_for_name("x.npy").is_none() {
                bail!("it has no array `x`; name the arrays, as in numpy.savez(path, x=…, y=…)");
            }
            let x = Array::open(archive.by_name("x.npy")?);
            let mut samples = x
                .and_then(|x| Self::of(x, origin, observer))
                .context("`x`")?;
            if archive.index_for_name("y.npy").is_some() {
                let y = Array::open(archive.by_name("y.npy")?);
                samples.labels = Some(y.and_then(|y| labels(y, samples.len())).context("`y`")?);
            }
            Ok(samples)
        };
        let parsed = parse().with_context(|| origin.to_owned());
        observer.check().and(parsed)
    }

    fn of(x: Array<impl Read>, origin: &str, observer: &dyn Observer) -> Result<Self> {
        let shape = x.shape.clone();
        let (&[count, ticks, ref inputs @ ..], []) = (&shape[..], &x.fields[..]) else {
            bail!("its shape is {shape:?}; it must be (samples, ticks, inputs…), of plain numbers");
        };
        let lines = (inputs.iter()).fold(1, |all: u64, &side| all.saturating_mul(side));
        let each = ticks.saturating_mul(lines);
        ensure!(
            count > 0 && each > 0,
            "with the shape {shape:?} it is empty"
        );
        ensure!(
            count <= MOST_SAMPLES
                && ticks <= MOST_TICKS
                && each <= MOST_IN_SAMPLE
                && count * each <= MOST_VALUES,
            "with the shape {shape:?} it is too large; split it up"
        );
        let (mut spikes, mut all) = (vec![Vec::new(); count as usize], 0);
        let take = |place: u64, value| {
            let (sample, place) = (place / each, place % each);
            let count = spike_count(value)
                .with_context(|| format!("sample {sample}, tick {}", place / lines))?;
            all += count;
            ensure!(
                all <= MOST_SPIKES,
                "it has more than {MOST_SPIKES} spikes; split it up"
            );
            spikes[sample as usize].extend(std::iter::repeat_n(place as u32, count));
            Ok(())
        };
        x.nonzero(|| observer.check(), take)?;
        let sample = |mut places: Vec<u32>| {
            places.sort_unstable();
            match places.len() as u64 >= ticks {
                true => Sample::Words(words(&places, ticks as u32, lines as u32)),
                false => Sample::Places(places),
            }
        };
        Ok(Self {
            origin: origin.into(),
            ticks: ticks as u32,
            lines: lines as u32,
            shape,
            samples: spikes.into_iter().map(sample).collect(),
            labels: None,
        })
    }

    /// The number of samples, which is never 0.
    #[expect(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.samples.len()
    }

    /// The length of each.
    pub fn ticks(&self) -> usize {
        self.ticks as usize
    }

    /// Each sample's class.
    pub fn labels(&self) -> Option<&[usize]> {
        self.labels.as_deref()
    }

    /// Fails unless they suit a network of this many input `lines` and `classes`.
    pub fn check(&self, lines: usize, classes: usize) -> Result<()> {
        let (origin, shape) = (&self.origin, &self.shape);
        ensure!(
            self.lines as usize == lines,
            "{origin}: `x` has the shape {shape:?}, and the network has {lines} input lines; the shape must be (samples, ticks, inputs…)"
        );
        match self
            .labels
            .iter()
            .flatten()
            .find(|&&label| label >= classes)
        {
            Some(label) => bail!(
                "{origin}: `y` holds the label {label}, and the network's classes are 0 to {}",
                classes - 1
            ),
            None => Ok(()),
        }
    }

    /// The core's input for one sample. A line comes as often as it fires.
    pub fn words(&self, sample: usize) -> Vec<u16> {
        self.input(sample).into_owned()
    }

    pub(super) fn input(&self, sample: usize) -> Cow<'_, [u16]> {
        match &self.samples[sample] {
            Sample::Words(words) => words.into(),
            Sample::Places(places) => words(places, self.ticks, self.lines).into(),
        }
    }
}

fn words(places: &[u32], ticks: u32, lines: u32) -> Vec<u16> {
    let mut words = vec![END_OF_TICK; places.len() + ticks as usize];
    for (index, place) in places.iter().enumerate() {
        words[index + (place / lines) as usize] = (place % lines) as u16;
    }
    words
}

fn labels(y: Array<impl Read>, samples: usize) -> Result<Vec<usize>> {
    ensure!(
        matches!(y.shape[..], [count] | [count, 1] if count == samples as u64)
            && y.fields.is_empty(),
        "its shape is {:?}; it must hold one class for each of the {samples} samples",
        y.shape
    );
    let mut labels = vec![0; samples];
    let take = |sample: u64, label: f64| {
        ensure!(
            label >= 0.0 && label.fract() == 0.0,
            "sample {sample} has the label {label}; classes are whole numbers from 0"
        );
        labels[sample as usize] = label as usize;
        Ok(())
    };
    y.nonzero(|| Ok(()), take)?;
    Ok(labels)
}
