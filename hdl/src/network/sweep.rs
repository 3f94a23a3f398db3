//! Steps every neuron, and the input lines that are not skipped, once, one per clock.

use crate::prelude::*;
use purkinje_model::Design;
use purkinje_model::network::skipping::Skipping;

use crate::network::neuron::{self, Neuron};
use crate::network::population_of::PopulationOf;
use crate::primitives::{Delay, Ram, Reg, constant, flag, optional, width_of, with_defaults};

/// Runs the addresses through the neuron pipeline, and keeps `v`, `u` and the pending inputs.
///
/// A register's digit is the number of clocks since its address was issued. The sweep runs on to a
/// multiple of eight addresses, which gives the bus a clock for each spike. A compact one holds each
/// address until its results have come, so all its stages have the same.
#[derive(LogicBlock, Part)]
pub struct Sweep {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Stops issuing addresses. Those on their way still come out.
    pub stop: Signal<In, Bit>,
    /// Begins a sweep.
    pub start: Signal<In, Bit>,
    /// Begins one that leaves out the lines that the design [skips](Skipping). A design that skips
    /// none ignores this and the next three.
    pub start_rest: Signal<In, Bit>,
    /// Before that, issues the line `visited` alone. It comes out `valid`, and is no `slot`.
    pub visit: Signal<In, Bit>,
    /// Valid while `visit` is high.
    pub visited: Signal<In, Bits<12>>,
    /// The number of the tick; steady during a sweep.
    pub tick: Signal<In, Bits<5>>,
    /// One clock after `trace_address`: the ticks since the last on which it was swept, less one.
    pub skipped: Signal<Out, Bits<5>>,
    /// While `valid` is high: `address` is an input line.
    pub is_line: Signal<Out, Bit>,
    /// Held for a whole sweep, which then writes the state after a reset.
    pub clearing: Signal<In, Bit>,
    /// Makes `line` fire in the next sweep. Not during one.
    pub inject: Signal<In, Bit>,
    /// Valid while `inject` is high.
    pub line: Signal<In, Bits<12>>,
    /// The address whose current is wanted.
    pub current_address: Signal<Out, Bits<12>>,
    /// That current, two clocks later.
    pub current: Signal<In, Bits<16>>,
    /// High when `next_current` is to be stored at `trace_address`.
    pub store_current: Signal<Out, Bit>,
    /// The decayed current.
    pub next_current: Signal<Out, Bits<16>>,
    /// The value that `address` will have three clocks later.
    pub trace_address: Signal<Out, Bits<12>>,
    /// Its population.
    pub trace_population: Signal<Out, Bits<16>>,
    /// More addresses are to be issued.
    pub running: Signal<Out, Bit>,
    /// High for each address of a sweep, the padding included.
    pub slot: Signal<Out, Bit>,
    /// High for each of those that exists, and for each line that is visited alone.
    pub valid: Signal<Out, Bit>,
    /// Valid while `slot` or `valid` is high.
    pub address: Signal<Out, Bits<12>>,
    /// Valid while `valid` is high; meaningless for an input line.
    pub potential: Signal<Out, Bits<13>>,
    /// Low unless `valid` is high.
    pub fired: Signal<Out, Bit>,
    /// Valid while `valid` is high: a multistable neuron's soma is not down.
    pub active: Signal<Out, Bit>,
    // Bit 0 is `slot` and bit 1 is `valid`.
    flags0: Reg<2>,
    flags5: Delay<2>,
    flags8: Delay<2>,
    address0: Reg<12>,
    address1: Delay<12>,
    address5: Delay<12>,
    address8: Delay<12>,
    population2: PopulationOf,
    population5: Delay<16>,
    input6: DFF<Bit>,
    // Bit 0: it is an input line. Bit 1: that line fires.
    input8: Delay<2>,
    // A line has the tick of its latest visit in place of `v`.
    state: Ram<13, 2>,
    skipped6: Delay<5>,
    pending: Ram<1>,
    neuron: Neuron,
    /// `address0` has just changed.
    issued: DFF<Bit>,
    advances: Signal<Local, Bit>,
    ends: Signal<Local, Bit>,
    is_compact: Constant<Bit>,
    last: Constant<Bits<12>>,
    rest: Constant<Bits<12>>,
}

impl Sweep {
    /// The sweep of `design`.
    pub fn new(design: &Design) -> Self {
        let (addresses, populations) = (design.addresses(), design.populations());
        let width = width_of(addresses.next_multiple_of(8) - 1);
        // Input lines pass through the pipeline too, and their results are not used.
        let all: Vec<_> = [&populations[0]]
            .into_iter()
            .chain(populations)
            .map(|p| p.neuron)
            .collect();
        let (to_current, to_result) = (
            neuron::CURRENT_LATENCY,
            neuron::LATENCY - neuron::CURRENT_LATENCY,
        );
        let is_compact = design.is_compact();
        let passing = |clocks: usize| if is_compact { 0 } else { clocks };
        with_defaults!({
            is_compact: flag(is_compact),
            start_rest: optional(),
            visit: optional(),
            visited: optional(),
            tick: optional(),
            rest: constant(Skipping::of(design).map_or(0, |own| own.lines)),
            skipped6: Delay::new(5, passing(1 + to_current)),
            flags5: Delay::new(2, 2 + to_current),
            flags8: Delay::new(2, to_result),
            address0: Reg::new(width),
            address1: Delay::new(width, passing(1)),
            address5: Delay::new(width, passing(1 + to_current)),
            address8: Delay::new(width, passing(to_result)),
            population2: PopulationOf::new(design),
            population5: Delay::new(width_of(populations.len()), passing(to_current)),
            input8: Delay::new(2, to_result - 1),
            state: Ram::new(addresses, [13, 13]).with_one_port(is_compact),
            pending: Ram::new(design.input_lines(), [1]),
            neuron: Neuron::with(&all, is_compact),
            last: constant(addresses - 1),
        } clock, stop, start, clearing, inject, line, current_address, current, store_current, next_current,
          trace_address, trace_population, slot, valid, address, potential, fired, active, flags0, input6,
          skipped, is_line, running, issued, advances, ends)
    }
}

