//! The figures that the project is held to.

use anyhow::{Context, Result};
use purkinje_host::scoring::gross;

use super::measure::Measurements;
use super::page;

#[derive(Clone, Debug)]
pub struct Figure {
    name: &'static str,
    measured: f64,
    required: f64,
    /// Which side of `required` it lies on says which way is better.
    target: f64,
    /// This much worse than the page says is not yet a regression.
    slack: f64,
}

pub fn figures(measured: &Measurements) -> Result<Vec<Figure>> {
    let (beats, watched) = (&measured.default, &measured.watched);
    let (ds2, qt, ludb) = (
        gross(&beats.ds2).r,
        &measured.default_waves.qt,
        &measured.default_waves.ludb,
    );
    let mut latencies = watched.latencies_ms.clone();
    latencies.sort_unstable_by(f64::total_cmp);
    let learning_cost = measured
        .frozen_ds2
        .r
        .f1()
        .zip(ds2.f1())
        .map(|(off, on)| off - on);
    #[rustfmt::skip]
    let rows = [
        ("R, DS2, F1 %", ds2.f1(), 99.75, 99.9, 0.015),
        ("R, all 48 MIT-BIH records, F1 %", beats.all_48().r.f1(), 99.6, 99.85, 0.015),
        ("R, 6 dB noise, F1 %", beats.noise_6_db.r.f1(), 90.0, 94.0, 0.2),
        ("R, `tiny`, DS2, F1 %", gross(&measured.tiny.ds2).r.f1(), 99.3, 99.7, 0.025),
        ("R timing, DS2, median absolute error, ms", ds2.median_absolute_ms(), 4.0, 3.0, 0.1),
        ("R event after the R peak, DS2, 99th percentile, ms", latencies.get(latencies.len() * 99 / 100).copied(), 300.0, 200.0, 4.0),
        ("P, QT test patients, F1 %", qt.p.f1(), 95.0, 97.6, 0.3),
        ("P, QT test patients, SD ms", qt.p.sd_ms(), 24.0, 15.0, 1.0),
        ("T, QT test patients, F1 %", qt.t.f1(), 97.0, 98.6, 0.3),
        ("T, QT test patients, SD ms", qt.t.sd_ms(), 36.0, 22.0, 1.0),
        ("P, LUDB 121–150, F1 %", ludb.p.f1(), 98.0, 99.0, 0.3),
        ("P, LUDB 121–150, SD ms", ludb.p.sd_ms(), 16.0, 12.0, 1.0),
        ("T, LUDB 121–150, F1 %", ludb.t.f1(), 98.0, 99.0, 0.3),
        ("T, LUDB 121–150, SD ms", ludb.t.sd_ms(), 16.0, 12.0, 1.0),
        ("Mean firing rate of a hidden neuron, DS2, Hz", Some(watched.spikes as f64 / watched.neuron_seconds), 25.0, 8.0, 0.3),
        ("R F1 that learning costs, DS2", learning_cost, 0.03, 0.0, 0.03),
    ];
    let figure =
        |(name, measured, required, target, slack): (&'static str, Option<f64>, _, _, _)| {
            Ok(Figure {
                name,
                measured: measured.with_context(|| format!("{name}: nothing was detected"))?,
                required,
                target,
                slack,
            })
        };
    rows.into_iter().map(figure).collect()
}

pub fn table(figures: &[Figure]) -> String {
    let row = |figure: &Figure| {
        let verdict = match [figure.required, figure.target]
            .map(|bound| figure.reaches(figure.measured, bound))
        {
            [_, true] => "target met",
            [true, _] => "required met",
            _ => "**missed**",
        };
        vec![
            figure.name.into(),
            format!("{:.2}", figure.measured),
            figure.required.to_string(),
            figure.target.to_string(),
            verdict.into(),
        ]
    };
    page::table(
        &["Figure", "Measured", "Required", "Target", "Result"],
        figures.iter().map(row),
    )
}

impl Figure {
    /// What is wrong with it, given the table that the page has now.
    pub fn fault(&self, recorded: &str, allow_known_misses: bool) -> Option<String> {
        let Self {
            name,
            measured,
            required,
            ..
        } = *self;
        let row = recorded
            .lines()
            .find_map(|line| line.strip_prefix(&format!("| {name} | ")));
        let Some(before) = row.and_then(|row| row.split(' ').next()?.parse::<f64>().ok()) else {
            return Some(format!(
                "{name}: not in docs/accuracy.md; add it with --write"
            ));
        };
        let known = allow_known_misses && !self.reaches(before, required);
        if !self.reaches(measured, required) && !known {
            return Some(format!("{name}: {measured:.2}, and {required} is required"));
        }
        let regressed = !self.reaches(measured, before) && (measured - before).abs() > self.slack;
        regressed.then(|| format!("{name}: {measured:.2}, and it was {before}"))
    }

    fn reaches(&self, value: f64, bound: f64) -> bool {
        if self.target > self.required {
            value >= bound
        } else {
            value <= bound
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fails(
        [required, target]: [f64; 2],
        before: f64,
        measured: f64,
        allow_known_misses: bool,
    ) -> bool {
        let figure = |measured| Figure {
            name: "F",
            measured,
            required,
            target,
            slack: 0.1,
        };
        figure(measured)
            .fault(&table(&[figure(before)]), allow_known_misses)
            .is_some()
    }

    #[test]
    fn a_miss_or_a_regression_fails_whichever_way_is_better() {
        let (high, low) = ([90.0, 95.0], [20.0, 10.0]);
        assert!(!fails(high, 93.0, 92.95, false) && !fails(low, 15.0, 12.0, false));
        assert!(fails(high, 93.0, 92.0, false) && fails(low, 15.0, 16.0, false));
        assert!(fails(high, 89.0, 89.0, false) && fails(low, 21.0, 21.0, false));
    }

    #[test]
    fn only_a_recorded_miss_can_be_allowed_and_it_must_not_grow() {
        let high = [90.0, 95.0];
        assert!(!fails(high, 89.0, 89.0, true));
        assert!(fails(high, 90.0, 89.95, true) && fails(high, 89.0, 88.0, true));
    }
}
