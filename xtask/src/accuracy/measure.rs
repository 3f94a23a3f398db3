//! Runs the detectors on the test records, as `purkinje score` does.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::Result;
use purkinje::engine::EngineName;
use purkinje::scoring::{ScoreArgs, score_with};
use purkinje_ecg::annotation::{self, Annotation};
use purkinje_ecg::record::Reader;
use purkinje_ecg::score::{Reference, Score, WINDOW_SECONDS, WaveScore, score};
use purkinje_ecg::{Mark, Wave};
use purkinje_host::scoring::{RecordScore, gross};
use purkinje_model::Design;
use purkinje_train::splits;

use super::probe::Watched;
use super::sets::Sets;

/// Finds the waves of a record. The reference is only for watching.
pub type Detect<'a> = &'a (dyn Fn(&Path, &mut Reader, &Reference) -> Result<Vec<Mark>> + Sync);

pub const BEAT_KINDS: [&str; 3] = [
    "Normal beats in sinus rhythm",
    "Normal beats in atrial fibrillation",
    "Ventricular beats",
];

/// Everything that the tables show.
pub struct Measurements {
    pub default: Measured,
    pub watched: Watched,
    /// `default` with learning off.
    pub frozen: Measured,
    pub tiny: Measured,
    pub pan_tompkins: Measured,
}

impl Measurements {
    pub fn take(sets: &Sets, default: &Design, tiny: &Design) -> Result<Self> {
        let watched = Mutex::new(Watched::default());
        let watching = Measured::take(sets, &|path, reader, reference| match sets
            .ds2
            .iter()
            .any(|own| own == path)
        {
            true => Watched::detect(&watched, default, reader, reference),
            false => EngineName::Model.detect(default, reader),
        })?;
        Ok(Self {
            default: watching,
            watched: watched.into_inner()?,
            frozen: Measured::of(sets, &default.without_learning())?,
            tiny: Measured::of(sets, tiny)?,
            pan_tompkins: Measured::take(sets, &|_, reader, _| {
                EngineName::PanTompkins.detect(default, reader)
            })?,
        })
    }
}

/// One detector's scores.
pub struct Measured {
    pub ds2: Vec<RecordScore>,
    pub fitted: Vec<RecordScore>,
    pub noise_6_db: Score,
    pub noise_12_db: Score,
    pub late_noise: Score,
    pub tele: Score,
    pub qt: Score,
    pub ludb: Score,
    pub ds2_p: PWaves,
}

/// What a detector says of the P waves of DS2.
#[derive(Default)]
pub struct PWaves {
    /// On the records that mark them.
    pub marked: Score,
    /// For each of [`BEAT_KINDS`]: the beats found, and those of them that were given a P wave.
    pub given: [[u64; 2]; 3],
}

impl Measured {
    /// Of `design` on the integer model.
    pub fn of(sets: &Sets, design: &Design) -> Result<Self> {
        Self::take(sets, &|_, reader, _| {
            EngineName::Model.detect(design, reader)
        })
    }

    pub fn take(sets: &Sets, detect: Detect<'_>) -> Result<Self> {
        let run = |paths: &[PathBuf], lead: Option<&str>| {
            let mut args = ScoreArgs::default();
            args.read.lead = lead.map(Into::into);
            match paths {
                [] => Ok(Vec::new()),
                _ => score_with(paths, &args, detect),
            }
        };
        let ds2_p = Mutex::new(PWaves::default());
        let ds2 = score_with(
            &sets.ds2,
            &ScoreArgs::default(),
            |path, reader, reference| {
                let marks = detect(path, reader, reference)?;
                let mut ds2_p = ds2_p.lock().expect("no other thread has panicked");
                ds2_p.add(path, &marks, reader.info().fs)?;
                Ok(marks)
            },
        )?;
        Ok(Self {
            ds2,
            fitted: run(&sets.fitted, None)?,
            noise_6_db: gross(&run(&sets.noise_6_db, None)?),
            noise_12_db: gross(&run(&sets.noise_12_db, None)?),
            late_noise: gross(&run(&sets.late_noise, None)?),
            tele: gross(&run(&sets.tele, None)?),
            qt: gross(&run(&sets.qt, None)?),
            ludb: gross(&run(&sets.ludb, Some("ii"))?),
            ds2_p: ds2_p.into_inner()?,
        })
    }

    pub fn all_48(&self) -> Score {
        gross(&[&self.ds2[..], &self.fitted].concat())
    }
}

impl PWaves {
    /// The percentage of the beats of one of [`BEAT_KINDS`] that were given one.
    pub fn given_percent(&self, kind: usize) -> Option<f64> {
        percent(self.given[kind][1], self.given[kind][0])
    }

    fn add(&mut self, path: &Path, marks: &[Mark], fs: f64) -> Result<()> {
        if splits::DS2_WITH_P.iter().any(|name| path.ends_with(name)) {
            let truth = annotation::read(path, "pwave", fs)?;
            let truth = truth.iter().map(|own| Mark::new(own.sample, Wave::P));
            self.marked += &score(&Reference::from_marks(truth.collect()), marks, fs, 0);
        }
        self.count(marks, &annotation::read(path, "atr", fs)?, fs);
        Ok(())
    }

    fn count(&mut self, marks: &[Mark], annotations: &[Annotation], fs: f64) {
        let marks: Vec<_> = marks.iter().filter(|mark| mark.wave != Wave::T).collect();
        let (window, mut rhythm) = ((WINDOW_SECONDS * fs) as u64, "");
        for annotation in annotations {
            let kind = match (annotation.code, rhythm) {
                ('+', _) => {
                    rhythm = annotation.aux.trim_end_matches('\0');
                    continue;
                }
                ('N', "(N") => 0,
                ('N', "(AFIB") => 1,
                ('V', _) => 2,
                _ => continue,
            };
            let first = marks.partition_point(|mark| mark.sample + window < annotation.sample);
            let mut near = (first..marks.len())
                .take_while(|&index| marks[index].sample <= annotation.sample + window);
            if let Some(beat) = near.find(|&index| marks[index].wave == Wave::R) {
                self.given[kind][0] += 1;
                self.given[kind][1] += u64::from(beat > 0 && marks[beat - 1].wave == Wave::P);
            }
        }
    }
}

/// The percentage of the marks that were found within 40 ms.
pub fn within_40_ms(score: &WaveScore) -> Option<f64> {
    let near = score.errors_ms.iter().filter(|error| error.abs() <= 40.0);
    percent(near.count() as u64, score.matched + score.missed)
}

pub fn percent(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| 100.0 * part as f64 / whole as f64)
}
