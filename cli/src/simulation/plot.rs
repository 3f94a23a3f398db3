//! Draws a run as SVG: the raster, the potentials, and the weights before and after.

use std::collections::BTreeMap;
use std::fmt::Display;

use purkinje_model::Design;

use super::name_of;
use super::picture::{Picture, Trace};

const LEFT: f64 = 150.0;
const WIDTH: f64 = 1000.0;
/// The side of a weight matrix, and the most cells along it.
const SIDE: f64 = 290.0;
const MOST_CELLS: usize = 72;
/// Told apart with any kind of colour vision.
const COLOURS: [&str; 5] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b07c00"];
const GREY: &str = "#555";

/// The whole plot. `first` and `last` are the weight memory before and after the run.
pub(super) fn svg(design: &Design, picture: &Picture, first: &[i8], last: &[i8]) -> String {
    let mut page = Page {
        design,
        picture,
        body: String::new(),
        y: 0.0,
    };
    page.heading("Spikes");
    page.raster();
    page.time_axis();
    if !picture.traces.is_empty() {
        page.heading("Potentials in 0.1 mV, with a mark above each spike");
        picture.traces.iter().for_each(|trace| page.trace(trace));
        page.time_axis();
    }
    if !design.synapses().is_empty() {
        page.heading("Weights: blue excites, orange inhibits");
        let weights = design
            .synapses()
            .iter()
            .flat_map(|s| [first[s.index], last[s.index]]);
        let (low, high) = weights.fold((0, 1), |(low, high), w| (w.min(low), w.max(high)));
        let strongest = f64::from(low.unsigned_abs().max(high.unsigned_abs()));
        page.matrix(LEFT, "before", first, strongest);
        page.matrix(LEFT + SIDE + 50.0, "after", last, strongest);
        page.histogram(LEFT + WIDTH - SIDE, [first, last], low, high);
        page.y += SIDE + 40.0;
    }
    let (width, height) = (LEFT + WIDTH + 40.0, page.y + 10.0);
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' width='{width}' \
         font-family='sans-serif' font-size='12'>\n\
         <rect width='{width}' height='{height}' fill='white'/>\n{}</svg>\n",
        page.body
    )
}

/// Filled from the top; `y` is where the next panel begins.
struct Page<'a> {
    design: &'a Design,
    picture: &'a Picture,
    body: String,
    y: f64,
}

