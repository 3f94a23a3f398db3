//! Chooses which pairs of a projection get a synapse.

use std::ops::Range;

use super::error::{Checked, Place};
use super::file::{Connect, Grid, Projection};
use crate::Rng;
use crate::network::layout::TileStep;

/// A source or a target of a projection.
#[derive(Clone, Debug)]
pub(super) struct End {
    pub address: u16,
    /// The position of its population in `from` or `to`.
    pub part: usize,
    /// The addresses of its population.
    pub among: Range<usize>,
}

/// One synapse of a source.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    /// An index into the projection's targets.
    pub target: usize,
    pub delay: u8,
    /// If every column has this link: the target's address in column 0, and the way to its column.
    pub tiled: Option<(u16, TileStep)>,
}

/// Gives the links of one source after another.
pub(super) struct Connector<'a> {
    table: &'a Projection,
    targets: &'a [End],
    grid: [usize; 3],
    rng: Rng,
    /// With `repeat`, the links of the sources that the others copy.
    templates: Vec<Vec<Link>>,
}

impl<'a> Connector<'a> {
    pub(super) fn new(
        place: &Place,
        table: &'a Projection,
        grid: Option<&Grid>,
        sources: &[End],
        targets: &'a [End],
    ) -> Checked<Self> {
        check_keys(place, table, sources.len(), targets.len())?;
        let size = grid.map_or([1; 3], |grid| grid.size.map(usize::from));
        if table.connect == Connect::Distance {
            place.require(grid.is_some(), "connect", "add a [grid]")?;
            Place::table("grid").require(!size.contains(&0), "size", "no side may be 0")?;
            let columns = size[0] * size[1];
            // A few input lines take the first columns, one each.
            let fills = |end: &&End| end.among.start > 0 || end.among.len() > columns;
            for count in sources
                .iter()
                .chain(targets)
                .filter(fills)
                .map(|end| end.among.len())
            {
                let cause = format_args!(
                    "{count} neurons do not divide among the grid's {columns} columns"
                );
                place.require(count % columns == 0, "connect", cause)?;
            }
        }
        Ok(Self {
            table,
            targets,
            grid: size,
            rng: Rng::new(table.seed),
            templates: Vec::new(),
        })
    }

    /// The links of source number `index`. Call it for each source in order.
    pub(super) fn links(&mut self, index: usize, source: &End) -> Vec<Link> {
        match self.table.connect {
            Connect::Dense | Connect::Nonzero => {
                (0..self.targets.len()).map(|t| self.link(t)).collect()
            }
            Connect::OneToOne => vec![self.link(index)],
            Connect::Random | Connect::Distance if !self.table.repeat => self.draw(source),
            Connect::Random => {
                if index == 0 {
                    self.templates = vec![self.draw(source)];
                }
                self.templates[0].clone()
            }
            Connect::Distance => {
                let (column, row) = self.column_and_row(source);
                if column == 0 {
                    self.templates.truncate(row);
                    let links = self.draw(source);
                    self.templates.push(links);
                }
                self.templates[row]
                    .iter()
                    .map(|link| self.moved(link, column))
                    .collect()
            }
        }
    }

    fn link(&mut self, target: usize) -> Link {
        let delays = self.table.delay.as_slice();
        Link {
            target,
            delay: delays[self.rng.below(delays.len())],
            tiled: None,
        }
    }

    fn draw(&mut self, source: &End) -> Vec<Link> {
        let shared = self.table.repeat && self.table.connect == Connect::Random;
        let mut chosen: Vec<(f64, usize)> = Vec::new();
        for (index, target) in self.targets.iter().enumerate() {
            let (chance, draw) = (self.chance(source, target), self.rng.unit());
            if chance == 0.0 || (target.address == source.address && !shared) {
                continue;
            }
            if self.table.fan_out.is_some() {
                // The first to ring of exponential clocks: a weighted draw without replacement.
                chosen.push((-libm::log(1.0 - draw) / chance, index));
            } else if draw < chance {
                chosen.push((draw, index));
            }
        }
        if let Some(count) = self
            .table
            .fan_out
            .map(|count| count as usize)
            .filter(|&n| n < chosen.len())
        {
            chosen.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
            chosen.truncate(count);
            chosen.sort_by_key(|&(_, index)| index);
        }
        chosen
            .into_iter()
            .map(|(_, index)| self.link(index))
            .collect()
    }

