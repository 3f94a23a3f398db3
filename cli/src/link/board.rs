//! A board at the other end of a line, as an engine.

use std::time::Duration;

use purkinje_model::design::BUILTIN_NAMES;
use purkinje_model::engine::check_weight_count;
use purkinje_model::link::{Command, Flags, MAX_PAYLOAD, Reply};
use purkinje_model::{Design, Engine, EngineError, Event, Label};

use super::session::Session;
use super::{Health, Line, LinkError};
use crate::terminal;

/// The board's 16-bit counters are read after this many resends, which is long before they can
/// wrap: a resend costs at most 150 bytes.
const RESENDS_PER_STATUS: u64 = 64;

/// A board that runs a known design.
pub struct Board {
    session: Session,
    name: String,
    design: Design,
    flags: Flags,
    resends_at_status: u64,
}

/// What a board's weight memory holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weights {
    /// The design's own.
    Design,
    /// Others that a host loaded.
    Custom,
    /// Learning, or a load that was cut short, has touched them.
    Changed {
        /// They were `Custom` before.
        custom: bool,
    },
}

impl Board {
    /// Checks that the board on `line` runs `design`, and resets its core. `name` begins every error
    /// of the [`Engine`]. A request that has had no reply for `patience` is an error.
    pub fn connect(
        line: Box<dyn Line>,
        name: &str,
        design: &Design,
        patience: Duration,
    ) -> Result<Self, LinkError> {
        let mut session = Session::new(line, patience);
        let found = session.status()?.design;
        if found != design.hash() {
            return Err(wrong_design(found, design));
        }
        let mut board = Self {
            session,
            name: name.into(),
            design: design.clone(),
            flags: Flags::default(),
            resends_at_status: 0,
        };
        board.ask(Command::Reset, &[])?;
        Ok(board)
    }

    /// The state of the weights, as of the last reply.
    pub fn weight_state(&self) -> Weights {
        match (self.flags.weights_changed, self.flags.weights_custom) {
            (true, custom) => Weights::Changed { custom },
            (false, true) => Weights::Custom,
            (false, false) => Weights::Design,
        }
    }

    /// The faults since connecting, with the board's counters read afresh.
    pub fn health(&mut self) -> Result<Health, LinkError> {
        self.resends_at_status = self.session.health.resends;
        self.session.status()?;
        Ok(self.session.health)
    }

    fn ask(&mut self, command: Command, payload: &[u8]) -> Result<Reply, LinkError> {
        if self.session.health.resends - self.resends_at_status >= RESENDS_PER_STATUS {
            self.health()?;
        }
        let reply = self.session.ask(command, payload)?;
        if reply.flags.restarted {
            return Err(LinkError::Restarted);
        }
        // Only a reply that is full of events excuses leaving some of a request.
        let (taken, full) = (usize::from(reply.taken), reply.payload.len() == MAX_PAYLOAD);
        let stalled = command == Command::Words && full && taken < payload.len() && taken % 2 == 0;
        if taken != payload.len() && !stalled {
            return Err(LinkError::Nonsense(command));
        }
        self.flags = reply.flags;
        Ok(reply)
    }

    fn send_words(&mut self, mut words: &[u16], events: &mut Vec<Event>) -> Result<(), LinkError> {
        let mut full = false;
        while full || !words.is_empty() {
            let batch = words.iter().take(MAX_PAYLOAD / 2);
            let payload: Vec<_> = batch.flat_map(|word| word.to_le_bytes()).collect();
            let reply = self.ask(Command::Words, &payload)?;
            events.extend(reply.events());
            words = &words[usize::from(reply.taken) / 2..];
            full = reply.payload.len() == MAX_PAYLOAD;
        }
        Ok(())
    }

    fn read_weights(&mut self) -> Result<Vec<i8>, LinkError> {
        let count = self.design.layout().weights.len();
        let mut weights = Vec::with_capacity(count);
        let progress = terminal::progress("Reading weights", Some(count as u64));
        while weights.len() < count {
            let reply = self.ask(Command::ReadWeights, &(weights.len() as u16).to_le_bytes())?;
            if reply.payload.len() != MAX_PAYLOAD.min(count - weights.len()) {
                return Err(LinkError::Nonsense(Command::ReadWeights));
            }
            weights.extend(reply.payload.iter().map(|&byte| byte as i8));
            progress.set_position(weights.len() as u64);
        }
        Ok(weights)
    }

    fn write_weights(&mut self, weights: &[i8]) -> Result<(), LinkError> {
        let per_request = MAX_PAYLOAD - 2;
        let progress = terminal::progress("Loading weights", Some(weights.len() as u64));
        for (index, values) in weights.chunks(per_request).enumerate() {
            let mut payload = ((index * per_request) as u16).to_le_bytes().to_vec();
            payload.extend(values.iter().map(|&weight| weight as u8));
            self.ask(Command::WriteWeights, &payload)?;
            progress.inc(values.len() as u64);
        }
        // Last, so that a load that is cut short leaves the weights flagged as changed.
        let mut marks = Flags::default();
        marks.weights_custom = weights != self.design.layout().weights;
        self.ask(Command::MarkWeights, &[marks.to_byte()]).map(drop)
    }

    fn named<T>(&self, result: Result<T, LinkError>) -> Result<T, EngineError> {
        result.map_err(|error| format!("{}: {error}", self.name).into())
    }
}

impl Engine for Board {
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

fn wrong_design(hash: u32, expected: &Design) -> LinkError {
    let is_found = |name: &&&str| Design::builtin(name).is_ok_and(|design| design.hash() == hash);
    let (found, option) = match BUILTIN_NAMES.iter().find(is_found) {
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
