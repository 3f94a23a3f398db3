//! A run reduced to what a plot can show, in a fixed amount of memory.

use std::ops::Range;

use purkinje_model::{Design, Tick};

const MOST_COLUMNS: u64 = 1000;
const MOST_ROWS: usize = 300;
const MOST_TRACES: usize = 8;

/// A run's spikes and potentials, in columns of one or more ticks.
pub struct Picture {
    pub(super) ticks: u64,
    pub(super) columns: usize,
    addresses_per_row: usize,
    /// Each group of input lines, then each population.
    pub(super) bands: Vec<Band>,
    pub(super) traces: Vec<Trace>,
}

pub(super) struct Band {
    pub first: u16,
    /// For each row and column, whether there was a spike.
    pub rows: Vec<Vec<bool>>,
}

pub(super) struct Trace {
    pub address: u16,
    /// The lowest and highest potential of each column so far, and whether the neuron fired in it.
    pub columns: Vec<(i16, i16, bool)>,
}

impl Picture {
    /// An empty picture of a run of `ticks`, with the potentials of the first few addresses in `traced`.
    pub fn new(design: &Design, ticks: u64, traced: &[u16]) -> Self {
        let columns = ticks.clamp(1, MOST_COLUMNS) as usize;
        let addresses_per_row = design.addresses().div_ceil(MOST_ROWS);
        let lines = design.line_groups().iter().map(|group| group.range.clone());
        let populations = design.populations().iter().map(|p| p.range());
        let band = |addresses: Range<usize>| Band {
            first: addresses.start as u16,
            rows: vec![vec![false; columns]; addresses.len().div_ceil(addresses_per_row)],
        };
        let trace = |&address| Trace {
            address,
            columns: Vec::new(),
        };
        Self {
            ticks: ticks.max(1),
            columns,
            addresses_per_row,
            bands: lines.chain(populations).map(band).collect(),
            traces: traced.iter().take(MOST_TRACES).map(trace).collect(),
        }
    }

    /// Adds tick number `tick`. Ticks come in order.
    pub fn add(&mut self, tick: u64, seen: Tick<'_>) {
        let column = (tick * self.columns as u64 / self.ticks) as usize;
        for &address in seen.fired {
            let holder = self.bands.partition_point(|band| band.first <= address) - 1;
            let band = &mut self.bands[holder];
            band.rows[usize::from(address - band.first) / self.addresses_per_row][column] = true;
        }
        for trace in &mut self.traces {
            let v = seen.potentials[usize::from(trace.address)];
            trace.columns.resize(column + 1, (v, v, false));
            let (low, high, fired) = trace.columns[column];
            let fired = fired || seen.fired.contains(&trace.address);
            trace.columns[column] = (low.min(v), high.max(v), fired);
        }
    }
}
