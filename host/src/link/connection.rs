//! A board at the other end of a line, as an engine.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow};
use purkinje_model::engine::check_weight_count;
use purkinje_model::layers::PAGE_BYTES;
use purkinje_model::link::{self, Command, EVENT_BYTES, Flags, MAX_PAYLOAD, Order, Reply, queue};
use purkinje_model::{Design, Engine, EngineError, Event, Label};

use super::port::{SerialLine, open_port};
use super::session::Session;
use super::window::Exchange;
use super::{Health, Line, LinkError};
use crate::{Observer, Unobserved};

/// The board's 16-bit counters are read after this many resends, which is long before they can
/// wrap: a resend costs at most 150 bytes.
const RESENDS_PER_STATUS: u64 = 64;

/// The weights that one request can write.
pub(super) const PAGE: usize = MAX_PAYLOAD - 2;

/// A connection to a board that was built for a known design, or for one of its shape.
pub struct Connection {
    pub(super) session: Session,
    name: String,
    pub(super) design: Design,
    pub(super) flags: Flags,
    /// The weights that were last read or written, until a word may have changed them.
    pub(super) known: Option<Vec<i8>>,
    resends_at_status: u64,
    /// The board was built with other weights, so its flags do not tell whether it has this design's.
    is_borrowed: bool,
    /// Its weights are no use to this design, and nobody has chosen others yet.
    needs_weights: bool,
    /// The page of weights that the last word opened.
    opened: Option<usize>,
    /// The words of a queued request: so few that their events will probably fit its reply.
    batch: usize,
}

/// What a board's weight memory holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weights {
    /// The design's own.
    Design,
    /// Others that a host loaded.
    Custom,
    /// Learning, or a load that was cut short, has touched them, or they were never this design's.
    Changed {
        /// They were `Custom` before.
        custom: bool,
    },
}

/// The weights that a run starts from.
#[derive(Clone, Copy, Debug)]
pub enum Start<'a> {
    /// Those that were last loaded if nothing has touched them, and else the design's, so that a run
    /// can be repeated.
    Unlearned,
    /// Whatever the board has.
    Kept,
    /// These, for the whole weight memory.
    Given(&'a [i8]),
}

impl Connection {
    /// Opens the serial port at `path`, and does [`over`](Self::over) with it.
    pub fn open(
        path: &str,
        baud: u32,
        design: &Design,
        patience: Duration,
        observer: Arc<dyn Observer>,
    ) -> anyhow::Result<Self> {
        let port = open_port(path, baud)?;
        let line = Box::new(SerialLine { port, baud });
        Self::over(line, path, design, patience, observer).with_context(|| path.to_owned())
    }

    /// The hash of the design that the board at `path` was built from. It changes nothing on the board.
    pub fn identify(
        path: &str,
        baud: u32,
        patience: Duration,
        observer: Arc<dyn Observer>,
    ) -> anyhow::Result<u32> {
        let port = open_port(path, baud)?;
        let mut session = Session::new(Box::new(SerialLine { port, baud }), patience, observer);
        Ok(session.status().with_context(|| path.to_owned())?.design)
    }

    #[doc(hidden)]
    pub fn connect(
        line: Box<dyn Line>,
        name: &str,
        design: &Design,
        patience: Duration,
    ) -> Result<Self, LinkError> {
        Self::over(line, name, design, patience, Arc::new(Unobserved))
    }

    /// Checks that the board on `line` was built for `design` or its shape, and resets its core. The
    /// design's weights are sent before the first word if the board lacks them.
    /// `name` begins every error
    /// of the [`Engine`]. A request that has had no reply for `patience` is an error.
    pub fn over(
        line: Box<dyn Line>,
        name: &str,
        design: &Design,
        patience: Duration,
        observer: Arc<dyn Observer>,
    ) -> Result<Self, LinkError> {
        let mut session = Session::new(line, patience, observer);
        let status = session.status()?;
        let is_borrowed = status.design != design.hash();
        let shape = || {
            status
                .shape
                .or_else(|| Some(crate::design::known(status.design)?.shape_hash()))
        };
        if is_borrowed && shape() != Some(design.shape_hash()) {
            return Err(wrong_design(status.design, design));
        }
        let mut board = Self {
            session,
            name: name.into(),
            design: design.clone(),
            flags: Flags::default(),
            known: None,
            resends_at_status: 0,
            is_borrowed,
            needs_weights: false,
            opened: None,
            batch: MAX_PAYLOAD / 2,
        };
        board.ask(Command::Reset, &[])?;
        let is_changed = matches!(board.weight_state(), Weights::Changed { .. });
        board.needs_weights = is_changed && (is_borrowed || design.layers().is_some());
        Ok(board)
    }

