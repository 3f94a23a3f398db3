//! The trace as the page holds it.

use std::borrow::Cow;

use anyhow::Result;
use purkinje_ecg::resample::resample;
use serde::Serialize;

use super::packing::pack;

/// The signal in pieces that are unpacked on demand, and each second's extremes for the overview.
#[derive(Serialize)]
pub struct Signal {
    fs: f64,
    unit_mv: f32,
    chunk: usize,
    low: String,
    high: String,
    #[serde(skip)]
    pub chunks: Vec<String>,
}

const CHUNK: usize = 16_384;
/// About as many bytes as a browser reads in a moment: a day at 125 Hz.
const MOST_SAMPLES: f64 = 11e6;
/// The rates that a faster or longer record is kept at.
const RATES_HZ: [f64; 3] = [500.0, 250.0, 125.0];

impl Signal {
    pub fn new(samples: &[f32], record_fs: f64, time_scale: f64) -> Result<Self> {
        let duration_s = samples.len() as f64 / record_fs;
        let mut rates = RATES_HZ
            .map(|fs| (fs * time_scale).min(record_fs))
            .into_iter();
        let fitting = rates.clone().find(|fs| fs * duration_s <= MOST_SAMPLES);
        let fs = fitting.or(rates.next_back()).unwrap_or(record_fs);
        let samples = match fs < record_fs {
            true => Cow::Owned(resample(samples, record_fs, fs)?),
            false => Cow::Borrowed(samples),
        };
        let unit_mv = if duration_s > 3600.0 { 0.005 } else { 0.002 };
        let units = |mv: f32| mv.is_finite().then(|| (mv / unit_mv).round() as i64);
        let start = |second: usize| ((second as f64 * fs) as usize).min(samples.len());
        let seconds = (0..duration_s.ceil() as usize)
            .map(|second| &samples[start(second)..start(second + 1)]);
        let extremes = |pick: fn(f32, f32) -> f32| {
            pack(
                seconds
                    .clone()
                    .map(|second| units(second.iter().copied().fold(f32::NAN, pick))),
            )
        };
        Ok(Self {
            fs,
            unit_mv,
            chunk: CHUNK,
            low: extremes(f32::min),
            high: extremes(f32::max),
            chunks: (samples.chunks(CHUNK))
                .map(|chunk| pack(chunk.iter().copied().map(units)))
                .collect(),
        })
    }
}
