//! A reply for each request, however bad the line.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use purkinje_model::link::{
    Command, Deframer, Frame, MAX_PAYLOAD, REPLY_BIT, Reading, Reply, Status, VERSION,
};

use super::LinkError;
use super::window::{Exchange, Window};
use crate::Observer;

/// Damage is answered at once, so this wait is only for a lost flag or a slow board.
const FIRST_WAIT: Duration = Duration::from_millis(200);
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// The patience once cancelled: a board that still answers can be left in good order.
const GRACE: Duration = Duration::from_millis(500);
/// Resends between two waits, so that a device that is not a board cannot make the host flood it.
const PROMPT_RESENDS: u32 = 16;
/// A full request and a full reply with every byte escaped.
const LONGEST_EXCHANGE_BITS: u32 = 10 * 2 * 2 * (MAX_PAYLOAD as u32 + 10);

/// A cable to a board.
pub trait Line: Send {
    /// Sends all of `bytes`.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Returns as soon as there are bytes, or with none when `wait` is over.
    fn receive(&mut self, wait: Duration) -> io::Result<Vec<u8>>;

    /// Bits per second.
    fn baud(&self) -> u32;
}

/// The faults that a connection has survived.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Health {
    /// Requests that were answered.
    pub requests: u64,
    /// Times that a request was sent again.
    pub resends: u64,
    /// Replies that failed their CRC.
    pub damaged_replies: u64,
    /// Requests that the board rejected.
    pub rejected_frames: u64,
    /// Bytes that reached the board without a stop bit.
    pub framing_errors: u64,
    /// Bytes that reached the board while it was busy.
    pub overflows: u64,
}

impl Health {
    /// Adds what the board's wrapping counters gained between two readings.
    fn add(&mut self, old: Status, new: Status) {
        let gain = |old: u16, new: u16| u64::from(new.wrapping_sub(old));
        self.rejected_frames += gain(old.rejected_frames, new.rejected_frames);
        self.framing_errors += gain(old.framing_errors, new.framing_errors);
        self.overflows += gain(old.overflows, new.overflows);
    }
}

/// Numbers requests, and repeats each until its reply arrives intact.
pub(super) struct Session {
    line: Box<dyn Line>,
    deframer: Deframer,
    patience: Duration,
    pub window: Window,
    status: Option<Status>,
    pub health: Health,
    pub observer: Arc<dyn Observer>,
}

impl Session {
    /// A session that gives up when a request has had no reply for `patience`.
    pub fn new(line: Box<dyn Line>, patience: Duration, observer: Arc<dyn Observer>) -> Self {
        Self {
            line,
            deframer: Deframer::default(),
            patience,
            window: Window::new(),
            status: None,
            health: Health::default(),
            observer,
        }
    }

    /// Reads the board's status and adds its counters to `health`.
    pub fn status(&mut self) -> Result<Status, LinkError> {
        self.window.begin(true);
        self.window.add(Command::Status, &[]);
        let reply = self.collect()?.reply;
        let status = Status::parse(&reply.payload).ok_or(LinkError::Nonsense(Command::Status))?;
        // A power cycle clears the counters, which is not a wrap.
        if let (Some(old), false) = (self.status.replace(status), reply.flags.restarted) {
            self.health.add(old, status);
        }
        Ok(status)
    }

    /// Sends what is due of the window, which is not empty, and waits for its oldest request's reply.
    pub fn collect(&mut self) -> Result<Exchange, LinkError> {
        let on_the_line = Duration::from_secs(1) * LONGEST_EXCHANGE_BITS / self.line.baud().max(1);
        let start = Instant::now();
        let mut wait = FIRST_WAIT;
        let mut heard = Heard::Nothing;
        loop {
            let until = Instant::now() + wait + on_the_line;
            if let Some(exchange) = self.attempt(until, &mut heard)? {
                self.health.requests += 1;
                return Ok(exchange);
            }
            if start.elapsed() >= GRACE && self.observer.is_cancelled() {
                return Err(LinkError::Cancelled);
            }
            // The first attempt never counts: the host itself may have been suspended during it.
            if wait > FIRST_WAIT && start.elapsed() >= self.patience {
                return Err(match (self.health.requests, heard) {
                    (1.., _) if self.has_restarted()? => LinkError::Restarted,
                    (1.., _) => LinkError::Stopped(self.patience),
                    (0, Heard::Nothing) => LinkError::Silent(self.line.baud()),
                    (0, Heard::Echo) => LinkError::Echo,
                    (0, Heard::Noise) => LinkError::Noise(self.line.baud()),
                });
            }
            self.resend()?;
            wait = LONGEST_WAIT.min(wait * 2);
        }
    }

    /// A board that has lost its power takes a queued request for an early one, and keeps silent.
    fn has_restarted(&mut self) -> Result<bool, LinkError> {
        if self.window.longest_queued().is_none() {
            return Ok(false);
        }
        self.window.begin(true);
        self.window.add(Command::Status, &[]);
        let status = self.attempt(Instant::now() + FIRST_WAIT, &mut Heard::Nothing)?;
        Ok(status.is_some_and(|status| status.reply.flags.restarted))
    }

    fn resend(&mut self) -> Result<(), LinkError> {
        if let Some(frame) = self.window.go_back() {
            self.health.resends += 1;
            self.line.send(frame)?;
        }
        Ok(())
    }

    /// Sends what is due, and again whenever damage shows, until the oldest reply or a silence.
    fn attempt(
        &mut self,
        until: Instant,
        heard: &mut Heard,
    ) -> Result<Option<Exchange>, LinkError> {
        let (mut resends, mut is_over) = (0, false);
        loop {
            let due = self.window.due();
            if !due.is_empty() {
                self.line.send(&due)?;
            }
            let answered = self.window.take();
            if answered.is_some() || is_over {
                return Ok(answered);
            }
            // Reads even when the time is up: a host that was held up may find its reply waiting.
            let wait = until.saturating_duration_since(Instant::now());
            let bytes = self.line.receive(wait)?;
            if bytes.is_empty() {
                return Ok(None);
            }
            *heard = Heard::Noise.max(*heard);
            let mut damage = false;
            for frame in bytes.iter().filter_map(|&byte| self.deframer.push(byte)) {
                let Frame::Intact(body) = frame else {
                    self.health.damaged_replies += 1;
                    damage = true;
                    continue;
                };
                match Reply::parse(&body) {
                    Some(reply) if reply.flags.rejected => damage = true,
                    // Resending for a late copy of an earlier reply would breed more copies.
                    Some(reply) => self.window.hear(reply),
                    None if Reading::parse(&body).is_some() => {
                        return Err(LinkError::SamplesItself);
                    }
                    None if body[0] > REPLY_BIT && body[0] != REPLY_BIT | VERSION => {
                        return Err(LinkError::Version(body[0] - REPLY_BIT));
                    }
                    None => *heard = Heard::Echo,
                }
            }
            if damage && resends < PROMPT_RESENDS {
                resends += 1;
                self.resend()?;
            } else {
                is_over = wait.is_zero();
            }
        }
    }
}

/// What came instead of a reply, least telling first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heard {
    Nothing,
    Noise,
    Echo,
}
