//! A table of constants.

use crate::prelude::*;

use super::{mask, width_of};
use crate::verilog::{Memory, Table, sink};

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

    /// Reads one bit of each of `columns` into the register `row`.
    fn lookup(&self, columns: &[Vec<bool>]) -> (Option<Memory>, String) {
        let (depth, width) = (self._rows.len(), columns.len());
        if width == 0 {
            return (None, sink("unused", &["clock".into(), "address".into()]));
        }
        if depth * width > LARGEST_IN_LOGIC {
            let row = |row: usize| columns.iter().rev().map(|column| column[row]).collect();
            return (
                Some(Memory::new((0..depth).map(row).collect(), None)),
                String::new(),
            );
        }
        let (mut code, last, bits) = (String::new(), depth - 1, width_of(depth - 1));
        for (i, column) in columns.iter().enumerate() {
            let digits: String = column
                .iter()
                .rev()
                .map(|&on| if on { '1' } else { '0' })
                .collect();
            code += &format!(
                "wire [{last}:0] column{i} = {depth}'b{digits};\n\
                 always @(posedge clock) row[{i}] <= column{i}[address[{}:0]];\n",
                bits - 1
            );
        }
        (
            None,
            code + &sink("unused", &[format!("address[15:{bits}]")]),
        )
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
        let (mut outputs, mut fixed) = (String::new(), Vec::new());
        for field in 0..F {
            let (mut wires, mut unvarying) = (Vec::<String>::new(), 0);
            for bit in (0..W).rev() {
                let column = self.column(field, bit);
                if column.iter().all(|&on| on == column[0]) {
                    unvarying |= 1 << bit;
                    wires.push(u8::from(column[0]).to_string());
                    continue;
                }
                let index = columns.iter().position(|known| *known == column);
                wires.push(format!("row[{}]", index.unwrap_or(columns.len())));
                if index.is_none() {
                    columns.push(column);
                }
            }
            let runs = wires.chunk_by(|a, b| a.len() == 1 && b.len() == 1);
            let runs = runs.map(|run| match run[0].len() {
                1 => format!("{}'b{}", run.len(), run.concat()),
                _ => run.concat(),
            });
            outputs += &format!(
                "assign data${field} = {{{}}};\n",
                runs.collect::<Vec<_>>().join(", ")
            );
            fixed.push((
                format!("data${field}"),
                (unvarying, self._rows[0][field].into()),
            ));
        }
        let (memory, lookup) = self.lookup(&columns);
        Table {
            memory,
            width: columns.len(),
            code: lookup + &outputs,
            fixed,
        }
        .describe()
    }
}
