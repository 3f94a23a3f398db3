//! The tables that give detail.

use purkinje_ecg::Wave;
use purkinje_host::scoring::{self, RecordScore, gross};

use super::measure::{BEAT_KINDS, Measured, Measurements, within_40_ms};
use super::page::{cell, table};

pub fn beats(measured: &Measurements) -> String {
    beats_of([
        ("`default`", &measured.default),
        ("`tiny`", &measured.tiny),
        ("Pan–Tompkins", &measured.pan_tompkins),
    ])
}

pub fn beats_of<'a>(detectors: impl IntoIterator<Item = (&'a str, &'a Measured)>) -> String {
    let row = |(name, beats): (&str, &Measured)| {
        let ds2 = gross(&beats.ds2).r;
        let figures = [
            ds2.sensitivity(),
            ds2.ppv(),
            ds2.f1(),
            beats.all_48().r.f1(),
            beats.noise_12_db.r.f1(),
            beats.noise_6_db.r.f1(),
            beats.late_noise.r.f1(),
            beats.tele.r.f1(),
            ds2.median_absolute_ms(),
        ];
        std::iter::once(name.into())
            .chain(figures.map(|figure| cell(figure, 2)))
            .collect()
    };
    let head = [
        "Detector",
        "DS2 Se",
        "DS2 PPV",
        "DS2 F1",
        "All 48 F1",
        "12 dB F1",
        "6 dB F1",
        "Late noise F1",
        "TELE F1",
        "DS2 median error, ms",
    ];
    table(&head, detectors.into_iter().map(row))
}

pub fn worst(measured: &Measurements) -> String {
    let row = |(name, scores): (&str, &[RecordScore])| {
        let worst = scoring::worst(scores, Wave::R, 5)
            .into_iter()
            .map(|(record, errors)| format!("{record} ({errors})"));
        let total = gross(scores).r;
        vec![
            name.into(),
            (total.matched + total.missed).to_string(),
            total.missed.to_string(),
            total.extra.to_string(),
            Vec::from_iter(worst).join(", "),
        ]
    };
    let sets = [
        ("DS2", &measured.default.ds2[..]),
        ("DS1 and paced", &measured.default.fitted),
    ];
    table(
        &[
            "`default` on",
            "Beats",
            "Missed",
            "False",
            "Worst records (errors)",
        ],
        sets.map(row),
    )
}

pub fn pace(measured: &Measurements) -> String {
    let rows = [
        (
            "From the R peak to its event, 99th percentile, ms",
            cell(measured.watched.latency_ms(), 0),
        ),
        (
            "Mean firing rate of a hidden neuron, Hz",
            cell(Some(measured.watched.rate_hz()), 1),
        ),
    ];
    table(
        &["`default` on DS2", ""],
        rows.map(|(name, value)| vec![name.into(), value]),
    )
}

pub fn waves(measured: &Measurements) -> String {
    let mut rows = Vec::new();
    for (detector, waves) in [
        ("`default`", &measured.default),
        ("Pan–Tompkins", &measured.pan_tompkins),
    ] {
        for (set, score) in [
            ("QT", &waves.qt),
            ("LUDB", &waves.ludb),
            ("DS2", &waves.ds2_p.marked),
        ] {
            for wave in [Wave::P, Wave::T] {
                let score = score.wave(wave);
                if score.matched + score.missed == 0 {
                    continue;
                }
                let figures = [
                    score.sensitivity(),
                    score.ppv(),
                    score.f1(),
                    within_40_ms(score),
                    score.mean_ms(),
                    score.sd_ms(),
                    score.median_absolute_ms(),
                ];
                let names = [
                    detector.into(),
                    set.into(),
                    wave.to_string(),
                    (score.matched + score.missed).to_string(),
                ];
                rows.push(
                    names
                        .into_iter()
                        .chain(figures.map(|figure| cell(figure, 1)))
                        .collect(),
                );
            }
        }
    }
    table(
        &[
            "Detector",
            "Records",
            "Wave",
            "Marks",
            "Se",
            "PPV",
            "F1",
            "Within 40 ms",
            "Mean, ms",
            "SD, ms",
            "Median error, ms",
        ],
        rows,
    )
}

pub fn absent(measured: &Measurements) -> String {
    let row = |(kind, [beats, with_p]): (&str, [u64; 2])| {
        vec![
            kind.into(),
            beats.to_string(),
            format!("{:.1}", 100.0 * with_p as f64 / beats as f64),
        ]
    };
    table(
        &["DS2", "Beats found", "Given a P wave, %"],
        BEAT_KINDS
            .into_iter()
            .zip(measured.default.ds2_p.given)
            .map(row),
    )
}
