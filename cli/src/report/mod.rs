//! The HTML report: one file that draws itself from the data inside it, with no network.
//!
//! ```
//! use purkinje::report::{self, Options};
//! use purkinje_ecg::record::{Info, Reader};
//!
//! let ecg = purkinje_ecg::synth::demo();
//! let reader = Reader::from_samples(Info::new("demo", ecg.fs, "II"), ecg.samples);
//! let page = report::html(reader, &purkinje_model::Design::builtin("tiny")?, &Options::default())?;
//! assert!(page.starts_with("<!doctype html>"));
//! # anyhow::Ok(())
//! ```

mod average;
mod content;
mod packing;
mod recorder;
mod signal;

use std::fmt::Write;

use anyhow::Result;
use clap::ValueEnum;
use purkinje_ecg::annotation::Annotation;
use purkinje_ecg::record::Reader;
use purkinje_model::Design;

use crate::analysis;
use crate::engine::EngineName;
use crate::pipeline::Pipeline;
use content::Run;
use recorder::Recorder;
use signal::Signal;

/// What to put in a report.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What runs the design. The reference detector has no spikes to show.
    pub engine: EngineName,
    /// The record's own annotations, shown above the trace.
    pub annotations: Vec<Annotation>,
    /// The start of the five minutes whose spikes are kept.
    pub spikes_from_s: f64,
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

/// Runs `design` on all of `reader` and returns the page.
pub fn html(mut reader: Reader, design: &Design, options: &Options) -> Result<String> {
    let mut samples = Vec::new();
    let keep = &mut |mv: &[f32]| samples.extend(mv);
    let (marks, recorder, detector) = if options.engine == EngineName::Reference {
        let marks = analysis::detect(options.engine, design, &mut reader, keep)?;
        (marks, None, "Pan–Tompkins reference detector".into())
    } else {
        Pipeline::check(design)?;
        let engine = options.engine.start(design, None)?;
        let mut recorder = Recorder::new(engine, design, options.spikes_from_s);
        let marks = analysis::detect_on(&mut recorder, design, &mut reader, keep)?;
        let engine = options.engine.to_possible_value().unwrap_or_default();
        let detector = format!("design {}, {} engine", design.name(), engine.get_name());
        (marks, Some(recorder), detector)
    };
    let info = reader.info();
    let signal = Signal::new(&samples, info.fs)?;
    let run = Run {
        info,
        design,
        detector,
        samples: &samples,
        marks: &marks,
        annotations: &options.annotations,
        recorder: recorder.as_ref(),
    };
    // Without `<`, no text from a file can end the element that holds it.
    let json = run.content(&signal).to_string().replace('<', "\\u003c");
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
