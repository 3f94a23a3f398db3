//! Lets the monitor read a board's counters between the pipeline's runs.

use std::cell::RefCell;

use purkinje_host::Connection;
use purkinje_model::{Engine, EngineError, Event, Label};

/// A board that is borrowed only for the length of each call.
pub struct SharedBoard<'a>(pub &'a RefCell<Connection>);

impl Engine for SharedBoard<'_> {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        self.0.borrow_mut().run(words, events)
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        self.0.borrow_mut().reset()
    }

    fn teach(&mut self, label: Label) -> Result<(), EngineError> {
        self.0.borrow_mut().teach(label)
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        self.0.borrow_mut().weights()
    }

    fn load_weights(&mut self, weights: &[i8]) -> Result<(), EngineError> {
        self.0.borrow_mut().load_weights(weights)
    }
}
