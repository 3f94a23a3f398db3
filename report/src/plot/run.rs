//! Draws a run as SVG: the raster, the potentials, and the weights before and after.

use std::collections::BTreeMap;

use purkinje_host::simulation::name_of;
use purkinje_model::Design;

use super::picture::{Picture, Trace};
use super::svg::{GREY, Svg, even_ticks};

const LEFT: f64 = 150.0;
const WIDTH: f64 = 1000.0;
/// The side of a weight matrix, and the most cells along it.
const SIDE: f64 = 290.0;
const MOST_CELLS: usize = 72;
/// Told apart with any kind of colour vision.
const COLOURS: [&str; 5] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b07c00"];

impl Picture {
    /// The whole plot. `first` and `last` are the weight memory before and after the run.
    pub fn svg(&self, design: &Design, first: &[i8], last: &[i8]) -> String {
        let mut page = Page {
            design,
            picture: self,
            svg: Svg::default(),
            y: 0.0,
        };
        page.heading("Spikes");
        page.raster();
        page.time_axis();
        if !self.traces.is_empty() {
            page.heading("Potentials in 0.1 mV, with a mark above each spike");
            self.traces.iter().for_each(|trace| page.trace(trace));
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
        page.svg.finish(LEFT + WIDTH + 40.0, page.y + 10.0)
    }
}

/// Filled from the top; `y` is where the next panel begins.
struct Page<'a> {
    design: &'a Design,
    picture: &'a Picture,
    svg: Svg,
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
            self.svg.frame(LEFT, self.y, WIDTH, height);
            for (row, columns) in band.rows.iter().enumerate() {
                let y = self.y + row as f64 * row_height;
                let fired = columns.iter().enumerate().filter(|(_, fired)| **fired);
                let strokes =
                    fired.map(|(c, _)| format!("M{:.1} {y:.1}v{row_height:.1}", self.x(c)));
                self.svg.path(&String::from_iter(strokes), colour);
            }
            let name = name_of(self.design, band.first).0;
            self.svg
                .text(LEFT - 8.0, self.y + height / 2.0 + 4.0, "end", colour, name);
            self.y += height;
        }
    }

    fn trace(&mut self, trace: &Trace) {
        const HEIGHT: f64 = 76.0;
        let columns = trace.columns.iter();
        let low = columns.clone().map(|column| column.0).min().unwrap_or(0);
        let high = columns.map(|column| column.1).max().unwrap_or(0);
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
        self.svg.path(&line, colour);
        self.svg.path(&marks, "black");
        let (name, index) = name_of(self.design, trace.address);
        let name = format!("{name}:{index}");
        self.svg.text(LEFT - 8.0, top + 47.0, "end", colour, name);
        for v in [low, high] {
            self.svg.text(LEFT - 8.0, y(v) + 4.0, "end", GREY, v);
        }
        self.svg.frame(LEFT, self.y, WIDTH, HEIGHT);
        self.y += HEIGHT;
    }

    fn time_axis(&mut self) {
        let seconds = self.picture.ticks as f64 / self.design.tick_rate_hz();
        let (step, times) = even_ticks(seconds, 12.0);
        let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        for time in times {
            let x = LEFT + WIDTH * time / seconds;
            self.svg.path(&format!("M{x:.1} {:.1}v5", self.y), GREY);
            let label = format!("{time:.decimals$} s");
            self.svg.text(x, self.y + 18.0, "middle", GREY, label);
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
            let square = format!("x='{x:.1}' y='{y:.1}' width='{size:.1}' height='{size:.1}'");
            let attributes = format!("{square} fill='{colour}' opacity='{opacity:.2}'");
            self.svg.shape("rect", &attributes);
        }
        for band in &self.picture.bands[1..] {
            let offset = f64::from(band.first) / per_cell as f64 * size;
            let (x, y, top) = (left + offset, self.y + offset, self.y);
            let borders = format!("M{left} {y:.1}h{SIDE}M{x:.1} {top:.1}v{SIDE}");
            self.svg.path(&borders, "#ddd");
        }
        self.svg.frame(left, self.y, SIDE, SIDE);
        self.caption(left, &format!("{when}: sources down, targets across"));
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
            self.svg.path(&outline, colour);
            self.svg
                .text(left + SIDE - 8.0, self.y + 15.0 * line, "end", colour, when);
        }
        self.svg.frame(left, self.y, SIDE, SIDE);
        self.svg.text(left - 6.0, self.y + 44.0, "end", GREY, most);
        self.svg.text(left, bottom + 18.0, "middle", GREY, low);
        self.svg
            .text(left + SIDE, bottom + 18.0, "middle", GREY, high);
        self.caption(left, "synapses by weight");
    }

    fn caption(&mut self, left: f64, text: &str) {
        let (x, y) = (left + SIDE / 2.0, self.y + SIDE + 18.0);
        self.svg.text(x, y, "middle", GREY, text);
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
        self.svg.heading(LEFT, self.y + 28.0, title);
        self.y += 38.0;
    }
}
