//! Reads one signal out of a signal file that it may share with others.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::format::Format;
use super::header::Signal;
use crate::record::{CHUNK, Source, lead, limits, short_file};
use crate::{Error, Result};

/// The gain that WFDB assumes for an uncalibrated signal, in units per mV.
pub(super) const DEFAULT_GAIN: f64 = 200.0;

pub(super) struct SignalFile {
    path: PathBuf,
    storage: Storage,
    format: Format,
    baseline: f64,
    millivolts_per_unit: f64,
    /// Samples still to drop from the start.
    skip: u64,
    /// Samples that a skewed signal may lack at its end without the file being short.
    slack: u64,
    promised: Option<u64>,
    delivered: u64,
    values: Vec<i32>,
    checksum: Option<Checksum>,
}

/// What the header's checksum leaves to account for. It covers the samples that a skew drops too.
struct Checksum {
    sum: u16,
    samples: u64,
}

enum Storage {
    Packed(Packed),
    Flac {
        reader: Box<claxon::FlacReader<File>>,
        channel: u32,
        buffer: Vec<i32>,
    },
    Nothing,
}

struct Packed {
    file: File,
    /// Samples of all signals in a frame, and which of them are ours.
    frame: usize,
    ours: std::ops::Range<usize>,
    /// The running sum, for the difference format.
    level: i32,
    bytes: Vec<u8>,
    frames: Vec<i32>,
}

impl SignalFile {
    /// Opens `signals[index]`. `gain` replaces the header's gain and unit.
    pub fn open(
        folder: &Path,
        signals: &[Signal],
        index: usize,
        frames: Option<u64>,
        gain: Option<f64>,
    ) -> Result<Self> {
        let signal = &signals[index];
        let path = signal.path(folder);
        let per_frame = signal.per_frame as u64;
        let sharing = |signals: &[Signal]| -> Vec<usize> {
            signals
                .iter()
                .filter(|s| s.file == signal.file)
                .map(|s| s.per_frame)
                .collect()
        };
        let (before, all) = (sharing(&signals[..index]), sharing(signals));
        // Only the first signal of a file need state where the samples start.
        let first = signals
            .iter()
            .find(|other| other.file == signal.file)
            .unwrap_or(signal);
        let offset = first.byte_offset.max(signal.byte_offset);
        let mut skip = signal.skew * per_frame;

        let storage = match signal.format {
            _ if !signal.has_file() => Storage::Nothing,
            Format::Flac { .. } => {
                // In FLAC files the offset counts samples.
                skip += offset;
                open_flac(&path, before.len() as u32, all.len() as u32)?
            }
            _ => {
                let (start, frame) = (before.iter().sum(), all.iter().sum());
                if frame * 6 > limits::FRAME_SAMPLES {
                    let problem = format!("the header claims {frame} samples in each frame");
                    return Err(Error::invalid(path.display(), problem));
                }
                let mut file = open_file(&path)?;
                file.seek(SeekFrom::Start(offset))
                    .map_err(Error::io(&path))?;
                let (ours, level) = (start..start + signal.per_frame, signal.initial);
                Storage::Packed(Packed {
                    file,
                    frame,
                    ours,
                    level,
                    bytes: vec![],
                    frames: vec![],
                })
            }
        };
        let promised = frames.map(|frames| frames * per_frame);
        let slack = match storage {
            Storage::Nothing => promised.unwrap_or(0),
            _ => signal.skew * per_frame,
        };
        let has_foreign_start = skip > signal.skew * per_frame;
        let checksum = signal.checksum.zip(promised).filter(|_| !has_foreign_start);
        let stated =
            lead::millivolts_per(&signal.unit).unwrap_or(1.0) / signal.gain.unwrap_or(DEFAULT_GAIN);
        Ok(Self {
            path,
            storage,
            format: signal.format,
            baseline: signal.baseline.into(),
            millivolts_per_unit: gain.map_or(stated, f64::recip),
            skip,
            slack,
            promised,
            delivered: 0,
            values: Vec::new(),
            checksum: checksum.map(|(sum, samples)| Checksum { sum, samples }),
        })
    }

    /// Counts `values` against the checksum; false if they are the last and it is wrong.
    fn adds_up(&mut self) -> bool {
        let Some(Checksum { sum, samples }) = &mut self.checksum else {
            return true;
        };
        let values = &self.values[..(*samples).min(self.values.len() as u64) as usize];
        *sum = (values.iter()).fold(*sum, |sum, &value| sum.wrapping_sub(value as u16));
        *samples -= values.len() as u64;
        let ended = self.checksum.take_if(|checksum| checksum.samples == 0);
        ended.is_none_or(|checksum| checksum.sum == 0)
    }

