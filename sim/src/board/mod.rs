//! Boards without hardware: the whole chip behind its serial pins, and a port to reach it by.

mod cable;
mod pins;
#[cfg(unix)]
mod pty;

use purkinje_model::link::SoftwareBoard;
use purkinje_model::{Engine, EngineError};

pub use cable::{BadCable, Faults};
pub use pins::{Pins, SerialPins, VerilatedTop};
#[cfg(unix)]
pub use pty::VirtualPort;

/// A board as its host sees it.
pub trait Device {
    /// Takes bytes from the host and returns all that the board sends until it is idle again.
    fn receive(&mut self, bytes: &[u8]) -> Result<Vec<u8>, EngineError>;

    /// Presses and releases the restart button.
    fn restart(&mut self) -> Result<(), EngineError>;
}

impl<E: Engine> Device for SoftwareBoard<E> {
    fn receive(&mut self, bytes: &[u8]) -> Result<Vec<u8>, EngineError> {
        SoftwareBoard::receive(self, bytes)
    }

    fn restart(&mut self) -> Result<(), EngineError> {
        SoftwareBoard::restart(self)
    }
}