impl Logic for Sweep {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, flags0, address0, issued);
        clock!(
            self, clock, flags5, flags8, address1, address5, address8, skipped6
        );
        clock!(
            self,
            clock,
            population2,
            population5,
            input6,
            input8,
            state,
            pending,
            neuron
        );
        self.running.next = self.flags0.q.val().get_bit(0);
        self.advances.next = self.flags0.q.val().get_bit(0)
            & (!self.is_compact.val() | self.flags8.q.val().get_bit(0));
        self.issued.d.next = self.start.val() | self.advances.val();
        self.ends.next = self.advances.val()
            & self.address0.q.val().get_bits::<3>(0).all()
            & ((self.address0.q.val() == self.last.val()) | !self.flags0.q.val().get_bit(1));
        if self.advances.val() {
            self.address0.d.next = self.address0.q.val() + 1;
            if self.address0.q.val() == self.last.val() {
                self.flags0.d.next = self.flags0.q.val() & 1;
            }
        }
        if self.start.val() {
            self.flags0.d.next = 3.into();
        }
        if self.rest.val().any() {
            if !self.flags0.q.val().get_bit(0) {
                self.flags0.d.next = 0.into();
                self.address0.d.next = 0.into();
            }
            if self.visit.val() {
                self.flags0.d.next = 2.into();
                self.address0.d.next = self.visited.val();
            }
            if self.start_rest.val() {
                self.address0.d.next = self.rest.val();
            }
            if self.start.val() | self.start_rest.val() {
                self.flags0.d.next = 3.into();
            }
        }
        if self.stop.val() | self.ends.val() {
            self.address0.d.next = 0.into();
            self.flags0.d.next = 0.into();
        }
        self.flags5.d.next = 0.into();
        if self.issued.q.val() | !self.is_compact.val() {
            self.flags5.d.next = self.flags0.q.val();
        }
        self.flags8.d.next = self.flags5.q.val();
        self.address1.d.next = self.address0.q.val();
        self.address5.d.next = self.address1.q.val();
        self.address8.d.next = self.address5.q.val();

        self.current_address.next = self.address0.q.val();
        self.state.read_address.next = bit_cast::<16, 12>(self.address1.q.val());
        self.population2.address.next = self.address1.q.val();
        self.neuron.clearing.next = self.clearing.val();
        self.neuron.population.next = self.population2.population.val();
        self.neuron.v.next = self.state.read_data[0].val();
        self.neuron.u.next = self.state.read_data[1].val();
        self.neuron.current.next = self.current.val();

        self.skipped6.d.next = 0.into();
        if self.rest.val().any() & (self.population2.population.val() == 0) {
            self.skipped6.d.next =
                self.tick.val() + !self.state.read_data[0].val().get_bits::<5>(0);
        }
        self.skipped.next = self.skipped6.q.val();

        self.population5.d.next = self.population2.population.val();
        self.store_current.next = self.flags5.q.val().get_bit(0);
        self.next_current.next = self.neuron.next_current.val();
        self.trace_address.next = self.address5.q.val();
        self.trace_population.next = self.population5.q.val();
        self.pending.read_address.next = bit_cast::<16, 12>(self.address5.q.val());
        self.input6.d.next = self.flags5.q.val().get_bit(1) & (self.population5.q.val() == 0);
        self.input8.d.next = 0.into();
        if self.input6.q.val() {
            self.input8.d.next = (bit_cast::<2, 1>(self.pending.read_data[0].val()) << 1) | 1;
        }

        self.slot.next = self.flags8.q.val().get_bit(0);
        self.valid.next = self.flags8.q.val().get_bit(1);
        self.address.next = self.address8.q.val();
        self.potential.next = self.neuron.next_v.val();
        self.active.next = self.neuron.active.val();
        self.fired.next = self.flags8.q.val().get_bit(1)
            & !self.clearing.val()
            & (self.input8.q.val().get_bit(1)
                | (self.neuron.fired.val() & !self.input8.q.val().get_bit(0)));
        self.state.write.next = self.flags8.q.val().get_bit(1);
        self.state.write_address.next = bit_cast::<16, 12>(self.address8.q.val());
        self.state.write_data[0].next = self.neuron.next_v.val();
        self.is_line.next = self.input8.q.val().get_bit(0);
        if self.rest.val().any() & self.is_line.val() {
            self.state.write_data[0].next =
                (self.neuron.next_v.val() & 0x1fe0) | bit_cast::<13, 5>(self.tick.val());
        }
        self.state.write_data[1].next = self.neuron.next_u.val();
        self.pending.write.next = self.input8.q.val().get_bit(0) | self.inject.val();
        self.pending.write_address.next = bit_cast::<16, 12>(self.address8.q.val());
        self.pending.write_data[0].next = 0.into();
        if self.inject.val() {
            self.pending.write_address.next = bit_cast::<16, 12>(self.line.val());
            self.pending.write_data[0].next = 1.into();
        }
    }
}
