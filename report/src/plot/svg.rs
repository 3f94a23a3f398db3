//! The SVG image that every plot is drawn on.

use std::fmt::Display;

/// For axes and their labels.
pub const GREY: &str = "#555";

/// An image on white, with `y` running down.
#[derive(Default)]
pub struct Svg(String);

impl Svg {
    pub fn heading(&mut self, x: f64, y: f64, title: &str) {
        let attributes = format!("x='{x}' y='{y}' font-size='15' font-weight='bold'");
        self.words("text", &attributes, title);
    }

    /// `anchor` says which part of the text is at `x`: `start`, `middle` or `end`.
    pub fn text(&mut self, x: f64, y: f64, anchor: &str, colour: &str, text: impl Display) {
        let attributes = format!("x='{x:.1}' y='{y:.1}' text-anchor='{anchor}' fill='{colour}'");
        self.words("text", &attributes, &text.to_string());
    }

    /// An element that holds text, which may come from a file.
    pub fn words(&mut self, tag: &str, attributes: &str, text: &str) {
        let text = text.replace('&', "&amp;").replace('<', "&lt;");
        let text = text.replace(char::is_control, "\u{fffd}");
        self.0 += &format!("<{tag} {attributes}>{text}</{tag}>\n");
    }

    /// An element that holds nothing.
    pub fn shape(&mut self, tag: &str, attributes: &str) {
        self.0 += &format!("<{tag} {attributes}/>\n");
    }

    pub fn path(&mut self, strokes: &str, colour: &str) {
        if !strokes.is_empty() {
            let attributes = format!("d='{strokes}' {}", pen(colour, 1.3));
            self.shape("path", &attributes);
        }
    }

    pub fn frame(&mut self, left: f64, top: f64, width: f64, height: f64) {
        let outline = format!("M{left} {top:.1}h{width}v{height:.1}h-{width}z");
        self.path(&outline, "#bbb");
    }

    pub fn finish(self, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' width='{width}' \
             font-family='sans-serif' font-size='12'>\n\
             <rect width='{width}' height='{height}' fill='white'/>\n{}</svg>\n",
            self.0
        )
    }
}

/// The attributes of a line.
pub fn pen(colour: &str, width: f64) -> String {
    format!("stroke='{colour}' stroke-width='{width}' fill='none'")
}

/// 1, 2 and 5 times each power of ten, rising.
pub fn round_numbers() -> impl Iterator<Item = f64> {
    (-12..18).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powf(power.into())))
}

/// The least round step that divides `0..=end` into at most `most` parts, and its multiples there.
pub fn even_ticks(end: f64, most: f64) -> (f64, Vec<f64>) {
    let step = round_numbers().find(|step| end / step <= most);
    let step = step.unwrap_or(end);
    let counts = 0..=(end / step + 1e-9) as u32;
    (step, counts.map(|count| f64::from(count) * step).collect())
}
