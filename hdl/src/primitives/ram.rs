//! A memory that maps onto block RAM on every supported chip.

use std::fmt::Write;

use crate::prelude::*;

use super::{mask, width_of};

/// One write port and one registered read port over rows of `F` fields, each of up to `W` bits.
///
/// Reading the row that is being written gives the old data in simulation and anything at all on a
/// chip, so no block may use such a read. Nor may it use a read past the last row, or the
/// data before the first clock: both are X in Verilog.
#[derive(LogicBlock, Part)]
pub struct Ram<const W: usize, const F: usize = 1> {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Taken on every clock; bits beyond the depth are ignored.
    pub read_address: Signal<In, Bits<16>>,
    /// The row, one clock after its address, each field zero-extended.
    pub read_data: [Signal<Out, Bits<W>>; F],
    /// Stores `write_data` on this clock.
    pub write: Signal<In, Bit>,
    /// Valid while `write` is high.
    pub write_address: Signal<In, Bits<16>>,
    /// Valid while `write` is high.
    pub write_data: [Signal<In, Bits<W>>; F],
    _widths: [usize; F],
    _depth: usize,
    _rows: Vec<[u32; F]>,
}

impl<const W: usize, const F: usize> Ram<W, F> {
    /// `depth` rows of zeros. A field of width 0 is not stored and reads as zero.
    pub fn new(depth: usize, widths: [usize; F]) -> Self {
        Self::with_contents(vec![[0; F]; depth], widths)
    }

    /// A memory that holds `rows` at power-up.
    pub fn with_contents(mut rows: Vec<[u32; F]>, widths: [usize; F]) -> Self {
        let depth = rows.len().max(2);
        rows.resize(depth.next_power_of_two(), [0; F]);
        for row in &mut rows {
            *row = std::array::from_fn(|field| row[field] & mask(widths[field]));
        }
        Self {
            clock: Signal::default(),
            read_address: Signal::default(),
            read_data: std::array::from_fn(|_| Signal::default()),
            write: Signal::default(),
            write_address: Signal::default(),
            write_data: std::array::from_fn(|_| Signal::default()),
            _widths: widths,
            _depth: depth,
            _rows: rows,
        }
    }

    /// The stored fields, most significant first, with their widths.
    fn stored_fields(&self) -> impl Iterator<Item = (usize, usize)> {
        let fields = self._widths.into_iter().enumerate().rev();
        fields.filter(|&(_, width)| width > 0)
    }

    fn initial_block(&self) -> String {
        let rows = &self._rows[..self._depth];
        if rows.len() <= 1024 && rows.iter().all(|row| *row == [0; F]) {
            let depth = rows.len();
            return format!(
                "integer i;
initial for (i = 0; i < {depth}; i = i + 1) memory[i] = 0;
"
            );
        }
        super::initialise(rows.iter().map(|row| {
            let fields: Vec<_> = self
                .stored_fields()
                .map(|(i, w)| format!("{w}'h{:x}", row[i]))
                .collect();
            format!("{{{}}}", fields.join(", "))
        }))
    }
}

impl<const W: usize, const F: usize> Logic for Ram<W, F> {
    #[inline]
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let wrap = self._rows.len() - 1;
            let row = self._rows[self.read_address.val().index() & wrap];
            for (port, field) in self.read_data.iter_mut().zip(row) {
                port.next = bits(field.into());
            }
            if self.write.val() {
                self._rows[self.write_address.val().index() & wrap] = std::array::from_fn(|i| {
                    self.write_data[i].val().to_u32() & mask(self._widths[i])
                });
            }
        }
    }

    fn connect(&mut self) {
        self.read_data.iter_mut().for_each(Signal::connect);
    }

    fn hdl(&self) -> Verilog {
        let mut code = String::new();
        let row_width: usize = self._widths.iter().sum();
        if row_width > 0 {
            let (top, last) = (row_width - 1, self._depth - 1);
            let address = format!("address[{}:0]", width_of(last) - 1);
            let fields = self.stored_fields();
            let data: Vec<_> = fields
                .map(|(i, w)| format!("write_data${i}[{}:0]", w - 1))
                .collect();
            // A port that is one bit wide is a scalar, which cannot be sliced.
            let data = if W == 1 {
                data.join(", ").replace("[0:0]", "")
            } else {
                data.join(", ")
            };
            code = format!(
                "(* no_rw_check *) reg [{top}:0] memory [0:{last}];\nreg [{top}:0] row;\n{}\
                 always @(posedge clock) begin\n    \
                     if (write) memory[write_{address}] <= {{{data}}};\n    \
                     row <= memory[read_{address}];\n\
                 end\n",
                self.initial_block()
            );
        }
        let mut low = 0;
        for (field, width) in self._widths.into_iter().enumerate() {
            let value = match width {
                0 => "0".into(),
                _ => format!("row[{}:{low}]", low + width - 1),
            };
            let _ = writeln!(code, "assign read_data${field} = {value};");
            low += width;
        }
        super::wrapper(code)
    }
}