    fn chance(&self, source: &End, target: &End) -> f64 {
        let given = self
            .table
            .probability
            .as_ref()
            .map_or(&[1.0][..], |p| p.as_slice());
        let peak = given[target.part.min(given.len() - 1)];
        self.table.length.map_or(peak, |length| {
            peak * libm::exp(-self.distance(source, target) / length)
        })
    }

    fn distance(&self, a: &End, b: &End) -> f64 {
        let [width, height, depth] = self.grid.map(|side| side as f64);
        let position = |end: &End| {
            let (column, row) = self.column_and_row(end);
            let z = (row as f64 + 0.5) * depth / self.per_column(end) as f64;
            [
                (column % self.grid[0]) as f64,
                (column / self.grid[0]) as f64,
                z,
            ]
        };
        let (a, b) = (position(a), position(b));
        let [mut x, mut y, z] = [0, 1, 2].map(|axis| b[axis] - a[axis]);
        if self.table.repeat {
            // Columns are numbered along a helix: past the end of one line of x comes the next.
            if x > width / 2.0 {
                (x, y) = (x - width, y + 1.0);
            }
            if y > height / 2.0 {
                y -= height;
            }
        }
        (x * x + y * y + z * z).sqrt()
    }

    /// The link of column 0, as the source in `column` has it.
    fn moved(&self, link: &Link, column: usize) -> Link {
        let target = &self.targets[link.target];
        let (offset, per_column) = (self.column_and_row(target).0, self.per_column(target));
        let to_column = (offset + column) % (self.grid[0] * self.grid[1]);
        let step = TileStep {
            offset: offset as u16,
            stride_shift: per_column.ilog2() as u8,
        };
        let first = target.address - (offset * per_column) as u16;
        Link {
            target: link.target - offset * per_column + to_column * per_column,
            delay: link.delay,
            tiled: per_column.is_power_of_two().then_some((first, step)),
        }
    }

    fn per_column(&self, end: &End) -> usize {
        end.among.len().div_ceil(self.grid[0] * self.grid[1])
    }

    fn column_and_row(&self, end: &End) -> (usize, usize) {
        let (index, per_column) = (
            usize::from(end.address) - end.among.start,
            self.per_column(end),
        );
        (index / per_column, index % per_column)
    }
}

fn check_keys(place: &Place, table: &Projection, sources: usize, targets: usize) -> Checked<()> {
    let by_chance = matches!(table.connect, Connect::Random | Connect::Distance);
    let cause = "only for connect = \"random\" or \"distance\"";
    place.require(
        by_chance || table.probability.is_none(),
        "probability",
        cause,
    )?;
    place.require(by_chance || table.fan_out.is_none(), "fan_out", cause)?;
    place.require(by_chance || !table.repeat, "repeat", cause)?;
    let has_odds = table.probability.is_some() || table.fan_out.is_some();
    place.require(
        !by_chance || has_odds,
        "connect",
        "give a probability or a fan_out",
    )?;
    let cause = "give it if, and only if, connect = \"distance\"";
    place.require(
        table.length.is_some() == (table.connect == Connect::Distance),
        "length",
        cause,
    )?;
    place.within("length", table.length.unwrap_or(1.0), 0.01..=10_000.0)?;
    place.within("fan_out", table.fan_out.unwrap_or(1) as usize, 1..=targets)?;
    if let Some(chances) = table.probability.as_ref().map(|p| p.as_slice()) {
        let fits = chances.len() == 1 || chances.len() == table.to.as_slice().len();
        place.require(
            fits,
            "probability",
            "give one value, or one for each of `to`",
        )?;
        for &chance in chances {
            place.within("probability", chance, 0.0..=1.0)?;
        }
    }
    let cause = format_args!("one_to_one needs equal sizes, not {sources} and {targets}");
    place.require(
        table.connect != Connect::OneToOne || sources == targets,
        "connect",
        cause,
    )?;
    place.require(
        !table.delay.as_slice().is_empty(),
        "delay",
        "give at least one",
    )?;
    for &delay in table.delay.as_slice() {
        place.within("delay", delay, 1..=super::limits::DELAY)?;
    }
    Ok(())
}
