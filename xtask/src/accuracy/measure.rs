//! Runs the detectors on the test records, as `purkinje score` does.

use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Result, ensure};
use purkinje::engine::EngineName;
use purkinje::scoring::{ScoreArgs, score_design, score_with};
use purkinje::terminal::WITHOUT_BARS;
use purkinje_ecg::annotation::{self, Annotation};
use purkinje_ecg::score::{Reference, Score, WINDOW_SECONDS};
use purkinje_ecg::{Mark, Wave};
use purkinje_host::pipeline::{self, Pipeline};
use purkinje_host::scoring::{RecordScore, gross};
use purkinje_model::Design;
use purkinje_train::splits;

use super::probe::Probe;
use crate::data;

/// The records of each set.
pub struct Sets {
    pub ds2: Vec<PathBuf>,
    /// The other 26 MIT-BIH records, which the designs were fitted to.
    pub fitted: Vec<PathBuf>,
    pub noise_6_db: Vec<PathBuf>,
    pub noise_12_db: Vec<PathBuf>,
    qt: Vec<PathBuf>,
    ludb: Vec<PathBuf>,
}

impl Sets {
    /// Fails unless every record is there.
    pub fn find() -> Result<Self> {
        let sets = Self {
            ds2: data::records("mitdb", &splits::DS2)?,
            fitted: data::records("mitdb", &[&splits::DS1[..], &splits::PACED].concat())?,
            noise_6_db: data::records("nstdb", &splits::NOISE_6_DB)?,
            noise_12_db: data::records("nstdb", &splits::NOISE_12_DB)?,
            qt: data::records("qtdb", &splits::QT_TEST)?,
            ludb: data::records("ludb", &Vec::from_iter(splits::LUDB_TEST))?,
        };
        for record in sets
            .with_all_beats()
            .iter()
            .chain(&sets.qt)
            .chain(&sets.ludb)
        {
            let header = record.with_extension("hea");
            ensure!(
                header.is_file(),
                "{}: missing; docs/training.md says where to get it",
                header.display()
            );
        }
        Ok(sets)
    }

    /// The records in which every beat is marked.
    pub fn with_all_beats(&self) -> Vec<PathBuf> {
        [&self.ds2, &self.fitted, &self.noise_6_db, &self.noise_12_db]
            .into_iter()
            .flatten()
            .cloned()
            .collect()
    }
}

/// One detector's scores on the records in which every beat is marked.
pub struct Beats {
    pub ds2: Vec<RecordScore>,
    pub fitted: Vec<RecordScore>,
    pub noise_6_db: Score,
    pub noise_12_db: Score,
}

impl Beats {
    pub fn new(
        sets: &Sets,
        score: impl Fn(&[PathBuf]) -> Result<Vec<RecordScore>>,
    ) -> Result<Self> {
        Self::with_ds2(score(&sets.ds2)?, sets, score)
    }

    fn with_ds2(
        ds2: Vec<RecordScore>,
        sets: &Sets,
        score: impl Fn(&[PathBuf]) -> Result<Vec<RecordScore>>,
    ) -> Result<Self> {
        Ok(Self {
            ds2,
            fitted: score(&sets.fitted)?,
            noise_6_db: gross(&score(&sets.noise_6_db)?),
            noise_12_db: gross(&score(&sets.noise_12_db)?),
        })
    }

    pub fn all_48(&self) -> Score {
        gross(&[&self.ds2[..], &self.fitted].concat())
    }
}

/// One detector's scores on the records whose P and T waves are marked.
pub struct Waves {
    pub qt: Score,
    pub ludb: Score,
}

impl Waves {
    fn new(sets: &Sets, design: &Design, engine: EngineName) -> Result<Self> {
        let mut lead_ii = ScoreArgs::default();
        lead_ii.read.lead = Some("ii".into());
        Ok(Self {
            qt: gross(&score_design(
                &sets.qt,
                design,
                engine,
                &ScoreArgs::default(),
            )?),
            ludb: gross(&score_design(&sets.ludb, design, engine, &lead_ii)?),
        })
    }
}

/// Everything that the tables show.
pub struct Measurements {
    pub default: Beats,
    pub default_waves: Waves,
    pub watched: Watched,
    pub tiny: Beats,
    pub pan_tompkins: Beats,
    pub pan_tompkins_waves: Waves,
    /// `default` with learning off.
    pub frozen_ds2: Score,
    pub frozen_6_db: Score,
    pub frozen_waves: Waves,
}

