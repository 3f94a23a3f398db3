//! Finds the population that an address belongs to.

use crate::prelude::*;
use purkinje_model::Design;

use crate::primitives::{Reg, constant, width_of, with_defaults};

/// Numbers the input lines 0, and the populations from 1.
#[derive(LogicBlock, Part)]
pub struct PopulationOf {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Taken on every clock.
    pub address: Signal<In, Bits<12>>,
    /// One clock later.
    pub population: Signal<Out, Bits<16>>,
    found: Reg<16>,
    firsts: Vec<Constant<Bits<12>>>,
    numbers: Vec<Constant<Bits<16>>>,
}

impl PopulationOf {
    /// The populations of `design`.
    pub fn new(design: &Design) -> Self {
        Self::starting_at(
            design
                .populations()
                .iter()
                .map(|population| population.first),
        )
    }

    /// Numbers any ranges of addresses, of which those after the first begin at `firsts`.
    pub(crate) fn starting_at(firsts: impl ExactSizeIterator<Item = u16>) -> Self {
        with_defaults!({
            found: Reg::new(width_of(firsts.len())),
            numbers: (1..=firsts.len()).map(constant).collect(),
            firsts: firsts.map(constant).collect(),
        } clock, address, population)
    }
}

impl Logic for PopulationOf {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, found);
        self.found.d.next = 0.into();
        for i in 0..self.firsts.len() {
            if self.address.val() >= self.firsts[i].val() {
                self.found.d.next = self.numbers[i].val();
            }
        }
        self.population.next = self.found.q.val();
    }
}
