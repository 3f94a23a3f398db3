//! The sample rate and the gaps that a column of times implies.

/// How a column's times advance, in the column's own unit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cadence {
    /// From one row to the next.
    pub period: f64,
    /// A longer step than this means that rows are missing.
    pub longest_step: f64,
    /// The relative error that rounding and jitter leave in `period`.
    pub doubt: f64,
}

impl Cadence {
    /// Fits `(row, time)` pairs; `None` unless the times keep rising.
    pub fn fit(times: &[(f64, f64)]) -> Option<Self> {
        let step = |pair: &[(f64, f64)]| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
        let mut steps: Vec<_> = times.windows(2).map(step).collect();
        steps.sort_unstable_by(f64::total_cmp);
        let rises = &steps[steps.partition_point(|&step| step <= 0.0)..];
        let falls = steps.partition_point(|&step| step < 0.0);
        if rises.is_empty() || 20 * falls > rises.len() {
            return None;
        }
        let quantile =
            |sorted: &[f64], share: f64| sorted[((sorted.len() - 1) as f64 * share) as usize];
        let (shortest, usual) = (quantile(&steps, 0.01), quantile(&steps, 0.5));
        // Gaps only lengthen steps, so the short steps show how much is rounding or jitter.
        let mut longest_step = usual + (0.51 * usual).max(1.5 * (usual - shortest));
        if usual == 0.0 || 2.0 * shortest < usual || quantile(&steps, 0.95) > longest_step {
            longest_step = 1.51 * quantile(rises, 0.99);
        }

        // Where rows share a stamp, only the first of them is on time.
        let repeats = rises.len() + falls < steps.len();
        let fresh = times
            .windows(2)
            .filter(|pair| pair[1].1 != pair[0].1)
            .map(|pair| pair[1]);
        let points: Vec<_> = if repeats {
            fresh.collect()
        } else {
            times.to_vec()
        };
        let is_steady = |a: &(f64, f64), b: &(f64, f64)| {
            (0.0..=longest_step * if repeats { 1.0 } else { b.0 - a.0 }).contains(&(b.1 - a.1))
        };
        let runs: Vec<_> = points.chunk_by(is_steady).map(centred).collect();
        let sum = |term: fn(&(f64, f64)) -> f64| runs.iter().flatten().map(term).sum::<f64>();
        let period = sum(|(row, time)| row * time) / sum(|(row, _)| row * row);
        let worst = runs
            .iter()
            .flatten()
            .map(|(row, time)| (time - row * period).abs())
            .fold(0.0, f64::max);
        let half_span = runs
            .iter()
            .flatten()
            .map(|(row, _)| row.abs())
            .fold(0.0, f64::max)
            * period;
        let doubt = (worst / half_span).max(1e-9);
        (period.is_normal() && period > 0.0).then_some(Self {
            period,
            longest_step,
            doubt,
        })
    }

    /// The roundest rate that the times allow, given the seconds in their unit.
    pub fn rate(&self, unit: f64) -> f64 {
        let fitted = 1.0 / (self.period * unit);
        let rounded =
            [0.02, 0.1, 1.0, 10.0, 100.0, 1e3, 1e6].map(|scale| (fitted * scale).round() / scale);
        let allowed = |rate: &f64| (rate / fitted - 1.0).abs() <= self.doubt.min(2e-3);
        rounded.into_iter().find(allowed).unwrap_or(fitted)
    }

    /// Seconds, milli-, micro- or nanoseconds: at most one of them gives a rate that an ECG has.
    pub fn likely_unit(&self) -> Option<f64> {
        [1.0, 1e-3, 1e-6, 1e-9]
            .into_iter()
            .find(|&unit| (49.0..49_000.0).contains(&self.rate(unit)))
    }
}

fn centred(run: &[(f64, f64)]) -> Vec<(f64, f64)> {
    // Differences first: times since 1970 would lose their fractions in a sum.
    let (first, count) = (run[0], run.len() as f64);
    let offsets = || {
        run.iter()
            .map(move |(row, time)| (row - first.0, time - first.1))
    };
    let mean = offsets().fold((0.0, 0.0), |sum, (row, time)| {
        (sum.0 + row / count, sum.1 + time / count)
    });
    offsets()
        .map(|(row, time)| (row - mean.0, time - mean.1))
        .collect()
}

/// Makes clock times rise through midnight, or through the hour if they show only minutes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Unwrapper {
    last: f64,
    carried: f64,
}

impl Unwrapper {
    pub fn unwrap(&mut self, time: f64) -> f64 {
        let turn = if self.last < 3600.0 { 3600.0 } else { 86_400.0 };
        if self.last - time > turn / 2.0 {
            self.carried += turn;
        }
        self.last = time;
        time + self.carried
    }
}
