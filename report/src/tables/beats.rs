//! The columns of the per-beat table.

use purkinje_ecg::measure::Beat;

/// One measured value of a beat.
pub struct Column {
    /// Its heading in CSV and its key in JSON.
    pub name: &'static str,
    /// The digits that are worth showing.
    pub decimals: usize,
    /// Its name and norm, if the report shows it.
    pub summary: Option<(&'static str, &'static str)>,
    /// Reads it.
    pub value: fn(&Beat) -> Option<f64>,
}

/// In the order of the table.
pub const COLUMNS: &[Column] = &[
    column("rr_ms", 0, |beat| beat.rr_ms).reported("RR, ms", "600 to 1000"),
    column("pq_ms", 0, Beat::pq_ms).reported("PQ, ms", "120 to 200"),
    column("qrs_ms", 0, Beat::qrs_ms).reported("QRS, ms", "60 to 110"),
    column("qt_ms", 0, Beat::qt_ms).reported("QT, ms", "350 to 420"),
    column("qtc_ms", 0, Beat::qtc_ms).reported("QTc (Bazett), ms", ""),
    column("st_mv", 3, |beat| beat.st_mv).reported("ST level, mV", "−0.1 to 0.1"),
    column("isoline_mv", 3, |beat| beat.isoline_mv),
    column("p_mv", 3, |beat| Some(beat.p?.mv)).reported("P, mV", ""),
    column("q_mv", 3, |beat| Some(beat.q?.mv)).reported("Q, mV", ""),
    column("r_mv", 3, |beat| Some(beat.r?.mv)).reported("R, mV", ""),
    column("s_mv", 3, |beat| Some(beat.s?.mv)).reported("S, mV", ""),
    column("t_mv", 3, |beat| Some(beat.t?.mv)).reported("T, mV", ""),
    column("p_ms", 0, |beat| Some(beat.p?.duration_ms())),
    column("q_ms", 0, |beat| Some(beat.q?.duration_ms())),
    column("r_ms", 0, |beat| Some(beat.r?.duration_ms())),
    column("s_ms", 0, |beat| Some(beat.s?.duration_ms())),
    column("t_ms", 0, |beat| Some(beat.t?.duration_ms())),
    column("p_onset_s", 3, |beat| Some(beat.p?.onset_s)),
    column("p_peak_s", 3, |beat| Some(beat.p?.peak_s)),
    column("p_end_s", 3, |beat| Some(beat.p?.end_s)),
    column("qrs_onset_s", 3, |beat| Some(beat.qrs?.onset_s)),
    column("q_peak_s", 3, |beat| Some(beat.q?.peak_s)),
    column("s_peak_s", 3, |beat| Some(beat.s?.peak_s)),
    column("qrs_end_s", 3, |beat| Some(beat.qrs?.end_s)),
    column("t_onset_s", 3, |beat| Some(beat.t?.onset_s)),
    column("t_peak_s", 3, |beat| Some(beat.t?.peak_s)),
    column("t_end_s", 3, |beat| Some(beat.t?.end_s)),
];

const fn column(name: &'static str, decimals: usize, value: fn(&Beat) -> Option<f64>) -> Column {
    Column {
        name,
        decimals,
        summary: None,
        value,
    }
}

impl Column {
    const fn reported(mut self, title: &'static str, norm: &'static str) -> Self {
        self.summary = Some((title, norm));
        self
    }

    /// The value in units of its last digit.
    pub fn digits(&self, beat: &Beat) -> Option<i64> {
        let value = (self.value)(beat).filter(|value| value.is_finite())?;
        Some((value * self.scale()).round() as i64)
    }

    /// The value, rounded, and never `-0`.
    pub fn text(&self, beat: &Beat) -> Option<String> {
        Some(format!(
            "{:.*}",
            self.decimals,
            self.digits(beat)? as f64 / self.scale()
        ))
    }

    fn scale(&self) -> f64 {
        10f64.powi(self.decimals as i32)
    }
}
