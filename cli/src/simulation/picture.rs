//! A run reduced to what a plot can show, in a fixed amount of memory.

use purkinje_model::{Design, Tick};

const MOST_COLUMNS: u64 = 1000;
const MOST_ROWS: usize = 300;
const MOST_TRACES: usize = 8;

/// Spikes and potentials, in columns of one or more ticks.
pub(super) struct Picture {
    pub ticks: u64,
    pub columns: usize,
    pub addresses_per_row: usize,
    /// For each row and column, whether there was a spike.
    pub raster: Vec<Vec<bool>>,
    pub traces: Vec<Trace>,
}

pub(super) struct Trace {
    pub address: u16,
    /// The lowest and highest potential of each column so far, and whether the neuron fired in it.
    pub columns: Vec<(i16, i16, bool)>,
}

impl Picture {
    pub fn new(design: &Design, ticks: u64, traced: &[u16]) -> Self {
        let columns = ticks.clamp(1, MOST_COLUMNS) as usize;
        let addresses_per_row = design.addresses().div_ceil(MOST_ROWS);
        let trace = |&address| Trace {
            address,
            columns: Vec::new(),
        };
        Self {
            ticks: ticks.max(1),
            columns,
            addresses_per_row,
            raster: vec![vec![false; columns]; design.addresses().div_ceil(addresses_per_row)],
            traces: traced.iter().take(MOST_TRACES).map(trace).collect(),
        }
    }

    pub fn add(&mut self, tick: u64, seen: Tick<'_>) {
        let column = (tick * self.columns as u64 / self.ticks) as usize;
        for &address in seen.fired {
            self.raster[usize::from(address) / self.addresses_per_row][column] = true;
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