impl Measurements {
    pub fn take(sets: &Sets, default: Design, tiny: Design) -> Result<Self> {
        let mut frozen = default.file().clone();
        frozen.learning.seconds = 0.0;
        let frozen = Design::new(frozen)?;
        let run = |design: &Design, engine, paths: &[PathBuf]| {
            score_design(paths, design, engine, &ScoreArgs::default())
        };
        let (model, pan_tompkins) = (EngineName::Model, EngineName::PanTompkins);
        let (ds2, watched) = watch(&default, &sets.ds2)?;
        Ok(Self {
            default: Beats::with_ds2(ds2, sets, |paths| run(&default, model, paths))?,
            default_waves: Waves::new(sets, &default, model)?,
            watched,
            tiny: Beats::new(sets, |paths| run(&tiny, model, paths))?,
            pan_tompkins: Beats::new(sets, |paths| run(&default, pan_tompkins, paths))?,
            pan_tompkins_waves: Waves::new(sets, &default, pan_tompkins)?,
            frozen_ds2: gross(&run(&frozen, model, &sets.ds2)?),
            frozen_6_db: gross(&run(&frozen, model, &sets.noise_6_db)?),
            frozen_waves: Waves::new(sets, &frozen, model)?,
        })
    }
}

/// What `default` does on DS2, besides its score.
#[derive(Default)]
pub struct Watched {
    /// From each marked beat to its event.
    pub latencies_ms: Vec<f64>,
    pub spikes: u64,
    pub neuron_seconds: f64,
    /// For each of [`BEAT_KINDS`]: the beats found, and those of them that were given a P wave.
    pub p_waves: [[u64; 2]; 3],
}

pub const BEAT_KINDS: [&str; 3] = [
    "Normal beats in sinus rhythm",
    "Normal beats in atrial fibrillation",
    "Ventricular beats",
];

fn watch(design: &Design, records: &[PathBuf]) -> Result<(Vec<RecordScore>, Watched)> {
    let watched = Mutex::new(Watched::default());
    let scores = score_with(records, &ScoreArgs::default(), |path, reader, reference| {
        let (fs, mut probe) = (reader.info().fs, Probe::new(design));
        let mut detector = Pipeline::new(design, &mut probe, fs)?;
        let marks = pipeline::collect(reader, &mut detector, &WITHOUT_BARS)?;
        let annotations = annotation::read(path, "atr", fs)?;
        let mut watched = watched.lock().expect("no other thread has panicked");
        watched.add_timing(&probe, reference, fs);
        watched.add_p_waves(&marks, &annotations, fs);
        Ok(marks)
    })?;
    Ok((scores, watched.into_inner()?))
}

impl Watched {
    /// The 99th percentile.
    pub fn latency_ms(&self) -> Option<f64> {
        let mut latencies = self.latencies_ms.clone();
        latencies.sort_unstable_by(f64::total_cmp);
        latencies.get(latencies.len() * 99 / 100).copied()
    }

    /// Of the mean hidden neuron.
    pub fn rate_hz(&self) -> f64 {
        self.spikes as f64 / self.neuron_seconds
    }

    fn add_timing(&mut self, probe: &Probe, reference: &Reference, fs: f64) {
        self.spikes += probe.spikes;
        self.neuron_seconds += probe.neuron_seconds();
        for time in reference
            .samples(Wave::R)
            .into_iter()
            .map(|sample| sample as f64 / fs)
        {
            let first = probe
                .beats
                .partition_point(|&(reported, _)| reported < time - WINDOW_SECONDS);
            let event = probe
                .beats
                .get(first)
                .filter(|&&(reported, _)| reported <= time + WINDOW_SECONDS);
            self.latencies_ms
                .extend(event.map(|&(_, left)| 1000.0 * (left - time)));
        }
    }

    fn add_p_waves(&mut self, marks: &[Mark], annotations: &[Annotation], fs: f64) {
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
                self.p_waves[kind][0] += 1;
                self.p_waves[kind][1] += u64::from(beat > 0 && marks[beat - 1].wave == Wave::P);
            }
        }
    }
}
