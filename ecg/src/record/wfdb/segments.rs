//! Joins the segments of a multi-segment record.

use std::path::{Path, PathBuf};

use super::header::{Header, Segment, Signal};
use super::signal::SignalFile;
use crate::error::quoted;
use crate::record::{CHUNK, Source};
use crate::{Error, Result};

/// One lead across all segments. Where a segment lacks it or falls short, the rest is a gap, so
/// later segments keep their times.
pub(super) struct Segments {
    folder: PathBuf,
    waiting: std::vec::IntoIter<Segment>,
    /// With a layout segment, signals are found by name; without, by position.
    by_name: bool,
    frame_rate: f64,
    lead: Signal,
    index: usize,
    gain: Option<f64>,
    current: Option<SignalFile>,
    /// Samples left in the current segment.
    left: u64,
}

impl Segments {
    pub fn new(
        folder: &Path,
        segments: Vec<Segment>,
        frame_rate: f64,
        lead: &Signal,
        index: usize,
        gain: Option<f64>,
    ) -> Self {
        Self {
            folder: folder.to_owned(),
            by_name: segments.first().is_some_and(|first| first.frames == 0),
            waiting: segments.into_iter(),
            frame_rate,
            lead: lead.clone(),
            index,
            gain,
            current: None,
            left: 0,
        }
    }

    fn open(&self, segment: &Segment) -> Result<Option<SignalFile>> {
        if segment.is_gap() || segment.frames == 0 {
            return Ok(None);
        }
        let Header { signals, fs, .. } = segment.header(&self.folder)?;
        let index = match self.by_name {
            true => signals
                .iter()
                .position(|signal| signal.name == self.lead.name),
            false => Some(self.index).filter(|&index| index < signals.len()),
        };
        let Some(index) = index else { return Ok(None) };
        if fs != self.frame_rate || signals[index].per_frame != self.lead.per_frame {
            let place = format!("segment {}", quoted(&segment.name));
            return Err(Error::invalid(
                place,
                "its sample rate differs from the record's",
            ));
        }
        SignalFile::open(
            &self.folder,
            &signals,
            index,
            Some(segment.frames),
            self.gain,
        )
        .map(Some)
    }
}

impl Source for Segments {
    fn read(&mut self, samples: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<()> {
        while self.left == 0 {
            let Some(segment) = self.waiting.next() else {
                return Ok(());
            };
            self.current = self.open(&segment)?;
            self.left = segment.frames * self.lead.per_frame as u64;
        }
        let before = samples.len();
        if let Some(file) = &mut self.current {
            file.read(samples, warnings)?;
        }
        if samples.len() == before {
            samples.extend(std::iter::repeat_n(
                f32::NAN,
                self.left.min(CHUNK as u64) as usize,
            ));
        }
        self.left -= (samples.len() - before) as u64;
        Ok(())
    }
}

impl Segment {
    pub(super) fn is_gap(&self) -> bool {
        self.name == "~"
    }

    pub(super) fn header(&self, folder: &Path) -> Result<Header> {
        let path = folder.join(format!("{}.hea", self.name));
        let header = Header::read(&path)?;
        if !header.segments.is_empty() {
            return Err(Error::invalid(
                path.display(),
                "a segment cannot have segments itself",
            ));
        }
        Ok(header)
    }
}
