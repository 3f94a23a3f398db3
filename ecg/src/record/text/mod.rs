//! CSV and plain text, as spreadsheets, watches, `rdsamp` and serial loggers write them.
//!
//! The first lines are read ahead to find the table, its heading and its layout. From then on rows
//! are parsed one at a time.

mod cell;
mod heading;
mod label;
mod layout;
mod lines;
mod matrix;
mod rows;
mod table;
mod timing;

use std::io::Read;
use std::time::{Duration, Instant};

use layout::Layout;
use lines::Lines;
pub use matrix::Matrix;
use rows::Rows;
use table::Table;

use super::{CHUNK, Options, Origin, Reader, Source};
use crate::{Error, Result, encoding};

const PREVIEW_LINES: usize = 20_000;
const PREVIEW_BYTES: u64 = 4 << 20;
/// A live source is judged on what it sends in this time, and at least `LIVE_LINES`.
const LIVE_WAIT: Duration = Duration::from_secs(2);
const LIVE_LINES: usize = 100;

pub(super) fn open(
    origin: &Origin,
    input: impl Read + Send + 'static,
    options: &Options,
) -> Result<Reader> {
    let place = &origin.place;
    let mut lines = Lines::new(encoding::narrow(input).map_err(|why| Error::invalid(place, why))?);
    let (mut preview, mut ended) = (Vec::new(), false);
    let mut started = None;
    while preview.len() < PREVIEW_LINES && lines.bytes < PREVIEW_BYTES && !ended {
        let has_waited = || started.is_some_and(|started: Instant| started.elapsed() > LIVE_WAIT);
        if origin.is_live() && preview.len() >= LIVE_LINES && !lines.is_ready() && has_waited() {
            break;
        }
        match lines.next() {
            Ok(Some(line)) => preview.push(line.into_owned()),
            Ok(None) => ended = true,
            Err(why) => {
                return Err(Error::invalid(
                    format_args!("{place}:{}", lines.number),
                    why,
                ));
            }
        }
        started.get_or_insert_with(Instant::now);
    }
    if preview.iter().all(|line| line.trim().is_empty()) {
        return Err(Error::invalid(place, "it is empty"));
    }

    let invalid = |why| Error::invalid(place, why);
    let table = Table::find(&preview).map_err(invalid)?;
    let Layout {
        mut info,
        lead,
        time,
        stated,
        warnings,
    } = Layout::choose(&origin.name, &table, &preview, options).map_err(invalid)?;
    let rows_per_byte = preview.len() as f64 / lines.bytes as f64;
    info.expected_samples = origin
        .bytes
        .map(|bytes| (bytes as f64 * rows_per_byte) as u64);
    let text = Text {
        place: place.clone(),
        number: table.start as u64,
        preview: preview.split_off(table.start).into_iter(),
        lines: (!ended).then_some(lines),
        rows: Rows::new(table, lead, time, info.fs),
        finished: false,
    };
    let warnings = warnings
        .iter()
        .map(|warning| format!("{place}: {warning}"))
        .collect();
    Reader::new(info, text, warnings).with_scale(stated, origin, options)
}

struct Text {
    place: String,
    /// The line last parsed.
    number: u64,
    preview: std::vec::IntoIter<String>,
    lines: Option<Lines>,
    rows: Rows,
    finished: bool,
}

impl Source for Text {
    fn read(&mut self, samples: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<()> {
        let before = samples.len();
        while samples.len() - before < CHUNK {
            if self.rows.drain(samples) {
                continue;
            }
            let would_wait =
                self.preview.len() == 0 && self.lines.as_ref().is_some_and(|l| !l.is_ready());
            if self.finished || (would_wait && samples.len() > before) {
                break;
            }
            self.number += 1;
            let at =
                |why: String| Error::invalid(format_args!("{}:{}", self.place, self.number), why);
            let line = match (self.preview.next(), &mut self.lines) {
                (Some(line), _) => Some(line.into()),
                (None, Some(lines)) => lines.next().map_err(|why| at(why.to_string()))?,
                (None, None) => None,
            };
            match line {
                Some(line) => self.rows.push(self.number, &line).map_err(at)?,
                None => {
                    self.finished = true;
                    warnings.extend(
                        self.rows
                            .finish()
                            .iter()
                            .map(|text| format!("{}: {text}", self.place)),
                    );
                }
            }
        }
        Ok(())
    }
}
