//! What the gate has taught: each taught projection's weights, on an axis that gives them a meaning.

use std::collections::BTreeMap;

use purkinje_host::simulation::name_of;
use purkinje_model::Design;
use serde::Serialize;

/// The weights from some sources of one projection, each the mean over its targets.
#[derive(Serialize)]
pub struct Chart {
    title: String,
    text: String,
    x_name: &'static str,
    y_name: &'static str,
    /// Each is x, the weight before the run, and the weight after it; by rising x.
    points: Vec<[f64; 3]>,
}

/// What the sources of a chart are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Axis<'a> {
    /// The lines of the encoder with this number, which has several delays.
    Delays(usize),
    Rhythm,
    /// Any other group of lines, or a population.
    Sources(&'a str),
}

/// `weights` are the weight memory before and after the run.
pub fn charts(design: &Design, weights: [&[i8]; 2], time_scale: f64) -> Vec<Chart> {
    let is_taught = |rule| design.is_taught(rule);
    let mut rows: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for synapse in design.synapses() {
        if synapse.rule.is_some_and(is_taught) {
            let row = rows.entry((synapse.projection, synapse.source));
            row.or_default().push(synapse.index);
        }
    }
    let mut groups: BTreeMap<_, Vec<[f64; 3]>> = BTreeMap::new();
    for ((projection, source), row) in rows {
        let (axis, x, sign) = place(design, source, time_scale);
        let [first, last] = weights.map(|weights| {
            let sum: f64 = row.iter().map(|&index| f64::from(weights[index])).sum();
            sign * sum / row.len() as f64
        });
        let points = groups.entry((projection, axis)).or_default();
        match points.iter_mut().find(|point| point[0] == x) {
            Some(point) => *point = [x, point[1] + first, point[2] + last],
            None => points.push([x, first, last]),
        }
    }
    let chart = |((projection, axis), points)| Chart::new(design, projection, axis, points);
    groups.into_iter().map(chart).collect()
}

/// The axis of `source`, its place on it, and -1 if it is a falling line.
fn place(design: &Design, source: u16, time_scale: f64) -> (Axis<'_>, f64, f64) {
    let (file, ms_per_sample) = (design.file(), 1000.0 / design.sample_rate_hz());
    let lag_ms = |signal: &str| lag(design, signal) * ms_per_sample;
    // Both count from a beat's passing the input.
    let gate_ms = (file.outputs.as_ref()).map_or(0.0, |own| own.r.delay_ms + own.confirm_ms);
    let mark_ms = (file.learning.mark.as_ref()).map_or(gate_ms, |mark| lag_ms(&mark.signal));

    let mut line = usize::from(source);
    for (number, encoder) in file.encoder.iter().enumerate() {
        let delays = encoder.delays.as_deref().unwrap_or(&[0]);
        let lines = 1 + usize::from(encoder.falling);
        match delays.get(line / lines) {
            Some(&delay) if delays.len() > 1 => {
                let ms = mark_ms - lag_ms(&encoder.signal) - f64::from(delay) * ms_per_sample;
                return (
                    Axis::Delays(number),
                    ms / time_scale,
                    [1.0, -1.0][line % lines],
                );
            }
            Some(_) => break,
            None => line -= delays.len() * lines,
        }
    }
    let (name, index) = name_of(design, source);
    match design
        .teacher()
        .filter(|own| own.lines > 0 && name == "rhythm")
    {
        Some(teacher) => {
            let turn_ms = f64::from(teacher.turn) * ms_per_sample;
            let ms = (f64::from(index) + 0.5) * turn_ms + gate_ms - mark_ms;
            (Axis::Rhythm, ms / time_scale, 1.0)
        }
        None => (Axis::Sources(name), index.into(), 1.0),
    }
}

/// The samples by which `signal` trails the input, if its filters are symmetric.
fn lag(design: &Design, signal: &str) -> f64 {
    let filter = design.file().filter.iter().find(|own| own.name == signal);
    filter.map_or(0.0, |own| {
        f64::from(own.delay) + (own.taps.len() as f64 - 1.0) / 2.0 + lag(design, &own.source)
    })
}

impl Chart {
    fn new(design: &Design, projection: u8, axis: Axis<'_>, mut points: Vec<[f64; 3]>) -> Self {
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let file = design.file();
        let table = &file.projection[usize::from(projection)];
        let to = table.to.as_slice().join(", ");
        let mut rules = file.plasticity.iter();
        let rule = rules.find(|rule| Some(&rule.name) == table.plasticity.as_ref());
        let (way, effect) = match rule.is_some_and(|rule| rule.a_plus < 0.0) {
            false => ("", "excites"),
            true => (", upside down", "inhibits"),
        };
        let (title, x_name, y_name, mut text) = match axis {
            Axis::Delays(encoder) => (
                "The patient's complex",
                "ms from the beat",
                "rising − falling weight",
                format!(
                    "The usual beat as the signal “{}” shows it{way}, so a beat of this shape {effect} “{to}”.",
                    file.encoder[encoder].signal
                ),
            ),
            Axis::Rhythm => (
                "The patient's rhythm",
                "ms since the last beat",
                "weight",
                format!("When the next beat usually comes{way}, so that moment {effect} “{to}”."),
            ),
            Axis::Sources(name) => (
                "What fires with a beat",
                "source",
                "weight",
                format!(
                    "How lately each of “{name}” had fired at a beat{way}, so that pattern {effect} “{to}”."
                ),
            ),
        };
        if points.iter().all(|point| point[1] == point[2]) {
            text = "Nothing was learned: the gate teaches only beats that it trusts.".into();
        }
        Self {
            title: format!("{title}, onto “{to}”"),
            text,
            x_name,
            y_name,
            points,
        }
    }
}
