//! The data that the page's script draws from.

use std::collections::{BTreeMap, BTreeSet};

use purkinje_ecg::Wave;
use purkinje_ecg::annotation::Annotation;
use purkinje_ecg::hrv::{Exclusion, Interval, Metrics, Screen, Spectrum};
use purkinje_ecg::measure::{Beat, Flag};
use purkinje_ecg::record::Info;
use purkinje_host::Findings;
use purkinje_model::Design;
use serde_json::{Value, json};

use super::average::Average;
use super::learned::Chart;
use super::packing::pack;
use super::recorder::Recorder;
use super::signal::Signal;
use crate::tables::{beats::COLUMNS, hrv as hrv_table};

/// A record and what was found in it.
pub struct Run<'a> {
    pub info: &'a Info,
    pub design: &'a Design,
    pub detector: String,
    pub samples: &'a [f32],
    pub findings: &'a Findings,
    pub time_scale: f64,
    /// Those of the detector, as the terminal has them.
    pub warnings: Vec<String>,
    pub learned: Vec<Chart>,
    pub annotations: &'a [Annotation],
    pub recorder: Option<&'a Recorder>,
}

impl Run<'_> {
    pub fn content(&self, signal: &Signal, beats: &[Beat]) -> Value {
        let Info {
            name,
            lead,
            fs,
            comments,
            calibrated,
            ..
        } = self.info;
        let intervals = self.findings.intervals(Screen::LabelsAndTiming);
        let metrics = Metrics::of(&intervals);
        let marks = |wave| {
            let own = self.findings.marks.iter().filter(|mark| mark.wave == wave);
            pack(own.map(|mark| mark.sample as i64))
        };
        json!({
            "version": env!("CARGO_PKG_VERSION"),
            "name": name,
            "lead": lead,
            "fs": fs,
            "interval_fs": fs.min(self.design.sample_rate_hz() * self.time_scale),
            "time_scale": self.time_scale,
            "duration_s": self.duration_s(),
            "calibrated": calibrated,
            "comments": comments,
            "detector": self.detector,
            "warnings": self.warnings(&metrics),
            "spans": self.spans(),
            "learned": self.learned,
            "signal": signal,
            "p_marks": marks(Wave::P),
            "t_marks": marks(Wave::T),
            "beats": beat_table(beats),
            "annotations": self.annotations(),
            "raster": self.recorder.map(|recorder| self.raster(recorder)),
            "averages": self.averages(beats),
            "categories": self.categories(beats),
            "intervals": interval_table(&intervals),
            "spectrum": Spectrum::of(&intervals).map(|spectrum| {
                let density: Vec<f64> = spectrum.density.iter().map(|power| power.round()).collect();
                json!({ "step_hz": spectrum.step_hz, "density": density })
            }),
            "hrv": metrics,
            "hrv_rows": hrv_table::rows(&metrics),
            "hrv_note": hrv_table::note(&metrics),
        })
    }

    fn duration_s(&self) -> f64 {
        self.samples.len() as f64 / self.info.fs
    }

    fn warnings(&self, metrics: &Metrics) -> Vec<String> {
        let missing_s = self.samples.iter().filter(|mv| mv.is_nan()).count() as f64 / self.info.fs;
        let warnings = [
            (!self.info.calibrated)
                .then(|| "The file gives no scale, so amplitudes are not in real mV.".into()),
            (missing_s > 0.0).then(|| format!("{missing_s:.2} s of the signal are missing.")),
            hrv_table::warning(metrics).map(|warning| warning + "."),
        ];
        let sentence = |text: &String| {
            let (first, rest) = text.split_at_checked(1).unwrap_or(("", text));
            format!("{}{rest}.", first.to_uppercase())
        };
        let own = warnings.into_iter().flatten();
        self.warnings.iter().map(sentence).chain(own).collect()
    }

    fn spans(&self) -> Vec<Value> {
        let spans = self.findings.judgement.spans.iter().flatten();
        let seconds = |sample| sample as f64 / self.info.fs;
        Vec::from_iter(spans.map(|span| {
            let [from, to] = [span.samples.start, span.samples.end].map(seconds);
            json!({ "from": from, "to": to, "quality": span.name() })
        }))
    }

    fn annotations(&self) -> Value {
        let inside = (self.annotations.iter())
            .filter(|annotation| annotation.sample < self.samples.len() as u64);
        let texts: BTreeMap<usize, &str> = (inside.clone().enumerate())
            .filter(|(_, annotation)| !annotation.aux.is_empty())
            .map(|(index, annotation)| (index, annotation.aux.as_str()))
            .collect();
        json!({
            "samples": pack(inside.clone().map(|annotation| annotation.sample as i64)),
            "codes": String::from_iter(inside.map(|annotation| annotation.code)),
            "texts": texts,
        })
    }

    fn raster(&self, recorder: &Recorder) -> Value {
        let (lines, addresses) = (self.design.input_lines(), self.design.addresses());
        let tick_hz = self.design.tick_rate_hz() * self.time_scale;
        let groups = self.design.line_groups().iter();
        let groups = groups.map(|group| json!({ "name": group.name, "first": group.range.start, "count": group.range.len() }));
        let [from_s, to_s] = [recorder.window.start, recorder.window.end]
            .map(|tick| tick.min(recorder.ticks()) as f64 / tick_hz);
        let of_neurons =
            (recorder.spikes.iter()).filter(|&&spike| spike % addresses as i64 >= lines as i64);
        json!({
            "input_lines": lines,
            "addresses": addresses,
            "groups": Vec::from_iter(groups),
            "tick_hz": tick_hz,
            "from_s": from_s,
            "to_s": to_s,
            "mean_rate_hz": of_neurons.count() as f64 / (addresses - lines) as f64 / (to_s - from_s),
            "spikes": pack(recorder.spikes.iter().copied()),
        })
    }

    fn average(&self, name: String, beats: &[&Beat]) -> Option<Average> {
        Average::of(name, beats, self.samples, self.info.fs, self.time_scale)
    }

    /// The usual beat, and the ventricular one. Without labels, only timing keeps them apart.
    fn averages(&self, beats: &[Beat]) -> Vec<Average> {
        let (ventricular, mut usual): (Vec<&Beat>, Vec<&Beat>) =
            beats.iter().partition(|beat| beat.label == Some('V'));
        usual.retain(|beat| beat.label == Some('N') || !beat.flags.contains(&Flag::Irregular));
        let classified = beats.iter().any(|beat| beat.label.is_some());
        let groups = [
            (if classified { "normal" } else { "regular" }, usual),
            ("ventricular", ventricular),
        ];
        groups
            .iter()
            .filter_map(|(name, beats)| self.average(name.to_string(), beats))
            .collect()
    }

    fn categories(&self, beats: &[Beat]) -> Vec<Average> {
        let mut groups: BTreeMap<u8, Vec<&Beat>> = BTreeMap::new();
        for &(time_s, category) in self
            .recorder
            .iter()
            .flat_map(|recorder| &recorder.categories)
        {
            let sample = time_s * self.info.fs / self.time_scale;
            let beat = beats.get(beats.partition_point(|beat| (beat.sample as f64) < sample - 1.0));
            let beat = beat.filter(|beat| beat.sample as f64 <= sample + 1.0);
            groups.entry(category).or_default().extend(beat);
        }
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_key(|(_, beats)| std::cmp::Reverse(beats.len()));
        let average = |(category, beats): &(u8, Vec<&Beat>)| {
            self.average(format!("category {category}"), beats)
        };
        groups.iter().filter_map(average).collect()
    }
}

