//! A table of constants.

use std::fmt::Write;

use crate::prelude::*;

use super::{mask, width_of};

/// Above this many varying bits a table costs less as block RAM than as logic.
const LARGEST_IN_LOGIC: usize = 8192;

/// Rows of `F` fields of `W` bits, read through a register.
///
/// A bit that is the same in every row is a constant wire, so synthesis removes whatever it
/// switches off: a table of per-population parameters costs nothing where the populations agree.
#[derive(LogicBlock, Part)]
pub struct Rom<const W: usize, const F: usize = 1> {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Taken on every clock. Bits beyond the depth are ignored, and the last row repeats up to a
    /// power of two.
    pub address: Signal<In, Bits<16>>,
    /// The row, one clock after its address. Undefined before the first clock.
    pub data: [Signal<Out, Bits<W>>; F],
    _rows: Vec<[u32; F]>,
}

impl<const W: usize, const F: usize> Rom<W, F> {
    /// A table of `rows`, each field wrapped to `W` bits. With no rows it reads as zero.
    pub fn new(rows: impl IntoIterator<Item = [i32; F]>) -> Self {
        let rows = rows
            .into_iter()
            .map(|row| row.map(|field| field as u32 & mask(W)));
        let mut rows: Vec<_> = rows.collect();
        let last = rows.last().copied().unwrap_or([0; F]);
        rows.resize(rows.len().next_power_of_two().max(2), last);
        let mut rom = Self {
            clock: Signal::default(),
            address: Signal::default(),
            data: std::array::from_fn(|_| Signal::default()),
            _rows: rows,
        };
        rom.read(0);
        rom
    }

    #[inline]
    fn read(&mut self, address: usize) {
        let row = self._rows[address & (self._rows.len() - 1)];
        for (port, field) in self.data.iter_mut().zip(row) {
            port.next = bits(field.into());
        }
    }

    /// One bit of one field in every row.
    fn column(&self, field: usize, bit: usize) -> Vec<bool> {
        self._rows
            .iter()
            .map(|row| row[field] >> bit & 1 == 1)
            .collect()
    }

    /// The register `row`, with one bit for each of `columns`.
    fn lookup(&self, columns: &[Vec<bool>]) -> String {
        let (depth, width) = (self._rows.len(), columns.len());
        let address = format!("address[{}:0]", width_of(depth - 1) - 1);
        let digit = |on: bool| if on { '1' } else { '0' };
        let mut code = format!("reg [{}:0] row;\n", width - 1);
        if depth * width > LARGEST_IN_LOGIC {
            let _ = writeln!(code, "reg [{}:0] memory [0:{}];", width - 1, depth - 1);
            code += &super::initialise((0..depth).map(|row| {
                let digits: String = columns
                    .iter()
                    .rev()
                    .map(|column| digit(column[row]))
                    .collect();
                format!("{width}'b{digits}")
            }));
            let _ = writeln!(code, "always @(posedge clock) row <= memory[{address}];");
        } else {
            for (i, column) in columns.iter().enumerate() {
                let digits: String = column.iter().rev().map(|&on| digit(on)).collect();
                let _ = writeln!(
                    code,
                    "wire [{}:0] column{i} = {depth}'b{digits};",
                    depth - 1
                );
                let _ = writeln!(
                    code,
                    "always @(posedge clock) row[{i}] <= column{i}[{address}];"
                );
            }
        }
        code
    }
}

impl<const W: usize, const F: usize> Logic for Rom<W, F> {
    #[inline]
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.read(self.address.val().index());
        }
    }

    fn connect(&mut self) {
        self.data.iter_mut().for_each(Signal::connect);
    }

    fn hdl(&self) -> Verilog {
        let mut columns: Vec<Vec<bool>> = Vec::new();
        let mut outputs = String::new();
        for field in 0..F {
            let mut wires = Vec::new();
            for bit in (0..W).rev() {
                let column = self.column(field, bit);
                if column.iter().all(|&on| on == column[0]) {
                    wires.push(format!("1'b{}", u8::from(column[0])));
                    continue;
                }
                let index = columns.iter().position(|known| *known == column);
                wires.push(format!("row[{}]", index.unwrap_or(columns.len())));
                if index.is_none() {
                    columns.push(column);
                }
            }
            let _ = writeln!(outputs, "assign data${field} = {{{}}};", wires.join(", "));
        }
        let lookup = if columns.is_empty() {
            String::new()
        } else {
            self.lookup(&columns)
        };
        super::wrapper(lookup + &outputs)
    }
}
