//! What each part of `default` adds: the same design without it, and what needs no network.

use anyhow::{Context, Result};
use purkinje::engine::EngineName;
use purkinje_ecg::score::Reference;
use purkinje_ecg::{Mark, Wave, annotation};
use purkinje_host::scoring::gross;
use purkinje_model::Design;
use purkinje_model::design::file::{OneOrMany, Projection};
use purkinje_train::{ReadoutTrainer, Responses, Settings, splits};

use super::measure::{Measured, Measurements, within_40_ms};
use super::page::{cell, table};
use super::sets::Sets;
use crate::data;

pub fn measure(sets: &Sets, default: &Design, measured: &Measurements) -> Result<String> {
    eprintln!("Fitting a readout to the input lines...");
    let direct = Measured::of(sets, &without_hidden_layer(default, !sets.tele.is_empty())?)?;
    let offsets = usual_offsets()?;
    let guessed = Measured::take(sets, &|_, reader, _| {
        let (fs, marks) = (reader.info().fs, EngineName::Model.detect(default, reader)?);
        let beats = marks.into_iter().filter(|mark| mark.wave == Wave::R);
        let around = |beat: Mark| {
            let at = |(wave, seconds): (Wave, f64)| {
                Mark::new((beat.sample as f64 + seconds * fs).round() as u64, wave)
            };
            offsets.map(at)
        };
        let mut marks = Vec::from_iter(beats.flat_map(around));
        marks.sort_by_key(|mark| mark.sample);
        Ok(marks)
    })?;
    let [p_ms, _, t_ms] = offsets.map(|(_, seconds)| 1000.0 * seconds.abs());
    let guessing = format!("`default`'s beats, P {p_ms:.0} ms before and T {t_ms:.0} ms after");
    let rows = [
        ("`default`", &measured.default),
        ("Without learning", &measured.frozen),
        ("Without the hidden layer", &direct),
        ("Pan–Tompkins", &measured.pan_tompkins),
        (&guessing, &guessed),
    ];
    let row = |(name, own): (&str, &Measured)| {
        let beats = [
            &gross(&own.ds2),
            &own.noise_6_db,
            &own.late_noise,
            &own.tele,
        ]
        .map(|score| cell(score.r.f1(), 2));
        let waves = [
            within_40_ms(&own.qt.p),
            within_40_ms(&own.qt.t),
            own.ds2_p.marked.p.f1(),
            own.ds2_p.given_percent(1),
        ];
        [
            &[name.into()][..],
            &beats,
            &waves.map(|figure| cell(figure, 1)),
        ]
        .concat()
    };
    let head = [
        "Detector",
        "DS2 F1",
        "6 dB F1",
        "Late noise F1",
        "TELE F1",
        "QT P within 40 ms",
        "QT T within 40 ms",
        "DS2 P F1",
        "Fibrillation given a P",
    ];
    Ok(table(&head, rows.map(row)))
}

/// The encoders' lines go straight to the outputs, with weights and thresholds fitted anew.
fn without_hidden_layer(design: &Design, with_tele: bool) -> Result<Design> {
    let mut file = design.file().clone();
    let outputs = file.outputs.as_mut().context("the design has no outputs")?;
    let names = Vec::from_iter(
        outputs
            .each()
            .into_iter()
            .flatten()
            .map(|own| own.population.clone()),
    );
    outputs.lone_p_threshold = None;
    file.population.retain(|own| names.contains(&own.name));
    // Lines fire far more often than neurons, so their weights need a finer step.
    file.population
        .iter_mut()
        .for_each(|own| own.current_shift = Some(5));
    (file.rhythm, file.plasticity, file.learning.mark) = (None, Vec::new(), None);
    let groups = design.line_groups().iter().map(|own| own.name.clone());
    let mut projection = Projection::default();
    projection.from = OneOrMany::Many(groups.filter(|name| name != "rhythm").collect());
    (projection.to, projection.weight) = (OneOrMany::Many(names), Some(0));
    file.projection = vec![projection];
    let design = Design::new(file)?;

    let (corpus, mut settings) = (data::training(&design, with_tele)?, Settings::default());
    (settings.steps, settings.batch) = (2000, 24);
    let mut trainer = ReadoutTrainer::new(&design, &corpus, &settings)?;
    while trainer.round()?.is_some() {}
    let responses = Responses::with_model(&trainer.design()?, &corpus)?;
    Ok(responses.design_with(responses.best_thresholds())?)
}

/// The median seconds from R to each wave, on the QT Database's training records.
fn usual_offsets() -> Result<[(Wave, f64); 3]> {
    const FS: f64 = 250.0;
    let mut names = splits::QT_TRAINING.to_vec();
    names.retain(|name| !splits::is_test(name, FS));
    let mut offsets = [Vec::new(), vec![0.0], Vec::new()];
    for record in data::records("qtdb", &names)? {
        for pair in Reference::new(&annotation::read(&record, "q1c", FS)?)
            .marks
            .windows(2)
        {
            let seconds = (pair[1].sample - pair[0].sample) as f64 / FS;
            match (pair[0].wave, pair[1].wave) {
                (Wave::P, Wave::R) => offsets[0].push(-seconds),
                (Wave::R, Wave::T) => offsets[2].push(seconds),
                _ => {}
            }
        }
    }
    offsets
        .iter_mut()
        .for_each(|own| own.sort_by(f64::total_cmp));
    let median = |own: &[f64]| own.get(own.len() / 2).copied().unwrap_or(0.0);
    Ok(Wave::ALL.map(|wave| (wave, median(&offsets[wave as usize]))))
}
