//! Heart-rate variability in words.

use purkinje_ecg::hrv::Metrics;

/// Each metric's name, and its value with its unit or else what it needs.
pub fn rows(hrv: &Metrics) -> Vec<(&'static str, String)> {
    let beats = "more beats";
    let rows = [
        ("Mean heart rate", hrv.mean_hr_bpm, 1, " bpm", beats),
        ("SDNN", hrv.sdnn_ms, 1, " ms", beats),
        ("RMSSD", hrv.rmssd_ms, 1, " ms", beats),
        ("pNN50", hrv.pnn50_percent, 1, " %", beats),
        ("VLF, to 0.04 Hz", hrv.vlf_ms2, 0, " ms²", "4 minutes"),
        ("LF, to 0.15 Hz", hrv.lf_ms2, 0, " ms²", "100 s"),
        ("HF, to 0.4 Hz", hrv.hf_ms2, 0, " ms²", "30 s"),
        ("LF/HF", hrv.lf_hf, 2, "", "LF and HF"),
        ("SD1", hrv.sd1_ms, 1, " ms", beats),
        ("SD2", hrv.sd2_ms, 1, " ms", beats),
        ("Sample entropy", hrv.sample_entropy, 2, "", beats),
    ];
    let row = |(name, value, decimals, unit, needs): (_, Option<f64>, usize, _, _)| match value {
        Some(value) => (name, format!("{value:.decimals$}{unit}")),
        None => (name, format!("needs {needs}")),
    };
    rows.into_iter().map(row).collect()
}

/// What the metrics rest on.
pub fn note(hrv: &Metrics) -> String {
    let out = hrv.left_out;
    let poor = match out.poor {
        0 => String::new(),
        count => format!(", {count} in poor signal"),
    };
    format!(
        "From {} intervals. Left out: {} beside ectopic beats, {} irregular, {} across gaps{poor}.",
        hrv.intervals_used, out.ectopic, out.irregular, out.gap
    )
}

/// A caution, if over a fifth of the intervals were left out.
pub fn warning(hrv: &Metrics) -> Option<String> {
    let out = hrv.left_out;
    let left_out = out.ectopic + out.irregular + out.gap + out.poor;
    (4 * left_out > hrv.intervals_used).then(|| {
        let percent = 100 * left_out / (left_out + hrv.intervals_used);
        format!("{percent} % of the intervals were left out, so the HRV figures say little about the rhythm")
    })
}
