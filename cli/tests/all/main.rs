//! Tests of the `purkinje` command, run as users run it.

mod command_line;
mod convert;
mod detect;
mod pipeline;
mod sandbox;
mod score;
