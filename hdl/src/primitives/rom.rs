//! A table of constants.

use crate::prelude::*;

use super::{mask, width_of};
use crate::verilog::{Memory, Table, legal_name, sink};

/// Above this many varying bits a table costs less as block RAM than as logic.
const LARGEST_IN_LOGIC: usize = 8192;

/// Rows of `F` fields of `W` bits, read through a register.
///
/// A bit that is the same in every row is a constant wire, so whatever it switches off is removed:
/// a table of per-population parameters costs nothing where the populations agree.
#[derive(LogicBlock, Part)]
pub struct Rom<const W: usize, const F: usize = 1> {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Taken on every clock. Bits beyond the depth are ignored, and the last row repeats up to a
    /// power of two.
    pub address: Signal<In, Bits<16>>,
    /// The row, one clock after its address. Undefined before the first clock.
    pub data: [Signal<Out, Bits<W>>; F],
    _rows: Constants,
}

impl<const W: usize, const F: usize> Rom<W, F> {
    /// A table of `rows`, each field wrapped to `W` bits. With no rows it reads as zero.
    pub fn new(rows: impl IntoIterator<Item = [i32; F]>) -> Self {
        let fields = (0..F).map(|field| (format!("data${field}"), W));
        let rows = rows.into_iter().map(|row| row.map(Some).into());
        let mut rom = Self {
            clock: Signal::default(),
            address: Signal::default(),
            data: std::array::from_fn(|_| Signal::default()),
            _rows: Constants::new(fields.collect(), rows.collect()),
        };
        rom.read(0);
        rom
    }

    #[inline]
    fn read(&mut self, address: usize) {
        for (port, &field) in self.data.iter_mut().zip(self._rows.row(address)) {
            port.next = Bits::wrapping(field);
        }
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
        self._rows.hdl()
    }
}

/// Where a bit of an output comes from.
#[derive(Clone, Copy)]
enum Wire {
    Fixed(bool),
    Row(usize),
}

impl Wire {
    /// Whether it makes one run with the bit below it. A simulator takes a run in one step.
    fn leads(&self, lower: &Self) -> bool {
        match (*self, *lower) {
            (Self::Fixed(_), Self::Fixed(_)) => true,
            (Self::Row(upper), Self::Row(lower)) => upper == lower + 1,
            _ => false,
        }
    }

    fn run(wires: &[Self]) -> String {
        let digit = |wire: &Self| {
            if let Self::Fixed(true) = wire {
                '1'
            } else {
                '0'
            }
        };
        match (wires[0], wires.len()) {
            (Self::Row(bit), 1) => format!("row[{bit}]"),
            (Self::Row(top), bits) => format!("row[{top}:{}]", top + 1 - bits),
            (Self::Fixed(_), bits) => {
                format!("{bits}'b{}", String::from_iter(wires.iter().map(digit)))
            }
        }
    }
}

/// The contents of a [`Rom`] or a `table!`.
pub(crate) struct Constants {
    /// Each output's name and width.
    fields: Vec<(String, usize)>,
    /// A power of two of them.
    rows: Vec<Vec<u32>>,
}

impl Constants {
    /// A `None` copies another row's value. That keeps a column constant, which costs no logic.
    pub fn new(fields: Vec<(String, usize)>, given: Vec<Vec<Option<i32>>>) -> Self {
        let filler = |field: usize| given.iter().find_map(|row| row[field]).unwrap_or(0);
        let fillers: Vec<_> = (0..fields.len()).map(filler).collect();
        let row = |number: usize| {
            let row = given.get(number).or(given.last());
            let value = |field: usize| row.and_then(|row| row[field]).unwrap_or(fillers[field]);
            let stored = |field: usize| value(field) as u32 & mask(fields[field].1);
            (0..fields.len()).map(stored).collect()
        };
        let rows = (0..given.len().next_power_of_two().max(2)).map(row);
        let rows = rows.collect();
        Self { fields, rows }
    }

    #[inline]
    pub fn row(&self, address: usize) -> &[u32] {
        &self.rows[address & (self.rows.len() - 1)]
    }

    pub fn hdl(&self) -> Verilog {
        let mut columns: Vec<Vec<bool>> = Vec::new();
        let (mut outputs, mut fixed) = (String::new(), Vec::new());
        for (field, (name, width)) in self.fields.iter().enumerate() {
            let (mut wires, mut unvarying) = (Vec::new(), 0);
            for bit in 0..*width {
                let column: Vec<_> = self
                    .rows
                    .iter()
                    .map(|row| row[field] >> bit & 1 == 1)
                    .collect();
                if column.iter().all(|&on| on == column[0]) {
                    unvarying |= 1 << bit;
                    wires.push(Wire::Fixed(column[0]));
                    continue;
                }
                let index = columns.iter().position(|known| *known == column);
                wires.push(Wire::Row(index.unwrap_or(columns.len())));
                if index.is_none() {
                    columns.push(column);
                }
            }
            wires.reverse();
            let value = Vec::from_iter(wires.chunk_by(Wire::leads).map(Wire::run)).join(", ");
            outputs += &format!("assign {} = {{{value}}};\n", legal_name(name));
            fixed.push((name.clone(), (unvarying, self.rows[0][field].into())));
        }
        let (memory, lookup) = self.lookup(&columns);
        Table {
            memory,
            depth: self.rows.len(),
            width: columns.len(),
            code: lookup + &outputs,
            fixed,
        }
        .describe()
    }

    /// Reads one bit of each of `columns` into the register `row`.
    fn lookup(&self, columns: &[Vec<bool>]) -> (Option<Memory>, String) {
        let depth = self.rows.len();
        if columns.is_empty() {
            return (None, sink("unused", &["clock".into(), "address".into()]));
        }
        if depth * columns.len() > LARGEST_IN_LOGIC {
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
            code += &format!("wire [{last}:0] column{i} = {depth}'b{digits};\n");
        }
        let read = |i: usize| format!("    column{i}[address[{}:0]]", bits - 1);
        let reads = Vec::from_iter((0..columns.len()).rev().map(read)).join(",\n");
        code += &format!("always @(posedge clock) row <= {{\n{reads}\n}};\n");
        (
            None,
            code + &sink("unused", &[format!("address[15:{bits}]")]),
        )
    }
}
