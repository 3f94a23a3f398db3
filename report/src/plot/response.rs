//! A filter's frequency response, as a table or a plot.

use std::fmt::Write;

use purkinje_model::front_end::conditioning::Section;

use super::svg::{GREY, Svg, even_ticks, pen, round_numbers};

/// Some filters in a row, before and after their coefficients were rounded.
pub struct Response {
    /// The plot's heading.
    pub title: String,
    /// The sample rate.
    pub rate_hz: f64,
    /// As designed.
    pub ideal: Vec<Section>,
    /// With the hardware's coefficients.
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

    /// Rows of frequency and both gains.
    pub fn csv(&self) -> String {
        let mut text = "frequency_hz,ideal_db,quantised_db\n".to_owned();
        for (hz, [ideal, quantised]) in self.points() {
            let _ = writeln!(text, "{hz:.5},{ideal:.3},{quantised:.3}");
        }
        text
    }

    /// A plot of both gains.
    pub fn svg(&self) -> String {
        let points = self.points();
        let gains = points.iter().flat_map(|(_, gains)| *gains);
        let ceiling_db = ((gains.fold(0.0, f64::max) + 3.0) / 10.0).ceil() * 10.0;
        let y = |db: f64| TOP + HEIGHT * (ceiling_db - db) / (ceiling_db - FLOOR_DB);
        let (right, bottom) = (LEFT + WIDTH, TOP + HEIGHT);
        let mut svg = Svg::default();
        svg.words("title", "", &self.title);
        svg.heading(LEFT, 26.0, &self.title);
        svg.text(470.0, 484.0, "middle", "black", "Frequency, Hz");
        let upright = "transform='translate(22 250) rotate(-90)' text-anchor='middle'";
        svg.words("text", upright, "Gain, dB");
        for db in (FLOOR_DB as i32..=ceiling_db as i32).step_by(20) {
            let y = y(db.into());
            svg.path(&format!("M{LEFT} {y:.1}H{right}"), "#ddd");
            svg.text(LEFT - 8.0, y + 4.0, "end", GREY, db);
        }
        for hz in self.ticks() {
            let x = self.x(hz);
            svg.path(&format!("M{x:.1} {TOP}V{bottom}"), "#ddd");
            svg.text(x, bottom + 18.0, "middle", GREY, hz as f32);
        }
        let styles = [("ideal", "#f0a860", 4.0), ("quantised", "#14508c", 1.3)];
        for (index, (name, colour, width)) in styles.into_iter().enumerate() {
            let corner = |&(hz, gains): &(f64, [f64; 2])| {
                format!("{:.1},{:.1}", self.x(hz), y(gains[index]))
            };
            let corners = Vec::from_iter(points.iter().map(corner)).join(" ");
            let pen = pen(colour, width) + " stroke-linejoin='round'";
            svg.shape("polyline", &format!("id='{name}' points='{corners}' {pen}"));
            let x = right - 190.0 + 85.0 * index as f64;
            svg.shape("path", &format!("d='M{x} 46h26' {pen}"));
            svg.text(x + 32.0, 50.0, "start", "black", name);
        }
        svg.frame(LEFT, TOP, WIDTH, HEIGHT);
        svg.finish(900.0, 500.0)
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
        let is_shown = |hz: &f64| (LOWEST * 0.999..=0.5).contains(&(hz / self.rate_hz));
        match self.logarithmic {
            true => round_numbers().filter(is_shown).collect(),
            false => even_ticks(self.rate_hz / 2.0, 13.0).1,
        }
    }
}
