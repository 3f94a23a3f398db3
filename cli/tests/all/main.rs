//! Tests of the `purkinje` command, run as users run it.

mod analysis;
mod boards;
mod command_line;
mod convert;
mod detect;
mod networks;
mod pipeline;
mod report;
mod sandbox;
mod score;
mod sensor;
