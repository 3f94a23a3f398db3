//! Turns the rows of a known table into samples, with gaps where the times jump.

use super::cell;
use super::table::{Content, Table};
use super::timing::{Cadence, Unwrapper};
use crate::error::quoted;
use crate::record::{CHUNK, limits};

pub(super) struct Rows {
    table: Table,
    lead: usize,
    time: Option<(usize, Cadence)>,
    fs: f64,
    clock: Unwrapper,
    /// When the last sample was taken.
    now: Option<f64>,
    /// A row whose time jumped. The next row tells a real gap from one garbled stamp.
    suspect: Option<(f64, f32)>,
    /// Missing samples still to give out, and the samples that follow them.
    gap: u64,
    ready: Vec<f32>,
    /// How much time the steady steps covered, and how many they were.
    steady: (f64, f64),
    rows: u64,
    unreadable: Tally,
    backward: Tally,
}

/// How often something happened, and where first.
#[derive(Default)]
struct Tally {
    count: u64,
    first: String,
}

impl Tally {
    fn add(&mut self, number: u64, line: &str) {
        if self.count == 0 {
            self.first = format!("line {number}, {}", quoted(line.trim()));
        }
        self.count += 1;
    }
}

impl Rows {
    pub fn new(table: Table, lead: usize, time: Option<(usize, Cadence)>, fs: f64) -> Self {
        Self {
            table,
            lead,
            time,
            fs,
            clock: Unwrapper::default(),
            now: None,
            suspect: None,
            gap: 0,
            ready: Vec::new(),
            steady: (0.0, 0.0),
            rows: 0,
            unreadable: Tally::default(),
            backward: Tally::default(),
        }
    }

    /// Gives out a part of what has been parsed; false once there is nothing.
    pub fn drain(&mut self, samples: &mut Vec<f32>) -> bool {
        let (missing, before) = (self.gap.min(CHUNK as u64), samples.len());
        self.gap -= missing;
        samples.extend(std::iter::repeat_n(f32::NAN, missing as usize));
        if self.gap == 0 {
            samples.append(&mut self.ready);
        }
        samples.len() > before
    }

    /// Takes line `number`. Call it only when [`drain`](Self::drain) has nothing left.
    pub fn push(&mut self, number: u64, line: &str) -> Result<(), String> {
        let time_column = self.time.map(|(column, _)| column);
        let (mut value_cell, mut time_cell) = (None, "");
        let needed = self.lead.max(time_column.unwrap_or(0)) + 1;
        for (column, cell) in self.table.delimiter.split(line).take(needed).enumerate() {
            if column == self.lead {
                value_cell = Some(cell);
            } else if Some(column) == time_column {
                time_cell = cell;
            }
        }
        let value = value_cell.and_then(|cell| self.table.columns[self.lead].parse(cell));
        let value = value
            .map(|value| value as f32)
            .filter(|value| value.is_finite());
        let time = time_column.and_then(|column| self.time_in(column, time_cell));
        if (value.is_none() || time.is_none()) && self.table.is_filler(line) {
            return Ok(());
        }

        self.rows += 1;
        let is_gap = value.is_none() && value_cell.map_or(time.is_some(), cell::is_missing);
        let bad_time = time.is_none() && !cell::is_missing(time_cell);
        if bad_time || (value.is_none() && !is_gap) {
            self.unreadable.add(number, line);
            if self.unreadable.count > 100 + self.rows / 10 {
                return Err(format!(
                    "too many rows are not numbers, the first at {}",
                    self.unreadable.first
                ));
            }
            if time.is_none() {
                return Ok(());
            }
        }
        self.place(time, value.unwrap_or(f32::NAN), number, line)
    }

    fn time_in(&mut self, column: usize, cell: &str) -> Option<f64> {
        let content = self.table.columns[column];
        let time = content.parse(cell)?;
        Some(if content == Content::Clock {
            self.clock.unwrap(time)
        } else {
            time
        })
    }

    fn place(
        &mut self,
        time: Option<f64>,
        value: f32,
        number: u64,
        line: &str,
    ) -> Result<(), String> {
        let (Some((_, cadence)), Some(mut now)) = (self.time, self.now) else {
            self.now = time;
            self.ready.push(value);
            return Ok(());
        };
        let Cadence {
            period,
            longest_step,
            ..
        } = cadence;
        if let Some((jumped, held)) = self.suspect.take() {
            let came_back = time.is_some_and(|time| (time - now - period).abs() <= longest_step);
            if came_back {
                now += period;
            } else if jumped < now {
                self.backward.add(number, line);
                now = jumped;
            } else {
                let missing = ((jumped - now) / period).round() - 1.0;
                if missing / self.fs > limits::GAP_DAYS * 86_400.0 {
                    let limit = limits::GAP_DAYS;
                    return Err(format!(
                        "the time jumps ahead by more than {limit} days; split the file there"
                    ));
                }
                (self.gap, now) = (missing as u64, jumped);
            }
            self.ready.push(held);
        }
        let time = time.unwrap_or(now + period);
        if (time - now).abs() > longest_step {
            self.suspect = Some((time, value));
        } else {
            self.steady = (self.steady.0 + time - now, self.steady.1 + 1.0);
            now = time;
            self.ready.push(value);
        }
        self.now = Some(now);
        Ok(())
    }

    /// Ends the table, and returns what was wrong with it.
    pub fn finish(&mut self) -> Vec<String> {
        self.ready
            .extend(self.suspect.take().map(|(_, value)| value));
        let mut warnings = Vec::new();
        let Tally { count, first } = &self.unreadable;
        if *count > 0 {
            warnings.push(format!(
                "left out {count} unreadable rows, the first at {first}"
            ));
        }
        let Tally { count, first } = &self.backward;
        if *count > 0 {
            warnings.push(format!("the time runs backwards {count} times, first before {first}; the rows are taken in order"));
        }
        if let Some((_, cadence)) = self.time {
            let (covered, expected) = (self.steady.0, self.steady.1 * cadence.period);
            if (covered - expected).abs() > 0.005 * expected + cadence.longest_step {
                let (fs, mean) = (self.fs, self.fs * expected / covered);
                warnings.push(format!("read at {fs} Hz, as its start implies, but its times average {mean:.1} Hz; check --fs"));
            }
        }
        warnings
    }
}