fn beat_table(beats: &[Beat]) -> Value {
    let flags: BTreeSet<Flag> = beats
        .iter()
        .flat_map(|beat| beat.flags.iter().copied())
        .collect();
    let bits = |beat: &Beat| {
        let raised = flags
            .iter()
            .enumerate()
            .filter(|(_, flag)| beat.flags.contains(flag));
        raised.map(|(bit, _)| 1 << bit).sum::<i64>()
    };
    let columns = COLUMNS.iter().filter_map(|column| {
        let (title, norm) = column.summary?;
        let values = pack(beats.iter().map(|beat| column.digits(beat)));
        Some(json!({ "name": column.name, "title": title, "norm": norm, "decimals": column.decimals, "values": values }))
    });
    json!({
        "samples": pack(beats.iter().map(|beat| beat.sample as i64)),
        "labels": String::from_iter(beats.iter().map(|beat| beat.label.unwrap_or(' '))),
        "flags": pack(beats.iter().map(bits)),
        "flag_names": Vec::from_iter(flags.iter().map(|flag| flag.name())),
        "columns": Vec::from_iter(columns),
    })
}

fn interval_table(intervals: &[Interval]) -> Value {
    let kind = |interval: &Interval| match interval.excluded {
        None => 'k',
        Some(Exclusion::Ectopic) => 'e',
        Some(Exclusion::Irregular) => 'i',
        Some(Exclusion::Poor) => 'p',
        Some(_) => 'g',
    };
    json!({
        "end_ms": pack(intervals.iter().map(|interval| (1000.0 * interval.end_s).round() as i64)),
        "tenths_ms": pack(intervals.iter().map(|interval| (10.0 * interval.ms).round() as i64)),
        "kinds": String::from_iter(intervals.iter().map(kind)),
    })
}
