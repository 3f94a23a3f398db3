//! The host's end of the serial protocol in `docs/protocol.md`.

mod args;
mod board;
mod error;
mod port;
mod session;

pub use args::{BoardArgs, PortArgs};
pub use board::{Board, Weights};
pub use error::LinkError;
pub use port::{list_ports, open_port};
pub use session::{Health, Line};
