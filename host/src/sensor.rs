//! A serial sensor that prints one sample on each line, as a source of ECG.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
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
    let lines = Lines::new(receiver, observer.clone());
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
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                break "another program is reading this port; close it";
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

/// Gives all the lines that have come in one read, so that a reader who fell behind catches up in
/// one batch.
struct Lines {
    receiver: Receiver<io::Result<Vec<u8>>>,
    text: VecDeque<u8>,
    /// It comes after `text`.
    fault: Option<io::Error>,
    observer: Arc<dyn Observer>,
}

impl Lines {
    fn new(receiver: Receiver<io::Result<Vec<u8>>>, observer: Arc<dyn Observer>) -> Self {
        Self {
            receiver,
            text: VecDeque::new(),
            fault: None,
            observer,
        }
    }
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let started = Instant::now();
        while self.text.is_empty() && !self.observer.is_cancelled() {
            if let Some(fault) = self.fault.take() {
                return Err(fault);
            }
            if started.elapsed() > SILENCE {
                let seconds = SILENCE.as_secs();
                return Err(io::Error::other(format!(
                    "no line has come for {seconds} s; check the sensor's power, wiring and baud rate"
                )));
            }
            let first = match self.receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Disconnected) => break,
                first => first.ok(),
            };
            for lines in first.into_iter().chain(self.receiver.try_iter()) {
                match lines {
                    Ok(lines) => self.text.extend(lines),
                    Err(fault) => self.fault = Some(fault),
                }
            }
        }
        self.text.make_contiguous();
        self.text.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use purkinje_model::Design;
    use purkinje_model::link::SoftwareBoard;

    use super::*;
    use crate::link::Line;
    use crate::pipeline::{self, Pace};
    use crate::{Connection, Pipeline, Unobserved};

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
        let error = Lines::new(receiver, Arc::new(Unobserved)).read_to_string(&mut text);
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

    /// A board behind a USB adapter, on a clock that only the line advances.
    struct Adapter {
        board: SoftwareBoard,
        answer: Vec<u8>,
        seconds: Arc<Mutex<f64>>,
    }

    impl Line for Adapter {
        fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
            self.answer = self.board.receive(bytes).unwrap();
            let bits = 10.0 * (bytes.len() + self.answer.len()) as f64;
            // The latency timer's 16 ms, and 1 ms each way for USB.
            *self.seconds.lock().unwrap() += bits / f64::from(self.baud()) + 0.018;
            Ok(())
        }

        fn receive(&mut self, _: Duration) -> io::Result<Vec<u8>> {
            Ok(std::mem::take(&mut self.answer))
        }

        fn baud(&self) -> u32 {
            115_200
        }
    }

    /// Prints lines one by one at 250 Hz, by the adapter's clock.
    struct Sensor {
        sender: mpsc::Sender<io::Result<Vec<u8>>>,
        lines: Lines,
        printed: u32,
        seconds: Arc<Mutex<f64>>,
    }

    impl Read for Sensor {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let mut now = self.seconds.lock().unwrap();
            let due = |line| f64::from(line) / 250.0;
            // A reader who is ahead waits for the next line.
            *now = now.max(due(self.printed));
            while due(self.printed) <= *now {
                let line = format!("{}\n", self.printed % 200);
                self.sender.send(Ok(line.into())).unwrap();
                self.printed += 1;
            }
            self.lines.read(buffer)
        }
    }

    #[test]
    fn a_line_by_line_sensor_keeps_real_time_behind_a_usb_adapter() {
        // As many lines as a reader looks at before it starts, so that it need not wait for any.
        const PREVIEW: u32 = 20_000;
        let (design, seconds) = (Design::builtin("tiny").unwrap(), Arc::new(Mutex::new(0.0)));
        let (sender, receiver) = mpsc::channel();
        let sensor = Sensor {
            sender,
            lines: Lines::new(receiver, Arc::new(Unobserved)),
            printed: 0,
            seconds: seconds.clone(),
        };
        let mut options = Options::default();
        (options.fs, options.gain) = (Some(250.0), Some(200.0));
        let mut reader = Reader::from_text("sensor", sensor, &options).unwrap();
        while reader.position() < PREVIEW.into() {
            reader.read(&mut Vec::new()).unwrap();
        }
        let (mut reader, start) = (reader.take_seconds(10.0), *seconds.lock().unwrap());

        let line = Box::new(Adapter {
            board: SoftwareBoard::new(&design),
            answer: Vec::new(),
            seconds: seconds.clone(),
        });
        let mut board = Connection::connect(line, "port", &design, Duration::MAX).unwrap();
        board.self_test().unwrap();
        let mut detector = Pipeline::new(&design, &mut board, 250.0).unwrap();
        let sink = |_: pipeline::Step<'_>, _: &Pipeline<'_>| Ok(());
        pipeline::run(&mut reader, &mut detector, Pace::Live, &Unobserved, sink).unwrap();
        let taken = *seconds.lock().unwrap() - start;
        assert!((10.0..10.5).contains(&taken), "ten seconds took {taken}");
    }

    #[test]
    fn noise_and_endless_lines_are_named() {
        check(&[&[0xf8; 2000]], "", "baud rate");
        check(&[&[b'1'; 4000], &[b'1'; 4000]], "", "line ends");
    }
}
