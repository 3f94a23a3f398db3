//! The HTML report: one file that draws itself from the data inside it, with no network.

mod average;
mod content;
mod learned;
mod packing;
mod recorder;
mod signal;

use std::fmt::Write;

use anyhow::{Result, anyhow};
use purkinje_ecg::annotation::Annotation;
use purkinje_ecg::record::Reader;
use purkinje_host::pipeline::{self, Detector, Pace, PanTompkins, Pipeline};
use purkinje_host::{Findings, Observer};
use purkinje_model::{Design, Engine, Simulator};

use content::Run;
use recorder::Recorder;
use signal::Signal;

/// What finds the waves.
pub enum Finder<'a> {
    /// The design, on an engine of this name that is fresh from reset.
    Network(&'a str, Box<dyn Simulator>),
    /// The Pan–Tompkins software, which has no spikes to show.
    PanTompkins,
}

/// What else to put in a report.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The record's own annotations, shown above the trace.
    pub annotations: Vec<Annotation>,
    /// The start of the five minutes whose spikes are kept.
    pub spikes_from_s: f64,
    /// The detector hears the signal this many times slower. The page shows true time.
    pub time_scale: Option<f64>,
}

const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("page/data.js"),
    include_str!("page/axes.js"),
    include_str!("page/trace.js"),
    include_str!("page/plots.js"),
    include_str!("page/tables.js"),
    include_str!("page/main.js"),
);

const HEAD: &str = concat!(
    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; ",
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'\">\n",
    "<title>Purkinje report</title>\n<style>\n",
    include_str!("page/style.css"),
    "</style>\n",
    include_str!("page/body.html"),
);

/// Runs `finder` on all of `reader` and returns the page.
pub fn html(
    mut reader: Reader,
    design: &Design,
    finder: Finder<'_>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<String> {
    let (fs, time_scale) = (reader.info().fs, options.time_scale.unwrap_or(1.0));
    let (mut samples, mut findings) = (Vec::new(), Findings::new(fs, time_scale));
    let mut warnings = Vec::new();
    let mut detect = |detector: &mut dyn Detector| {
        pipeline::run(&mut reader, detector, Pace::Max, observer, |step, _| {
            samples.extend(step.millivolts);
            findings.add(step);
            Ok(())
        })?;
        warnings = detector.warnings();
        anyhow::Ok(())
    };
    let (recorder, learned, detector) = match finder {
        Finder::Network(name, engine) => {
            let mut recorder = Recorder::new(engine, design, options.spikes_from_s * time_scale);
            let first = recorder.weights().map_err(|error| anyhow!(error))?;
            detect(&mut Pipeline::slowed(
                design,
                &mut recorder,
                fs,
                time_scale,
            )?)?;
            let last = recorder.weights().map_err(|error| anyhow!(error))?;
            let learned = learned::charts(design, [&first, &last], time_scale);
            let is_frozen = !design.stdp().rules.is_empty() && design.stdp().learning_ticks == 0;
            let frozen = if is_frozen { " without learning" } else { "" };
            let detector = format!("design {}{frozen}, {name} engine", design.name());
            (Some(recorder), learned, detector)
        }
        Finder::PanTompkins => {
            detect(&mut PanTompkins::slowed(fs, time_scale)?)?;
            (None, Vec::new(), "Pan–Tompkins detector".into())
        }
    };
    let info = reader.info();
    if let Some(warning) = findings.judgement.warning(info) {
        observer.warn(&format!("{}: {warning}", info.name));
        warnings.push(warning);
    }
    let beats = findings.beats(&samples, observer);
    let signal = Signal::new(&samples, fs, time_scale)?;
    let run = Run {
        info,
        design,
        detector,
        samples: &samples,
        findings: &findings,
        time_scale,
        warnings,
        learned,
        annotations: &options.annotations,
        recorder: recorder.as_ref(),
    };
    // Without `<`, no text from a file can end the element that holds it.
    let json = run
        .content(&signal, &beats)
        .to_string()
        .replace('<', "\\u003c");
    let mut page = format!("{HEAD}<script id=\"data\" type=\"application/json\">{json}</script>\n");
    for chunk in &signal.chunks {
        writeln!(
            page,
            "<script class=\"signal\" type=\"text/plain\">{chunk}</script>"
        )?;
    }
    write!(page, "<script>\n{SCRIPT}</script>\n</html>\n")?;
    Ok(page)
}
