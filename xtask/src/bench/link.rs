//! The serial link behind a simulated USB adapter, in simulated time.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result};
use purkinje_bsp::{Board, grouped};
use purkinje_hdl::{Top, link::uart::Baud};
use purkinje_host::Unobserved;
use purkinje_host::link::{Connection, Line};
use purkinje_sim::board::{SerialPins, VerilatedTop};

use super::Row;
use crate::imported;

const DIGITS: usize = 20;
/// An FTDI adapter holds bytes back until it has a packet's worth, or for its latency timer.
const PACKET_BYTES: usize = 62;
const LATENCY_MS: u64 = 16;
/// What USB and the host add in each direction.
const USB_MS: u64 = 1;

/// Bytes on their way through USB, with the clock at which they arrive.
type Transfers = VecDeque<(u64, Vec<u8>)>;

struct Adapter {
    chip: SerialPins<VerilatedTop>,
    baud: u32,
    clocks_per_ms: u64,
    clock: Arc<AtomicU64>,
    down: Transfers,
    up: Transfers,
    held: Vec<u8>,
    last_packet: u64,
}

impl Line for Adapter {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let arrival = self.clock.load(Relaxed) + USB_MS * self.clocks_per_ms;
        self.down.push_back((arrival, bytes.to_vec()));
        Ok(())
    }

    // The host's waits are in real time, which the simulation takes more of; so a second is simulated.
    fn receive(&mut self, _wait: Duration) -> io::Result<Vec<u8>> {
        let start = self.clock.load(Relaxed);
        for now in start..start + 1000 * self.clocks_per_ms {
            self.clock.store(now, Relaxed);
            if let Some(bytes) = arrived(&mut self.up, now) {
                return Ok(bytes);
            }
            while let Some(bytes) = arrived(&mut self.down, now) {
                self.chip.send(&bytes);
            }
            self.chip.step();
            self.held.extend(self.chip.take_received());
            let is_due = now - self.last_packet >= LATENCY_MS * self.clocks_per_ms;
            if is_due || self.held.len() == PACKET_BYTES {
                self.last_packet = now;
                let packet = (
                    now + USB_MS * self.clocks_per_ms,
                    std::mem::take(&mut self.held),
                );
                self.up.extend(Some(packet).filter(|own| !own.1.is_empty()));
            }
        }
        Ok(Vec::new())
    }

    fn baud(&self) -> u32 {
        self.baud
    }
}

fn arrived(transfers: &mut Transfers, now: u64) -> Option<Vec<u8>> {
    transfers.front().filter(|own| own.0 <= now)?;
    transfers.pop_front().map(|own| own.1)
}

pub fn words_per_second() -> Result<Row> {
    let (board, (design, samples)) = (Board::load("ulx3s")?, imported::design("mnist_lif")?);
    let (words, clock_hz) = (imported::words(&samples, DIGITS), board.clock_hz());
    let baud = board.max_baud().context("no max_baud")?;
    let top = VerilatedTop::of(Top::with_queue(
        &design,
        Baud::uneven(clock_hz, baud)?,
        true,
    ))?;
    let clock = Arc::new(AtomicU64::new(0));
    let adapter = Adapter {
        chip: SerialPins::new(top, f64::from(clock_hz) / f64::from(baud)),
        baud,
        clocks_per_ms: u64::from(clock_hz / 1000),
        clock: clock.clone(),
        down: Transfers::new(),
        up: Transfers::new(),
        held: Vec::new(),
        last_packet: 0,
    };
    let (line, observer) = (Box::new(adapter), Arc::new(Unobserved));
    let mut host = Connection::over(line, "adapter", &design, Duration::from_secs(60), observer)?;
    let start = clock.load(Relaxed);
    imported::equals_model(&design, &mut host, &words).context("the board")?;
    let rate = words.len() as u64 * u64::from(clock_hz) / (clock.load(Relaxed) - start);
    Ok(Row {
        figure: "Words a second to `ulx3s` with `--baud max`, through a simulated adapter",
        measured: grouped(rate / 100 * 100),
        holds: rate >= 20_000,
    })
}
