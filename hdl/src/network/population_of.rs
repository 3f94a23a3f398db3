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
        let populations = design.populations();
        with_defaults!({
            found: Reg::new(width_of(populations.len())),
            firsts: populations.iter().map(|population| constant(population.first)).collect(),
            numbers: (1..=populations.len()).map(constant).collect(),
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
