//! A serial sensor that prints one sample on each line, as a source of ECG.

use std::io::{self, Cursor, ErrorKind, Read};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use purkinje_ecg::record::{Options, Reader};

use crate::args::{ReadArgs, RecordArgs};
use crate::{interrupt, link, terminal};

/// A record or a serial sensor.
#[derive(Clone, Debug, clap::Args)]
pub struct SourceArgs {
    /// A WFDB, EDF, WAV, CSV or text file; `-` for standard input; `demo` for a synthetic ECG
    #[arg(value_name = "RECORD", required_unless_present = "sensor")]
    pub record: Option<PathBuf>,
    /// In place of a record: the serial port of a sensor that prints a sample on each line
    #[arg(long, value_name = "PORT", conflicts_with = "record")]
    pub sensor: Option<String>,
    /// The sensor's baud rate
    #[arg(long, value_name = "BAUD", default_value_t = BAUD, conflicts_with = "record",
        value_parser = clap::value_parser!(u32).range(1..))]
    pub sensor_baud: u32,
    /// How to read it.
    #[command(flatten)]
    pub read: ReadArgs,
}

/// The baud rate that a sensor is taken to have.
pub const BAUD: u32 = 115_200;

impl SourceArgs {
    /// Opens the record or the sensor, and prints the warnings so far.
    pub fn open(&self) -> Result<Reader> {
        match (&self.record, &self.sensor) {
            (Some(record), _) => self.read.open(record),
            (None, port) => {
                let port = port.as_deref().context("name a RECORD or a --sensor")?;
                open(port, self.sensor_baud, &self.read.options())
            }
        }
    }

    /// For finding the files beside the source. A sensor goes by its port, which has none.
    pub fn as_record(&self) -> RecordArgs {
        let port = || self.sensor.clone().unwrap_or_default().into();
        RecordArgs {
            record: self.record.clone().unwrap_or_else(port),
            read: self.read.clone(),
        }
    }

    /// Whether the samples come at their own pace.
    pub fn is_live(&self) -> bool {
        (self.record.as_ref()).is_none_or(|record| record.as_os_str() == "-")
    }
}

/// Opens the sensor on `port`, and listens for two seconds to learn its columns and its rate.
///
/// The stream ends cleanly on Ctrl-C, and with an error if the sensor is unplugged or falls silent.
pub fn open(port: &str, baud: u32, options: &Options) -> Result<Reader> {
    let mut serial = link::open_port(port, baud)?;
    serial.set_timeout(POLL)?;
    terminal::note(format_args!("Listening to {port} at {baud} baud"));
    interrupt::watch();
    let (sender, receiver) = mpsc::sync_channel(QUEUED_READS);
    // A thread of its own empties the port, whose small buffer would overflow behind a slow disk.
    thread::spawn(move || forward_lines(serial, &sender));
    let lines = Lines {
        receiver,
        current: Cursor::default(),
    };
    let reader = Reader::from_text(port, lines, options);
    interrupt::check()?;
    let mut reader = reader?;
    reader.take_warnings().iter().for_each(terminal::warn);
    Ok(reader)
}

const POLL: Duration = Duration::from_millis(50);
/// Long enough for a board that restarts when its port is opened.
const SILENCE: Duration = Duration::from_secs(10);
const QUEUED_READS: usize = 16_384;
const LONGEST_LINE: usize = 4096;
/// Noise from a wrong baud rate has far more than this share of bytes that are not text.
const GARBLED_SHARE: usize = 4;

/// Sends on whole lines only: a line cut at either end can look like another number.
fn forward_lines(mut port: impl Read, sender: &SyncSender<io::Result<Vec<u8>>>) {
    let ends_line = |byte: &u8| matches!(byte, b'\n' | b'\r');
    let (mut pending, mut buffer) = (Vec::new(), [0; 4096]);
    let (mut received, mut garbled) = (0, 0);
    // If the sensor was already talking when the port opened, its first line lacks its start.
    let mut is_in_step = false;
    let problem = loop {
        let fresh = match port.read(&mut buffer) {
            Ok(count @ 1..) => &buffer[..count],
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            Err(error) if error.kind() == ErrorKind::TimedOut => {
                is_in_step |= received == 0;
                // Nothing is sent but the question whether anyone still listens.
                if sender.send(Ok(Vec::new())).is_err() {
                    return;
                }
                continue;
            }
            Ok(_) | Err(_) => break "the sensor was disconnected",
        };
        received += fresh.len();
        garbled += (fresh.iter())
            .filter(|byte| !byte.is_ascii_graphic() && !byte.is_ascii_whitespace())
            .count();
        if received > 1024 && garbled * GARBLED_SHARE > received {
            break "what the sensor sends is not text; check its baud rate";
        }
        pending.extend_from_slice(fresh);
        if let Some(end) = pending.iter().position(ends_line).filter(|_| !is_in_step) {
            pending.drain(..=end);
            is_in_step = true;
        }
        if let Some(end) = pending.iter().rposition(ends_line) {
            if sender.send(Ok(pending.drain(..=end).collect())).is_err() {
                return;
            }
        } else if pending.len() > LONGEST_LINE {
            break "the sensor sends no line ends; it must print one sample on each line";
        }
    };
    let _ = sender.send(Err(io::Error::other(problem)));
}

struct Lines {
    receiver: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let started = Instant::now();
        loop {
            let count = self.current.read(buffer)?;
            if count > 0 || buffer.is_empty() || interrupt::requested() {
                return Ok(count);
            }
            match self.receiver.recv_timeout(POLL) {
                Ok(lines) => self.current = Cursor::new(lines?),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(0),
            }
            if self.current.get_ref().len() as u64 == self.current.position()
                && started.elapsed() > SILENCE
            {
                let seconds = SILENCE.as_secs();
                return Err(io::Error::other(format!(
                    "no line has come for {seconds} s; check the sensor's power, wiring and baud rate"
                )));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A port that gives each piece in turn, and is silent for an empty one.
    struct Script<'a>(std::slice::Iter<'a, &'a [u8]>);

    impl Read for Script<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            match self.0.next().copied() {
                Some([]) => Err(ErrorKind::TimedOut.into()),
                piece => piece.unwrap_or_default().read(buffer),
            }
        }
    }

    #[track_caller]
    fn check(pieces: &[&[u8]], lines: &str, problem: &str) {
        let (sender, receiver) = mpsc::sync_channel(64);
        forward_lines(Script(pieces.iter()), &sender);
        let mut text = String::new();
        let error = Lines {
            receiver,
            current: Cursor::default(),
        }
        .read_to_string(&mut text);
        assert_eq!(text, lines);
        assert!(error.unwrap_err().to_string().contains(problem));
    }

    #[test]
    fn a_line_cut_at_either_end_is_dropped() {
        check(
            &[b"23\n1.", b"", b"24\n1.25\n1."],
            "1.24\n1.25\n",
            "disconnected",
        );
    }

    #[test]
    fn the_first_line_after_silence_is_whole() {
        check(
            &[b"", b"1.23\r\n1.24\r\n"],
            "1.23\r\n1.24\r\n",
            "disconnected",
        );
    }

    #[test]
    fn noise_and_endless_lines_are_named() {
        check(&[&[0xf8; 2000]], "", "baud rate");
        check(&[&[b'1'; 4000], &[b'1'; 4000]], "", "line ends");
    }
}
