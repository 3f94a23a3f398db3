//! Development tasks, one in each module.

mod boundaries;
mod screenshot;

use clap::Parser;

/// Purkinje's development tasks
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Boundaries(boundaries::Args),
    Screenshot(screenshot::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Boundaries(args) => boundaries::run(args),
        Task::Screenshot(args) => screenshot::run(args),
    }
}