impl Page<'_> {
    fn raster(&mut self) {
        let bands = &self.picture.bands;
        let rows: usize = bands.iter().map(|band| band.rows.len()).sum();
        for band in bands {
            // Even a single neuron among thousands gets room for its name and its spikes.
            let height = (band.rows.len() as f64 * (420.0 / rows as f64).min(6.0)).max(16.0);
            let (row_height, colour) = (height / band.rows.len() as f64, self.colour(band.first));
            self.frame(LEFT, WIDTH, height);
            for (row, columns) in band.rows.iter().enumerate() {
                let y = self.y + row as f64 * row_height;
                let fired = columns.iter().enumerate().filter(|(_, fired)| **fired);
                let strokes =
                    fired.map(|(c, _)| format!("M{:.1} {y:.1}v{row_height:.1}", self.x(c)));
                self.path(&String::from_iter(strokes), colour);
            }
            let name = name_of(self.design, band.first).0;
            self.text(LEFT - 8.0, self.y + height / 2.0 + 4.0, "end", colour, name);
            self.y += height;
        }
    }

    fn trace(&mut self, trace: &Trace) {
        const HEIGHT: f64 = 76.0;
        let low = trace
            .columns
            .iter()
            .map(|column| column.0)
            .min()
            .unwrap_or(0);
        let high = trace
            .columns
            .iter()
            .map(|column| column.1)
            .max()
            .unwrap_or(0);
        let top = self.y;
        let y = |v: i16| {
            top + HEIGHT - 4.0 - 58.0 * f64::from(v - low) / f64::from((high - low).max(1))
        };
        let (mut line, mut marks) = (String::new(), String::new());
        for (column, &(least, most, fired)) in trace.columns.iter().enumerate() {
            let (x, verb) = (self.x(column), if column == 0 { 'M' } else { 'L' });
            line += &format!("{verb}{x:.1} {:.1}V{:.1}", y(least), y(most));
            if fired {
                marks += &format!("M{x:.1} {:.1}v7", top + 3.0);
            }
        }
        let colour = self.colour(trace.address);
        self.path(&line, colour);
        self.path(&marks, "black");
        let (name, index) = name_of(self.design, trace.address);
        self.text(
            LEFT - 8.0,
            top + 47.0,
            "end",
            colour,
            format!("{name}:{index}"),
        );
        for v in [low, high] {
            self.text(LEFT - 8.0, y(v) + 4.0, "end", GREY, v);
        }
        self.frame(LEFT, WIDTH, HEIGHT);
        self.y += HEIGHT;
    }

    fn time_axis(&mut self) {
        let seconds = self.picture.ticks as f64 / self.design.tick_rate_hz();
        let power = (seconds / 10.0).log10().floor();
        let steps = [1.0, 2.0, 5.0, 10.0].map(|digit| digit * 10_f64.powf(power));
        let step = steps
            .into_iter()
            .find(|step| seconds / step <= 12.0)
            .unwrap_or(seconds);
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        for time in (0..=(seconds / step + 1e-9) as u32).map(|mark| f64::from(mark) * step) {
            let x = LEFT + WIDTH * time / seconds;
            self.path(&format!("M{x:.1} {:.1}v5", self.y), GREY);
            self.text(
                x,
                self.y + 18.0,
                "middle",
                GREY,
                format!("{time:.decimals$} s"),
            );
        }
        self.y += 22.0;
    }

    /// A row per source and a column per target; a cell of several synapses shows their mean.
    fn matrix(&mut self, left: f64, when: &str, weights: &[i8], strongest: f64) {
        let addresses = self.design.addresses();
        let per_cell = addresses.div_ceil(MOST_CELLS);
        let size = SIDE / addresses.div_ceil(per_cell) as f64;
        let mut cells: BTreeMap<_, (f64, f64)> = BTreeMap::new();
        for synapse in self.design.synapses() {
            let place = [synapse.target, synapse.source].map(|end| usize::from(end) / per_cell);
            let (sum, count) = cells.entry(place).or_default();
            (*sum, *count) = (*sum + f64::from(weights[synapse.index]), *count + 1.0);
        }
        for ([column, row], (sum, count)) in cells {
            let (x, y) = (left + column as f64 * size, self.y + row as f64 * size);
            let (colour, opacity) = (
                COLOURS[usize::from(sum < 0.0)],
                sum.abs() / count / strongest,
            );
            self.body += &format!(
                "<rect x='{x:.1}' y='{y:.1}' width='{size:.1}' height='{size:.1}' fill='{colour}' \
                 opacity='{opacity:.2}'/>\n"
            );
        }
        for population in self.design.populations() {
            let offset = f64::from(population.first) / per_cell as f64 * size;
            let (x, y, top) = (left + offset, self.y + offset, self.y);
            self.path(
                &format!("M{left} {y:.1}h{SIDE}M{x:.1} {top:.1}v{SIDE}"),
                "#ddd",
            );
        }
        self.frame(left, SIDE, SIDE);
        let caption = format!("{when}: sources down, targets across");
        self.text(
            left + SIDE / 2.0,
            self.y + SIDE + 18.0,
            "middle",
            GREY,
            caption,
        );
    }

    fn histogram(&mut self, left: f64, before_and_after: [&[i8]; 2], low: i8, high: i8) {
        let above_low = |weight: i8| usize::from(weight.abs_diff(low));
        let per_bin = above_low(high) / 32 + 1;
        let counts = before_and_after.map(|weights| {
            let mut counts = vec![0; above_low(high) / per_bin + 1];
            for synapse in self.design.synapses() {
                counts[above_low(weights[synapse.index]) / per_bin] += 1;
            }
            counts
        });
        let most = counts.iter().flatten().copied().max().unwrap_or(1);
        let (bottom, width) = (self.y + SIDE, SIDE / counts[0].len() as f64);
        for (counts, (when, colour, line)) in counts
            .iter()
            .zip([("before", "#999", 1.0), ("after", "black", 2.0)])
        {
            let mut outline = format!("M{left} {bottom:.1}");
            for &count in counts {
                let y = bottom - (SIDE - 40.0) * f64::from(count) / f64::from(most);
                outline += &format!("V{y:.1}h{width:.2}");
            }
            self.path(&outline, colour);
            self.text(left + SIDE - 8.0, self.y + 15.0 * line, "end", colour, when);
        }
        self.frame(left, SIDE, SIDE);
        self.text(left - 6.0, self.y + 44.0, "end", GREY, most);
        self.text(left, bottom + 18.0, "middle", GREY, low);
        self.text(left + SIDE, bottom + 18.0, "middle", GREY, high);
        self.text(
            left + SIDE / 2.0,
            bottom + 18.0,
            "middle",
            GREY,
            "synapses by weight",
        );
    }

    fn x(&self, column: usize) -> f64 {
        LEFT + WIDTH * (column as f64 + 0.5) / self.picture.columns as f64
    }

    fn colour(&self, address: u16) -> &'static str {
        let holder = self
            .design
            .populations()
            .iter()
            .rposition(|p| p.first <= address);
        holder.map_or(GREY, |index| COLOURS[index % COLOURS.len()])
    }

    fn heading(&mut self, title: &str) {
        let y = self.y + 28.0;
        self.body +=
            &format!("<text x='{LEFT}' y='{y}' font-size='15' font-weight='bold'>{title}</text>\n");
        self.y += 38.0;
    }

    /// A population's name is letters, digits, `_` and `-`, so no text needs escaping.
    fn text(&mut self, x: f64, y: f64, anchor: &str, colour: &str, text: impl Display) {
        self.body += &format!(
            "<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}' fill='{colour}'>{text}</text>\n"
        );
    }

    fn path(&mut self, strokes: &str, colour: &str) {
        if !strokes.is_empty() {
            self.body += &format!(
                "<path d='{strokes}' stroke='{colour}' stroke-width='1.3' fill='none'/>\n"
            );
        }
    }

    fn frame(&mut self, left: f64, width: f64, height: f64) {
        self.path(
            &format!("M{left} {:.1}h{width}v{height:.1}h-{width}z", self.y),
            "#bbb",
        );
    }
}