    /// Whether the board was built from another design of this shape. Each run then sends it this
    /// design's own weights first.
    pub fn is_borrowed(&self) -> bool {
        self.is_borrowed
    }

    /// The state of the weights, as of the last reply.
    pub fn weight_state(&self) -> Weights {
        match (self.flags.weights_changed, self.flags.weights_custom) {
            _ if self.is_borrowed => Weights::Changed { custom: false },
            (true, custom) => Weights::Changed { custom },
            (false, true) => Weights::Custom,
            (false, false) => Weights::Design,
        }
    }

    /// The board's weights, unless they are known to be the design's. Reading them is slow.
    pub fn weights_if_other(&mut self) -> anyhow::Result<Option<Vec<i8>>> {
        let own = &self.design.layout().weights;
        if self.weight_state() == Weights::Design || self.known.as_ref() == Some(own) {
            return Ok(None);
        }
        self.weights().map(Some).map_err(|error| anyhow!(error))
    }

    /// The faults since connecting, with the board's counters read afresh.
    pub fn health(&mut self) -> Result<Health, LinkError> {
        self.resends_at_status = self.session.health.resends;
        self.session.status()?;
        Ok(self.session.health)
    }

    /// Gives the board the weights that a run is to start from.
    pub fn start_from(&mut self, start: Start<'_>) -> anyhow::Result<()> {
        let warn = |message| self.session.observer.warn(message);
        let design = self.design.clone();
        self.needs_weights = false;
        let weights = match (start, self.weight_state()) {
            (Start::Given(weights), _) => weights,
            (Start::Kept, _) | (Start::Unlearned, Weights::Design) => return Ok(()),
            (Start::Unlearned, Weights::Custom) => {
                warn(
                    "the board has weights from a file; `purkinje weights restore` brings back the design's",
                );
                return Ok(());
            }
            (Start::Unlearned, Weights::Changed { custom }) => {
                if self.is_borrowed && self.flags.weights_custom {
                    warn("this design's weights replace those that the board had from a file");
                } else if custom {
                    warn(
                        "learning has changed the weights from a file, so this run starts from the \
                         design's; see --weights and --keep-weights",
                    );
                }
                &design.layout().weights
            }
        };
        self.load_weights(weights).map_err(|error| anyhow!(error))
    }

    /// Has the board run a request exactly once.
    pub(super) fn ask(&mut self, command: Command, payload: &[u8]) -> Result<Reply, LinkError> {
        self.session.window.begin(true);
        self.post(command, payload)?;
        Ok(self.collect()?.reply)
    }

    /// Runs `orders`, as many at once as the board takes, and gives each reply to `heard`.
    fn ask_all(
        &mut self,
        orders: &[Order],
        mut heard: impl FnMut(usize, Exchange) -> Result<(), LinkError>,
    ) -> Result<(), LinkError> {
        self.session.window.begin(false);
        let mut waiting = orders.iter();
        (0..orders.len()).try_for_each(|done| {
            while self.session.window.has_room()
                && let Some((command, payload)) = waiting.next()
            {
                self.post(*command, payload)?;
            }
            heard(done, self.collect()?)
        })
    }

    fn post(&mut self, command: Command, payload: &[u8]) -> Result<(), LinkError> {
        let resends = self.session.health.resends - self.resends_at_status;
        if resends >= RESENDS_PER_STATUS && self.session.window.is_empty() {
            self.health()?;
        }
        if matches!(command, Command::Words | Command::Reset) {
            self.opened = None;
        }
        self.session.window.add(command, payload);
        Ok(())
    }

