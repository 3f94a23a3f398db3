//! A serial sensor that prints one sample on each line, as a source of ECG.

use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use purkinje_ecg::record::{Options, Reader};
use serialport::SerialPort;

use crate::Observer;

/// Listens to the sensor on `serial`, from [`open_port`](crate::link::open_port), for two seconds to
/// learn its columns and its rate.
///
/// The stream ends cleanly when cancelled, and with an error if the sensor is unplugged or falls
/// silent.
pub fn listen(
    name: &str,
    mut serial: Box<dyn SerialPort>,
    options: &Options,
    observer: Arc<dyn Observer>,
) -> Result<Reader> {
    serial.set_timeout(POLL)?;
    let (sender, receiver) = mpsc::sync_channel(QUEUED_READS);
    // A thread of its own empties the port, whose small buffer would overflow behind a slow disk.
    thread::spawn(move || forward_lines(serial, &sender));
    let lines = Lines {
        receiver,
        current: Cursor::default(),
        observer: observer.clone(),
    };
    let reader = Reader::from_text(name, lines, options);
    observer.check()?;
    let mut reader = reader?;
    observer.warn_of(reader.take_warnings());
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
    observer: Arc<dyn Observer>,
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let started = Instant::now();
        loop {
            let count = self.current.read(buffer)?;
            if count > 0 || buffer.is_empty() || self.observer.is_cancelled() {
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
            observer: Arc::new(crate::Unobserved),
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
