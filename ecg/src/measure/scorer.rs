//! The perceptron that scores the candidates for one boundary, and its stored weights.

use std::sync::LazyLock;

pub(super) const FEATURES: usize = 36;
pub(super) type Features = [f32; FEATURES];
pub(super) const HIDDEN: usize = 24;
pub(super) type Row = [f32; HIDDEN];
/// A row for each feature, then the biases, then the output weights.
pub(super) const ROWS: usize = FEATURES + 2;
pub(super) const BIASES: usize = FEATURES;
pub(super) const OUTPUT: usize = FEATURES + 1;

/// One layer of rectified units.
#[derive(Clone, Debug)]
pub(super) struct Scorer(pub [Row; ROWS]);

impl Scorer {
    /// In the order of `weights.txt`.
    pub fn built_in() -> &'static [Self; 6] {
        static ALL: LazyLock<[Scorer; 6]> = LazyLock::new(|| {
            let rows = include_str!("weights.txt")
                .lines()
                .filter(|line| !line.starts_with('#'));
            let mut words = rows.flat_map(str::split_whitespace);
            let mut next = || Some(words.next()?.parse::<f32>().ok()? / 1000.0);
            let mut row = || [(); HIDDEN].map(|()| next().expect("weights.txt is whole"));
            [(); 6].map(|()| Scorer([(); ROWS].map(|()| row())))
        });
        &ALL
    }

    /// Its rows as `weights.txt` has them, in thousandths.
    pub fn to_text(&self) -> String {
        let line = |row: Row| {
            row.map(|weight| ((1000.0 * weight).round() as i32).to_string())
                .join(" ")
        };
        self.0.map(|row| line(row) + "\n").concat()
    }

    pub fn hidden(&self, features: &Features) -> Row {
        let mut sums = self.0[BIASES];
        for (feature, row) in features.iter().zip(&self.0) {
            for unit in 0..HIDDEN {
                sums[unit] += feature * row[unit];
            }
        }
        sums.map(|sum| sum.max(0.0))
    }

    /// The softmax of the candidates' scores.
    pub fn probabilities(&self, candidates: &[Features]) -> Vec<f64> {
        let score = |features| {
            self.hidden(features)
                .iter()
                .zip(&self.0[OUTPUT])
                .map(|(a, b)| a * b)
                .sum()
        };
        let scores: Vec<f32> = candidates.iter().map(score).collect();
        let best = scores.iter().copied().fold(f32::MIN, f32::max);
        let odds: Vec<f64> = scores
            .iter()
            .map(|score| (score - best).exp().into())
            .collect();
        let total: f64 = odds.iter().sum();
        odds.into_iter().map(|odds| odds / total).collect()
    }
}