    fn collect(&mut self) -> Result<Exchange, LinkError> {
        let exchange = self.session.collect()?;
        let (command, reply) = (exchange.command, &exchange.reply);
        if reply.flags.restarted {
            return Err(LinkError::Restarted);
        }
        // Only a reply that is full of events excuses leaving some of a request.
        let length = if exchange.is_skipped {
            0
        } else {
            exchange.length
        };
        let (taken, full) = (usize::from(reply.taken), reply.payload.len() == MAX_PAYLOAD);
        let stalled = command == Command::Words && full && taken < length && taken % 2 == 0;
        if taken != length && !stalled {
            return Err(LinkError::Nonsense(command));
        }
        self.flags = reply.flags;
        Ok(exchange)
    }

    pub(super) fn send_words(
        &mut self,
        mut words: &[u16],
        events: &mut Vec<Event>,
    ) -> Result<(), LinkError> {
        self.supply_weights()?;
        self.known = None;
        // Every spike of every tick, three waves, a sample and a verdict, for each word: more would never end.
        let per_word = self.design.addresses() * usize::from(self.design.ticks_per_sample()) + 5;
        let (mut full, mut stalled, mut posted) = (false, 0, 0);
        self.session.window.begin(false);
        while full || !words.is_empty() {
            while self.session.window.is_empty()
                || self.session.window.has_room() && posted < words.len()
            {
                let longest = self.session.window.longest_queued();
                let count = longest.map_or(MAX_PAYLOAD / 2, |bytes| self.batch.min(bytes / 2));
                let batch = words[posted..].iter().take(count);
                let payload: Vec<_> = batch.flat_map(|word| word.to_le_bytes()).collect();
                self.post(Command::Words, &payload)?;
                posted += payload.len() / 2;
            }
            let Exchange {
                length,
                is_skipped,
                reply,
                ..
            } = self.collect()?;
            events.extend(reply.events());
            let taken = usize::from(reply.taken) / 2;
            (words, posted) = (&words[taken..], posted - length / 2);
            full = reply.payload.len() == MAX_PAYLOAD;
            if taken < length / 2 && !is_skipped {
                self.batch = (taken / 2).max(self.batch / 4).max(1);
            } else if reply.payload.len() <= MAX_PAYLOAD / 2 && !is_skipped {
                self.batch = (self.batch + 1 + self.batch / 4).min(queue::MAX_PAYLOAD / 2);
            }
            stalled = match reply.taken {
                0 => stalled + reply.payload.len() / EVENT_BYTES,
                _ => 0,
            };
            if stalled > per_word * MAX_PAYLOAD / 2 {
                return Err(LinkError::Nonsense(Command::Words));
            }
        }
        Ok(())
    }

    pub(super) fn supply_weights(&mut self) -> Result<(), LinkError> {
        match self.needs_weights {
            true => self.write_weights(&self.design.clone().layout().weights),
            false => Ok(()),
        }
    }

    /// As many weights from `first` on as a reply holds.
    pub(super) fn read_at(&mut self, first: usize) -> Result<Vec<i8>, LinkError> {
        let page = first / PAGE_BYTES;
        if self.opened != Some(page)
            && let Some((command, payload)) = link::open_weights(&self.design, first)
        {
            self.ask(command, &payload)?;
            self.opened = Some(page);
        }
        let (command, payload) = read_order(first);
        weights_in(
            self.ask(command, &payload)?,
            first,
            self.design.layout().weights.len(),
        )
    }

    /// Writes page number `page` of `weights`.
    pub(super) fn write_page(&mut self, page: usize, weights: &[i8]) -> Result<(), LinkError> {
        let own = &weights[page * PAGE..weights.len().min((page + 1) * PAGE)];
        let orders = link::write_weights(&self.design, page * PAGE, own);
        (orders.iter()).try_for_each(|(command, payload)| self.ask(*command, payload).map(drop))
    }

