//! Spends a tick's clocks on the input lines that fire, and none on the others.

use crate::prelude::*;
use purkinje_model::network::skipping as model;

use crate::primitives::{Reg, constant, width_of, with_defaults};

// A tick's number, and the ticks since a visit or a mark, have five bits throughout the network.
const _: () = assert!(model::PERIOD == 1 << 5);

/// Sends each line that is named to the bus, unmarked. When the tick starts it takes them off again for
/// the sweep to visit, which puts them back, marked. If the tick has to visit every line, it empties the bus.
#[derive(LogicBlock, Part)]
pub(super) struct Skipping {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    /// As in `Network`.
    pub inject: Signal<In, Bit>,
    pub line: Signal<In, Bits<12>>,
    pub start: Signal<In, Bit>,
    pub mark: Signal<In, Bit>,
    /// The tick visits every line, whichever fire. Steady from `start`.
    pub whole: Signal<In, Bit>,
    /// As in `AerBus`.
    pub bus_valid: Signal<In, Bit>,
    pub bus_mark: Signal<In, Bit>,
    pub bus_empty: Signal<In, Bit>,
    /// `line` goes to the bus.
    pub queue: Signal<Out, Bit>,
    /// The sweep visits the address on the bus, which is taken.
    pub visit: Signal<Out, Bit>,
    /// The sweep starts at address 0, and the bus is emptied.
    pub sweep_all: Signal<Out, Bit>,
    /// The sweep starts after the lines.
    pub sweep_rest: Signal<Out, Bit>,
    /// The ticks between the latest mark before this tick and this tick; stops at all ones.
    pub unmarked: Signal<Out, Bits<5>>,
    named: DFF<Bit>,
    latest: Reg<12>,
    disordered: DFF<Bit>,
    // A bit for each earlier tick whose lines' spikes are still on their way.
    waiting: Reg<15>,
    started: DFF<Bit>,
    visiting: DFF<Bit>,
    was_mark: DFF<Bit>,
    since_mark: Reg<5>,
    lines: Constant<Bits<12>>,
}

impl Skipping {
    pub fn new(params: model::Skipping) -> Self {
        with_defaults!({
            latest: Reg::new(width_of(params.lines - 1)),
            waiting: Reg::new(params.waits.into()),
            lines: constant(params.lines),
        } clock, reset, inject, line, start, mark, whole, bus_valid, bus_mark, bus_empty, queue, visit,
          sweep_all, sweep_rest, unmarked, named, disordered, started, visiting, was_mark, since_mark)
    }
}

impl Logic for Skipping {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, named, latest, disordered, waiting, started, visiting, was_mark,
            since_mark
        );
        self.queue.next = self.inject.val() & (self.line.val() < self.lines.val());
        if self.queue.val() {
            self.named.d.next = true;
            self.latest.d.next = self.line.val();
            if self.named.q.val() & (self.line.val() <= self.latest.q.val()) {
                self.disordered.d.next = true;
            }
        }

        self.started.d.next = self.start.val();
        self.sweep_all.next = self.started.q.val()
            & (self.whole.val() | self.disordered.q.val() | self.waiting.q.val().any());
        self.visit.next = self.visiting.q.val() & self.bus_valid.val() & !self.bus_mark.val();
        self.sweep_rest.next = self.visiting.q.val()
            & (self.bus_empty.val() | (self.bus_valid.val() & self.bus_mark.val()));
        if self.sweep_rest.val() {
            self.visiting.d.next = false;
        }
        if self.started.q.val() {
            self.visiting.d.next = !self.sweep_all.val();
            self.named.d.next = false;
            self.disordered.d.next = false;
            self.waiting.d.next = self.waiting.q.val() << 1;
            if self.named.q.val() {
                self.waiting.d.next = (self.waiting.q.val() << 1) | 1;
            }
            self.was_mark.d.next = self.mark.val();
            if self.was_mark.q.val() {
                self.since_mark.d.next = 0.into();
            } else if !self.since_mark.q.val().all() {
                self.since_mark.d.next = self.since_mark.q.val() + 1;
            }
        }
        self.unmarked.next = self.since_mark.q.val();

        if self.reset.val() {
            self.named.d.next = false;
            self.disordered.d.next = false;
            self.waiting.d.next = 0.into();
            self.started.d.next = false;
            self.visiting.d.next = false;
        }
    }
}
