//! Scores a detector on annotated records, on all cores.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use purkinje_ecg::record::{self, Reader};
use purkinje_ecg::score::{self, EC57_LEARNING_SECONDS, Reference, Score};
use purkinje_ecg::{Mark, Wave};
use purkinje_model::Design;
use rayon::prelude::*;

use crate::args::{self, ReadArgs};
use crate::engine::EngineName;
use crate::teaching::TeachArgs;
use crate::terminal;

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

/// One record's result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RecordScore {
    /// The record's name.
    pub record: String,
    /// The lead that was scored.
    pub lead: String,
    /// Its counts and timing errors.
    pub score: Score,
}

/// Scores `design` on `engine`. `paths` are records, or folders of WFDB records.
///
/// Waves that the design has no output for are left unscored.
pub fn score_design(
    paths: &[PathBuf],
    design: &Design,
    engine: EngineName,
    args: &ScoreArgs,
) -> Result<Vec<RecordScore>> {
    let mut scores = score_with(paths, args, |_, reader, reference| {
        let lessons = args.teaching.lessons(reader.info(), reference);
        engine.detect_taught(design, reader, lessons)
    })?;
    if let Some(outputs) = design.outputs().filter(|_| engine != EngineName::Reference) {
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

/// Scores any detector. `detect` gets each record's path, its open lead and its reference, which
/// only a detector that is being taught may look at.
pub fn score_with(
    paths: &[PathBuf],
    args: &ScoreArgs,
    detect: impl Fn(&Path, &mut Reader, &Reference) -> Result<Vec<Mark>> + Sync,
) -> Result<Vec<RecordScore>> {
    let records = record::find(paths)?;
    let progress = terminal::progress("scoring", Some(records.len() as u64));
    let score_one = |path: &PathBuf| {
        let result = score_record(path, paths.contains(path), args, &detect);
        progress.inc(1);
        result.transpose()
    };
    let scores: Vec<_> = records
        .par_iter()
        .with_max_len(1)
        .filter_map(score_one)
        .collect::<Result<_>>()?;
    ensure!(!scores.is_empty(), "no record is left to score");
    Ok(scores)
}

/// The sum over all records, each beat counting alike.
pub fn gross(scores: &[RecordScore]) -> Score {
    let mut sum = Score::default();
    scores.iter().for_each(|record| sum += &record.score);
    sum
}

/// Up to `count` records with errors in `wave`, those with the most first.
pub fn worst(scores: &[RecordScore], wave: Wave, count: usize) -> Vec<(&str, u64)> {
    let errors = |score: &Score| score.wave(wave).missed + score.wave(wave).extra;
    let mut ranked: Vec<_> = scores
        .iter()
        .map(|s| (s.record.as_str(), errors(&s.score)))
        .collect();
    ranked.retain(|&(_, errors)| errors > 0);
    ranked.sort_by_key(|&(_, errors)| std::cmp::Reverse(errors));
    ranked.truncate(count);
    ranked
}

/// `None` if the record is left out. A folder may hold records with no annotations, such as noise;
/// one that the user `named` must have them.
fn score_record(
    path: &Path,
    named: bool,
    args: &ScoreArgs,
    detect: impl Fn(&Path, &mut Reader, &Reference) -> Result<Vec<Mark>>,
) -> Result<Option<RecordScore>> {
    let mut reader = args.read.open(path)?;
    let info = reader.info().clone();
    let leave_out = |why: &str| {
        terminal::warn(format_args!("{}: left out: {why}", info.name));
        Ok(None)
    };
    let annotations = args::annotations(path, &info, args.annotator.as_deref());
    let Some(annotations) = annotations.with_context(|| info.name.clone())? else {
        if named {
            bail!(
                "{}: no annotations (.atr, .q1c) beside it; name their extension with --annotator",
                path.display()
            );
        }
        return leave_out("it has no annotations");
    };
    let mut reference = Reference::new(&annotations);
    if reference.marks.is_empty() && !named {
        return leave_out("its annotations mark no beat");
    }
    ensure!(
        !reference.marks.is_empty(),
        "{}: its annotations mark no beat; try another --annotator",
        path.display()
    );
    if args::is_demo(path) {
        reference.scored = None;
    }
    if args.ec57 && reference.is_paced() {
        return leave_out("EC57 does not count paced records");
    }
    let start = if args.ec57 {
        (EC57_LEARNING_SECONDS * info.fs).round() as u64
    } else {
        0
    };
    if args.ec57 && info.expected_samples.is_some_and(|length| length <= start) {
        return leave_out("EC57 skips the first 5 minutes, and it is no longer than that");
    }
    let lessons = args.teaching.lessons(&info, &reference);
    let start = start.max(lessons.map_or(0, |lessons| lessons.end()));
    let marks = detect(path, &mut reader, &reference)?;
    reference.truncate(reader.position());
    let score = score::score(&reference, &marks, info.fs, start);
    Ok(Some(RecordScore {
        record: info.name,
        lead: info.lead,
        score,
    }))
}
