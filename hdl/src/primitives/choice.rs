//! One of many values.

use crate::prelude::*;

use super::with_defaults;
use crate::verilog::sink;

/// A balanced tree of multiplexers. A loop of `if`s makes a chain, which Yosys keeps.
#[derive(LogicBlock, Part)]
pub(crate) struct Choice<const N: usize> {
    pub values: Vec<Signal<In, Bits<N>>>,
    /// Only the bits that can tell the values apart are read.
    pub index: Signal<In, Bits<8>>,
    /// On the same clock; zero beyond the last value.
    pub chosen: Signal<Out, Bits<N>>,
}

impl<const N: usize> Choice<N> {
    /// Among fewer than 128 values.
    pub fn new(count: usize) -> Self {
        with_defaults!({ values: (0..count).map(|_| Signal::default()).collect() } index, chosen)
    }

    /// The expression for the values from `first` on that so many `bits` tell apart.
    fn tree(&self, first: usize, bits: u32) -> String {
        match bits.checked_sub(1) {
            _ if first >= self.values.len() => format!("{N}'d0"),
            None => format!("values${first}"),
            Some(bit) => {
                let [low, high] = [first, first + (1 << bit)].map(|own| self.tree(own, bit));
                let gap = if bit >= 2 { "\n    " } else { " " };
                format!("(index[{bit}] ? {high} :{gap}{low})")
            }
        }
    }
}

impl<const N: usize> Logic for Choice<N> {
    #[inline]
    fn update(&mut self) {
        let index = self.index.val().index() % self.values.len().next_power_of_two();
        self.chosen.next = self.values.get(index).map_or(0.into(), |own| own.val());
    }

    fn connect(&mut self) {
        self.chosen.connect();
    }

    fn hdl(&self) -> Verilog {
        let bits = self.values.len().next_power_of_two().ilog2();
        let unused = sink("unused", &[format!("index[7:{bits}]")]);
        let code = format!("assign chosen = {};\n{unused}", self.tree(0, bits));
        let cores = String::new();
        Verilog::Wrapper(Wrapper { code, cores })
    }
}
