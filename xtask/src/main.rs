//! Development tasks, one in each module.

mod boundaries;
mod fit_classifier;
mod full;
mod screenshot;

use clap::Parser;

/// Purkinje's development tasks
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    Boundaries(boundaries::Args),
    FitClassifier(fit_classifier::Args),
    Full(full::Args),
    Screenshot(screenshot::Args),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Boundaries(args) => boundaries::run(args),
        Task::FitClassifier(args) => fit_classifier::run(args),
        Task::Full(args) => full::run(args),
        Task::Screenshot(args) => screenshot::run(args),
    }
}
