//! Fits the classifier's score to DS1 by logistic regression.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use purkinje_ecg::Wave;
use purkinje_ecg::annotation::{self, BeatClass};
use purkinje_ecg::record::{Options, Record};
use purkinje_ecg::resample::resample;
use purkinje_ecg::score::{Reference, WINDOW_SECONDS};
use purkinje_model::beats::classifier::features::{MEASURES, OCTAVE};
use purkinje_model::host::{Scaler, Timeline};
use purkinje_model::{Core, Design, Engine};
use purkinje_train::splits::DS1;
use rayon::prelude::*;

use crate::data;

/// Print the [classifier.weights] that suit a design's own detections on DS1
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A built-in design's name, or a TOML design file
    #[arg(long, value_name = "NAME|FILE", default_value = "full")]
    design: String,
}

const NAMES: [&str; TERMS] = [
    "novelty",
    "slope_distance",
    "sharpness",
    "prematurity",
    "p_distance",
    "p_activity",
    "p_missing",
    "bias",
];
const TERMS: usize = MEASURES + 1;
/// Each record counts three times: its lead, the share of added noise, and the weight of its beats.
const VARIANTS: [(&str, f32, f64); 3] = [("0", 0.0, 1.0), ("1", 0.0, 0.4), ("0", 0.7, 0.4)];
/// A ventricular beat weighs as much as this many others.
const VENTRICULAR_WEIGHT: f64 = 2.0;
const RIDGE: f64 = 10.0;

struct Example {
    terms: [f64; TERMS],
    ventricular: bool,
    weight: f64,
}

pub fn run(args: Args) -> Result<()> {
    let design = purkinje::design::load(&args.design)?;
    design
        .classifier()
        .context("the design has no [classifier]")?;
    let read = |path: &Path, lead| Record::read(path, &Options::default().lead(lead));
    let noises = data::records("nstdb", &["ma", "bw"])?.into_iter();
    let noises: Vec<_> = noises
        .map(|path| read(&path, "0"))
        .collect::<Result<_, _>>()?;
    let of_record = |(index, path): (usize, &std::path::PathBuf)| -> Result<Vec<Example>> {
        let mut all = Vec::new();
        for (lead, share, weight) in VARIANTS {
            let mut record = read(path, lead)?;
            for noise in &noises {
                let noise = noise.samples.iter().cycle().skip(index * 29_999);
                (record.samples.iter_mut().zip(noise)).for_each(|(x, noise)| *x += share * noise);
            }
            let reference = Reference::new(&annotation::read(path, "atr", record.info.fs)?);
            all.extend(examples(&design, &record, &reference, weight)?);
        }
        Ok(all)
    };
    let records = data::records("mitdb", &DS1)?;
    let examples: Vec<_> = records
        .par_iter()
        .enumerate()
        .map(of_record)
        .collect::<Result<_>>()?;
    println!("[classifier.weights]");
    for (name, weight) in NAMES
        .iter()
        .zip(fit(&Vec::from_iter(examples.into_iter().flatten())))
    {
        println!("{name} = {weight:.2}");
    }
    Ok(())
}

/// One for each R event, false ones too, except at fusion and unknown beats and in flutter.
fn examples(
    design: &Design,
    record: &Record,
    reference: &Reference,
    weight: f64,
) -> Result<Vec<Example>> {
    let (mut core, mut scaler) = (Core::new(design), Scaler::new(design));
    let (timeline, fs) = (Timeline::new(design), record.info.fs);
    let beats = Vec::from_iter(reference.marks.iter().filter(|mark| mark.wave == Wave::R));
    let window = (WINDOW_SECONDS * fs) as u64;
    let (mut events, mut examples) = (Vec::new(), Vec::new());
    let samples = resample(&record.samples, fs, design.sample_rate_hz())?;
    let words = Vec::from_iter(
        samples
            .into_iter()
            .map(|millivolts| scaler.word(millivolts)),
    );
    let mut sent = 0;
    for words in words.chunks(design.outputs().map_or(1, |outputs| outputs.beat_spacing())) {
        core.run(words, &mut events)
            .map_err(|error| anyhow!(error))?;
        sent += words.len() as u64;
        let mut found = events
            .drain(..)
            .filter_map(|event| timeline.place(event, sent));
        let (Some(found), Some(beat)) = (found.find(|f| f.label.is_some()), core.latest_beat())
        else {
            continue;
        };
        let sample = (found.sample * fs / design.sample_rate_hz()) as u64;
        let truth = beats.get(beats.partition_point(|mark| mark.sample + window < sample));
        let truth = truth.filter(|mark| mark.sample <= sample + window);
        let class = truth.and_then(|mark| BeatClass::of(mark.label?));
        let in_flutter = reference.excluded.iter().any(|span| span.contains(&sample));
        if in_flutter || matches!(class, Some(BeatClass::Fusion | BeatClass::Unknown)) {
            continue;
        }
        let ventricular = class == Some(BeatClass::Ventricular);
        let octaves = |&measure| f64::from(measure) / f64::from(OCTAVE);
        examples.push(Example {
            terms: std::array::from_fn(|i| beat.measures.get(i).map_or(1.0, octaves)),
            ventricular,
            weight: weight * if ventricular { VENTRICULAR_WEIGHT } else { 1.0 },
        });
    }
    Ok(examples)
}

/// Newton's method, with a ridge on every weight but the bias.
fn fit(examples: &[Example]) -> [f64; TERMS] {
    let mut weights = [0.0; TERMS];
    for _ in 0..12 {
        // The Hessian, with the gradient as its last column.
        let mut system = [[0.0; TERMS + 1]; TERMS];
        for i in 0..MEASURES {
            (system[i][i], system[i][TERMS]) = (RIDGE, RIDGE * weights[i]);
        }
        for example in examples {
            let score: f64 = example.terms.iter().zip(weights).map(|(x, w)| x * w).sum();
            let chance = 1.0 / (1.0 + (-score).exp());
            for (row, x) in system.iter_mut().zip(example.terms) {
                let curvature = example.weight * chance * (1.0 - chance) * x;
                (row.iter_mut().zip(example.terms)).for_each(|(sum, y)| *sum += curvature * y);
                row[TERMS] += example.weight * (chance - f64::from(example.ventricular)) * x;
            }
        }
        for i in 0..TERMS {
            let pivot = system[i].map(|value| value / system[i][i]);
            system = system.map(|row| std::array::from_fn(|j| row[j] - row[i] * pivot[j]));
            system[i] = pivot;
        }
        (weights.iter_mut().zip(system)).for_each(|(weight, row)| *weight -= row[TERMS]);
    }
    weights
}
