//! A filter's frequency response, as a table or a plot.

use std::fmt::Write;

use purkinje_model::conditioning::Section;

/// Some filters in a row, before and after their coefficients were rounded.
pub struct Response {
    pub title: String,
    pub rate_hz: f64,
    pub ideal: Vec<Section>,
    pub quantised: Vec<Section>,
    /// Spreads the frequencies over decades, not evenly.
    pub logarithmic: bool,
    /// Frequencies that must be among the points, such as those of notches.
    pub landmarks_hz: Vec<f64>,
}

const POINTS: usize = 1500;
/// A logarithmic axis begins at this fraction of the sample rate.
const LOWEST: f64 = 1.0 / 12_500.0;
const FLOOR_DB: f64 = -120.0;
// The plot's frame, in an image of 900 by 500.
const LEFT: f64 = 70.0;
const WIDTH: f64 = 800.0;
const TOP: f64 = 60.0;
const HEIGHT: f64 = 380.0;

impl Response {
    /// One filter on an even axis.
    pub fn linear(title: String, rate_hz: f64, ideal: Section, quantised: Section) -> Self {
        Self {
            title,
            rate_hz,
            ideal: vec![ideal],
            quantised: vec![quantised],
            logarithmic: false,
            landmarks_hz: Vec::new(),
        }
    }

    pub fn csv(&self) -> String {
        let mut text = "frequency_hz,ideal_db,quantised_db\n".to_owned();
        for (hz, [ideal, quantised]) in self.points() {
            let _ = writeln!(text, "{hz:.5},{ideal:.3},{quantised:.3}");
        }
        text
    }

    pub fn svg(&self) -> String {
        let points = self.points();
        let gains = points.iter().flat_map(|(_, gains)| *gains);
        let ceiling_db = ((gains.fold(0.0, f64::max) + 3.0) / 10.0).ceil() * 10.0;
        let y = |db: f64| TOP + HEIGHT * (ceiling_db - db) / (ceiling_db - FLOOR_DB);
        let title = crate::terminal::printable(&self.title)
            .replace('&', "&amp;")
            .replace('<', "&lt;");
        let (right, bottom) = (LEFT + WIDTH, TOP + HEIGHT);
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 500" font-family="sans-serif" font-size="13">
<title>{title}</title>
<rect width="900" height="500" fill="#fff"/>
<text x="{LEFT}" y="26" font-size="16">{title}</text>
<text x="470" y="484" text-anchor="middle">Frequency, Hz</text>
<text transform="translate(22 250) rotate(-90)" text-anchor="middle">Gain, dB</text>
"##
        );
        for db in (FLOOR_DB as i32..=ceiling_db as i32).step_by(20) {
            let (x, y) = (LEFT - 8.0, y(db.into()));
            let _ = writeln!(
                svg,
                r##"<path d="M{LEFT} {y:.1}H{right}" stroke="#ddd"/><text x="{x}" y="{y:.1}" dy="4" text-anchor="end">{db}</text>"##
            );
        }
        for hz in self.ticks() {
            let x = self.x(hz);
            let _ = writeln!(
                svg,
                r##"<path d="M{x:.1} {TOP}V{bottom}" stroke="#ddd"/><text x="{x:.1}" y="{bottom}" dy="18" text-anchor="middle">{}</text>"##,
                hz as f32
            );
        }
        let styles = [("ideal", "#f0a860", 4.0), ("quantised", "#14508c", 1.3)];
        for (index, (name, colour, width)) in styles.into_iter().enumerate() {
            let corner = |&(hz, gains): &(f64, [f64; 2])| {
                format!("{:.1},{:.1}", self.x(hz), y(gains[index]))
            };
            let corners = Vec::from_iter(points.iter().map(corner)).join(" ");
            let stroke = format!(
                r#"fill="none" stroke="{colour}" stroke-width="{width}" stroke-linejoin="round""#
            );
            let x = right - 190.0 + 85.0 * index as f64;
            let _ = writeln!(
                svg,
                r#"<polyline id="{name}" points="{corners}" {stroke}/><path d="M{x} 46h26" {stroke}/><text x="{x}" y="50" dx="32">{name}</text>"#
            );
        }
        svg + &format!(
            r##"<rect x="{LEFT}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#555"/></svg>"##
        ) + "\n"
    }

    /// Frequencies, each with its ideal and its quantised gain in dB.
    fn points(&self) -> Vec<(f64, [f64; 2])> {
        let spread =
            (0..=POINTS).map(
                |point| match (point as f64 / POINTS as f64, self.logarithmic) {
                    (part, true) => self.rate_hz * LOWEST * (0.5 / LOWEST).powf(part),
                    (part, false) => self.rate_hz * 0.5 * part,
                },
            );
        let mut frequencies: Vec<_> = spread.chain(self.landmarks_hz.iter().copied()).collect();
        frequencies.sort_by(f64::total_cmp);
        let db = |sections: &[Section], hz: f64| {
            let gains = sections
                .iter()
                .map(|section| section.gain(hz / self.rate_hz));
            FLOOR_DB.max(20.0 * gains.product::<f64>().log10())
        };
        let point = |hz| (hz, [db(&self.ideal, hz), db(&self.quantised, hz)]);
        frequencies.into_iter().map(point).collect()
    }

    fn x(&self, hz: f64) -> f64 {
        let frequency = hz / self.rate_hz;
        let part = match self.logarithmic {
            true => (frequency / LOWEST).ln() / (0.5 / LOWEST).ln(),
            false => 2.0 * frequency,
        };
        LEFT + WIDTH * part
    }

    /// Round frequencies on the axis.
    fn ticks(&self) -> Vec<f64> {
        let round = (-6..7).flat_map(|decade| [1.0, 2.0, 5.0].map(|m| m * 10_f64.powi(decade)));
        let mut round = round.filter(|hz| (LOWEST * 0.999..=0.5).contains(&(hz / self.rate_hz)));
        if self.logarithmic {
            return round.collect();
        }
        let step = round
            .find(|hz| *hz >= self.rate_hz / 26.0)
            .unwrap_or(self.rate_hz);
        let steps = (self.rate_hz / 2.0 / step) as u32;
        (0..=steps).map(|count| f64::from(count) * step).collect()
    }
}
