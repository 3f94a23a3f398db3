//! The options of `score`, and scoring with the engine that `--engine` names.

use std::path::{Path, PathBuf};

use anyhow::Result;
use purkinje_ecg::Mark;
use purkinje_ecg::record::Reader;
use purkinje_ecg::score::Reference;
pub use purkinje_host::scoring::{RecordScore, gross, worst};
use purkinje_host::scoring::{Rules, score};
use purkinje_model::Design;

use crate::args::ReadArgs;
use crate::engine::{EngineName, Job};
use crate::teaching::TeachArgs;
use crate::terminal::TERMINAL;

/// What to score against.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct ScoreArgs {
    /// The extension of the reference annotations [default: the lead's name, q1c or atr]
    #[arg(long, value_name = "EXT")]
    pub annotator: Option<String>,
    /// Follow ANSI/AAMI EC57: skip the first 5 minutes, and leave out paced records
    #[arg(long)]
    pub ec57: bool,
    /// A taught record is scored from the end of its lessons.
    #[command(flatten)]
    pub teaching: TeachArgs,
    /// How to read each record.
    #[command(flatten)]
    pub read: ReadArgs,
}

/// Scores `design` on `engine`. Waves that the design has no output for are left unscored.
pub fn score_design(
    paths: &[PathBuf],
    design: &Design,
    engine: EngineName,
    args: &ScoreArgs,
) -> Result<Vec<RecordScore>> {
    score_slowed(paths, design, engine, args, 1.0)
}

/// The same, with each record played `time_scale` times slower.
pub(crate) fn score_slowed(
    paths: &[PathBuf],
    design: &Design,
    engine: EngineName,
    args: &ScoreArgs,
    time_scale: f64,
) -> Result<Vec<RecordScore>> {
    let mut rules = args.rules();
    rules.time_scale = Some(time_scale);
    let mut scores = score(paths, &rules, &TERMINAL, |_, reader, reference| {
        let lessons = args.teaching.lessons(reader.info(), reference);
        engine.marks(
            design,
            reader,
            Job {
                lessons,
                time_scale,
                ..Job::QUIET
            },
        )
    })?;
    if let Some(outputs) = design.outputs().filter(|_| engine.runs_design()) {
        for RecordScore { score, .. } in &mut scores {
            for (output, wave) in [(outputs.p, &mut score.p), (outputs.t, &mut score.t)] {
                if output.is_none() {
                    *wave = Default::default();
                }
            }
        }
    }
    Ok(scores)
}

/// [`score`], on the terminal.
pub fn score_with(
    paths: &[PathBuf],
    args: &ScoreArgs,
    detect: impl Fn(&Path, &mut Reader, &Reference) -> Result<Vec<Mark>> + Sync,
) -> Result<Vec<RecordScore>> {
    score(paths, &args.rules(), &TERMINAL, detect)
}

impl ScoreArgs {
    fn rules(&self) -> Rules {
        let mut rules = Rules::default();
        (rules.annotator, rules.ec57) = (self.annotator.clone(), self.ec57);
        (rules.taught_percent, rules.read) = (self.teaching.teach, self.read.options());
        rules
    }
}
