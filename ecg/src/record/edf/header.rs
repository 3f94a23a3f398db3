//! The fixed-width header of EDF, EDF+ and BDF files.

use std::io::Read;
use std::ops::Range;

use crate::encoding::lenient_text;
use crate::error::quoted;
use crate::record::limits;

pub(super) struct Header {
    pub comments: Vec<String>,
    /// EDF+D: data records may have gaps between them.
    pub discontinuous: bool,
    /// `None` while a recorder is still writing.
    pub records: Option<u64>,
    pub record_seconds: f64,
    pub record_bytes: usize,
    /// 2, or 3 in BDF.
    pub sample_bytes: usize,
    pub signals: Vec<Signal>,
}

pub(super) struct Signal {
    pub label: String,
    pub unit: String,
    /// Where its samples lie in a data record.
    pub bytes: Range<usize>,
    /// Physical minimum and maximum, then digital. Left as text, so that a fault in one signal's
    /// does not keep the others from being read.
    ranges: [String; 4],
}

const BLOCK: usize = 256;

impl Header {
    pub fn read(input: &mut impl Read) -> Result<Self, String> {
        let mut read = |bytes| {
            let mut block = vec![0; bytes];
            let result = input.read_exact(&mut block).map(|()| block);
            result.map_err(|_| "it ends inside its EDF header".to_owned())
        };
        let fixed = read(BLOCK)?;
        let field = |range: Range<usize>| text(&fixed[range]);
        let count = whole(&field(252..256), "number of signals")?;
        limits::check_count(count, limits::SIGNALS, "signals")?;
        let sample_bytes = if fixed[0] == 0xFF { 3 } else { 2 };

        let table = read(count * BLOCK)?;
        let (mut signals, mut record_bytes) = (Vec::new(), 0);
        for index in 0..count {
            let field = |offset: usize, width: usize| {
                text(&table[offset * count + index * width..][..width])
            };
            let samples = whole(&field(216, 8), "number of samples in a data record")?;
            let start = record_bytes;
            if samples > limits::FRAME_SAMPLES - start / sample_bytes {
                return Err(format!(
                    "claims over {} samples in each data record",
                    limits::FRAME_SAMPLES
                ));
            }
            record_bytes += samples * sample_bytes;
            let ranges = [104, 112, 120, 128].map(|offset| field(offset, 8));
            signals.push(Signal {
                label: field(0, 16),
                unit: field(96, 8),
                bytes: start..record_bytes,
                ranges,
            });
        }
        if record_bytes == 0 {
            return Err("its data records are empty".into());
        }

        let records = number(&field(236..244), "number of data records")?;
        let record_seconds = number(&field(244..252), "data record duration")?;
        limits::check_duration(records.max(1.0) * record_seconds)?;
        let start = format!("{} {}", field(168..176), field(176..184));
        let comments = [
            ("Patient", field(8..88)),
            ("Recording", field(88..168)),
            ("Start", start),
        ];
        let is_known = |text: &str| {
            text != "01.01.85 00.00.00"
                && text
                    .split_whitespace()
                    .any(|word| word != "X" && word != "Startdate")
        };
        Ok(Self {
            comments: comments
                .iter()
                .filter(|(_, text)| is_known(text))
                .map(|(key, text)| format!("{key}: {text}"))
                .collect(),
            discontinuous: field(193..197) == "DF+D",
            records: (records > 0.0).then_some(records as u64),
            record_seconds,
            record_bytes,
            sample_bytes,
            signals,
        })
    }
}

impl Signal {
    pub fn holds_annotations(&self) -> bool {
        self.label.ends_with("DF Annotations")
    }

    /// `(slope, offset)` from a stored value to the signal's unit.
    pub fn line(&self) -> Result<(f64, f64), String> {
        let [low, high, digital_low, digital_high] =
            self.ranges.each_ref().map(|text| number(text, "range"));
        let (low, digital_low) = (low?, digital_low?);
        let slope = (high? - low) / (digital_high? - digital_low);
        if !(1e-20..1e20).contains(&slope.abs()) || low.abs() > 1e20 {
            return Err("its physical or digital range is empty or absurd".into());
        }
        Ok((slope, low - slope * digital_low))
    }
}

fn text(bytes: &[u8]) -> String {
    lenient_text(bytes).trim_matches([' ', '\0']).to_owned()
}

/// Some recorders write their country's decimal comma.
fn number(text: &str, what: &str) -> Result<f64, String> {
    let number = text
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("{} in its EDF header is not a valid {what}", quoted(text)))
}

fn whole(text: &str, what: &str) -> Result<usize, String> {
    match number(text, what)? {
        number if number >= 0.0 && number.fract() == 0.0 => Ok(number as usize),
        number => Err(format!("{number} in its EDF header is not a valid {what}")),
    }
}