    pub(super) fn read_weights(&mut self) -> Result<Vec<i8>, LinkError> {
        let count = self.design.layout().weights.len();
        let mut weights = Vec::with_capacity(count);
        let progress = self.task("Reading weights", count);
        let orders = (0..count).step_by(MAX_PAYLOAD).flat_map(|first| {
            let opening = link::open_weights(&self.design, first);
            let opening = opening.filter(|_| first.is_multiple_of(PAGE_BYTES));
            opening.into_iter().chain([read_order(first)])
        });
        self.ask_all(&Vec::from_iter(orders), |_, exchange| {
            if exchange.command == Command::ReadWeights {
                weights.extend(weights_in(exchange.reply, weights.len(), count)?);
            }
            progress(weights.len())
        })?;
        self.known = Some(weights.clone());
        Ok(weights)
    }

    fn write_weights(&mut self, weights: &[i8]) -> Result<(), LinkError> {
        self.known = None;
        self.needs_weights = false;
        let orders = link::write_weights(&self.design, 0, weights);
        let progress = self.task("Loading weights", orders.len());
        progress(0)?;
        self.ask_all(&orders, |done, _| progress(done + 1))?;
        // Last, so that a load that is cut short leaves the weights flagged as changed.
        let mut marks = Flags::default();
        // A host with the design that a borrowed board was built from will then restore its weights.
        marks.weights_changed = self.is_borrowed;
        marks.weights_custom = !self.is_borrowed && weights != self.design.layout().weights;
        self.ask(Command::MarkWeights, &[marks.to_byte()])?;
        let kept = self.design.layers().map(|plan| plan.echo(weights));
        self.known = Some(kept.unwrap_or_else(|| weights.to_vec()));
        Ok(())
    }

    /// Shows progress, and fails when cancelled. A task that begins after that is tidying up, and
    /// runs to its end.
    fn task(&self, name: &str, length: usize) -> impl Fn(usize) -> Result<(), LinkError> + use<> {
        let observer = self.session.observer.clone();
        let progress = observer.progress(name, Some(length as u64));
        let is_tidying = observer.is_cancelled();
        move |done| {
            progress(done as u64);
            match observer.is_cancelled() && !is_tidying {
                true => Err(LinkError::Cancelled),
                false => Ok(()),
            }
        }
    }

    fn named<T>(&self, result: Result<T, LinkError>) -> Result<T, EngineError> {
        result.map_err(|error| format!("{}: {error}", self.name).into())
    }
}

impl Engine for Connection {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        let result = self.send_words(words, events);
        self.named(result)
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        let result = self.ask(Command::Reset, &[]).map(drop);
        self.named(result)
    }

    fn teach(&mut self, label: Label) -> Result<(), EngineError> {
        let result = self.ask(Command::Teach, &[label as u8]).map(drop);
        self.named(result)
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        let result = self.read_weights();
        self.named(result)
    }

    fn load_weights(&mut self, weights: &[i8]) -> Result<(), EngineError> {
        check_weight_count(weights.len(), self.design.layout().weights.len())?;
        let result = self.write_weights(weights);
        self.named(result)
    }
}

fn read_order(first: usize) -> Order {
    let within = (first % PAGE_BYTES) as u16;
    (Command::ReadWeights, within.to_le_bytes().into())
}

/// The weights in the reply to a read from `first` on, of `count` in all.
fn weights_in(mut reply: Reply, first: usize, count: usize) -> Result<Vec<i8>, LinkError> {
    let expected = MAX_PAYLOAD
        .min(count - first)
        .min(PAGE_BYTES - first % PAGE_BYTES);
    // With a whole page or more, a reply is always full.
    if count >= PAGE_BYTES {
        reply.payload.truncate(expected);
    }
    if reply.payload.len() != expected {
        return Err(LinkError::Nonsense(Command::ReadWeights));
    }
    Ok(reply.payload.iter().map(|&byte| byte as i8).collect())
}

pub(super) fn wrong_design(hash: u32, expected: &Design) -> LinkError {
    let (found, option) = match crate::design::known(hash).as_ref().map(Design::name) {
        Some(name) => (format!("the design `{name}`"), format!("--design {name}")),
        None => (
            "another design".into(),
            "--design the file it was built from".into(),
        ),
    };
    LinkError::WrongDesign {
        found: format!("{found} (hash {hash:08x})"),
        expected: format!("`{}` (hash {:08x})", expected.name(), expected.hash()),
        way_out: format!("Give {option}, or build and flash this design."),
    }
}