    /// Fills `values` with the next stored values; false at the end of the file.
    fn refill(&mut self) -> Result<bool> {
        self.values.clear();
        match &mut self.storage {
            Storage::Packed(packed) => {
                packed
                    .read(self.format, &mut self.values)
                    .map_err(Error::io(&self.path))?;
            }
            Storage::Flac {
                reader,
                channel,
                buffer,
            } => match reader.blocks().read_next_or_eof(std::mem::take(buffer)) {
                Ok(Some(block)) if *channel < block.channels() => {
                    self.values.extend(block.channel(*channel));
                    *buffer = block.into_buffer();
                }
                Err(claxon::Error::IoError(e)) if e.kind() == std::io::ErrorKind::UnexpectedEof => {
                }
                Err(why) => return Err(damaged_flac(&self.path, why)),
                Ok(_) => {}
            },
            Storage::Nothing => {}
        }
        Ok(!self.values.is_empty())
    }
}

impl Source for SignalFile {
    fn read(&mut self, samples: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<()> {
        let wanted = self
            .promised
            .map_or(u64::MAX, |promised| promised - self.delivered);
        if wanted == 0 {
            return Ok(());
        }
        while self.refill()? {
            if !self.adds_up() {
                warnings.push(format!(
                    "{}: the samples do not add up to the header's checksum; one of the two files is damaged or was edited",
                    self.path.display()
                ));
            }
            let skipped = self.skip.min(self.values.len() as u64);
            self.skip -= skipped;
            let values = &self.values[skipped as usize..];
            let values = &values[..wanted.min(values.len() as u64) as usize];
            let (missing, baseline, scale) = (
                self.format.missing(),
                self.baseline,
                self.millivolts_per_unit,
            );
            samples.extend(values.iter().map(|&value| match value == missing {
                true => f32::NAN,
                false => ((f64::from(value) - baseline) * scale) as f32,
            }));
            self.delivered += values.len() as u64;
            if !values.is_empty() {
                return Ok(());
            }
        }
        self.storage = Storage::Nothing;
        if wanted <= self.slack {
            let count = wanted.min(CHUNK as u64);
            samples.extend(std::iter::repeat_n(f32::NAN, count as usize));
            self.delivered += count;
        } else if let Some(promised) = self.promised.replace(self.delivered) {
            warnings.push(short_file(
                self.path.display(),
                self.delivered,
                promised,
                "samples",
            ));
        }
        Ok(())
    }
}

impl Packed {
    fn read(&mut self, format: Format, values: &mut Vec<i32>) -> std::io::Result<()> {
        let sixes = (2 * CHUNK / (6 * self.frame)).max(1) * self.frame;
        let size = sixes * format.bytes_per_six();
        self.bytes.clear();
        self.bytes.reserve(size);
        (&self.file)
            .take(size as u64)
            .read_to_end(&mut self.bytes)?;
        self.frames.clear();
        format.unpack(&self.bytes, &mut self.frames);

        let frames = self.frames.chunks_exact(self.frame);
        if let (1, 2) = (self.ours.len(), self.frame) {
            // The usual two leads, which the compiler can then part in vectors.
            let (pairs, is_first) = (self.frames.as_chunks().0.iter(), self.ours.start == 0);
            values.extend(pairs.map(|&[first, second]| if is_first { first } else { second }));
        } else if self.ours.len() == 1 {
            values.extend(frames.map(|frame| frame[self.ours.start]));
        } else {
            frames.for_each(|frame| values.extend(&frame[self.ours.clone()]));
        }
        if format == Format::F8 {
            for value in values {
                self.level = self.level.wrapping_add(*value);
                *value = self.level;
            }
        }
        Ok(())
    }
}

fn open_file(path: &Path) -> Result<File> {
    if !path.is_file() {
        let problem =
            "the header names this signal file, but it is not there; put the two in one folder";
        return Err(Error::invalid(
            path.display().to_string().replace(char::is_control, " "),
            problem,
        ));
    }
    File::open(path).map_err(Error::io(path))
}

fn open_flac(path: &Path, channel: u32, channels: u32) -> Result<Storage> {
    let options = claxon::FlacReaderOptions {
        metadata_only: false,
        read_vorbis_comment: false,
    };
    let reader = claxon::FlacReader::new_ext(open_file(path)?, options)
        .map_err(|why| damaged_flac(path, why))?;
    let found = reader.streaminfo().channels;
    if found != channels {
        let problem = format!("holds {found} signals, but the header lists {channels}");
        return Err(Error::invalid(path.display(), problem));
    }
    Ok(Storage::Flac {
        reader: Box::new(reader),
        channel,
        buffer: Vec::new(),
    })
}

fn damaged_flac(path: &Path, why: claxon::Error) -> Error {
    Error::invalid(
        path.display(),
        format_args!("cannot be decoded as FLAC: {why}"),
    )
}
