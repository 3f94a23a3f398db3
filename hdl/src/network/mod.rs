//! The spiking network: every neuron steps, then the spikes are delivered in order of address.
//!
//! Nothing here knows of ECG. Begin with [`neuron`].

pub mod aer_bus;
pub mod fifo;
pub mod lane;
mod learner;
pub mod neuron;
pub mod population_of;
pub mod rows;
pub mod scale;
mod skipping;
pub mod soma;
pub mod stdp;
pub mod sweep;
pub mod synapses;
pub mod traces;

use crate::prelude::*;
use purkinje_model::Design;
use purkinje_model::network::skipping as model;

use self::aer_bus::AerBus;
use self::rows::Rows;
use self::skipping::Skipping;
use self::sweep::Sweep;
use self::synapses::Synapses;
use self::traces::Traces;
use crate::primitives::{
    Countdown, HighDff, Reg, constant, flag, optional, width_of, with_defaults,
};

/// Runs one tick at a time. The bus holds a spike of every address, so the sweep never waits.
#[derive(LogicBlock, Part)]
pub struct Network {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Clears all state but the weights. So does power-up.
    pub reset: Signal<In, Bit>,
    /// High between ticks. Only then may `inject`, `start` and the weight ports be used.
    pub idle: Signal<Out, Bit>,
    /// Makes `line` fire on the next tick. It costs fewest clocks if a tick's lines come in rising order.
    pub inject: Signal<In, Bit>,
    /// Valid while `inject` is high.
    pub line: Signal<In, Bits<12>>,
    /// Runs a tick; `idle` is low from the next clock.
    pub start: Signal<In, Bit>,
    /// The tick is a mark. Steady while it runs; a design without lessons ignores this and `teach`.
    pub mark: Signal<In, Bit>,
    /// The tick is a lesson: the taught synapses learn the latest mark. As steady.
    pub teach: Signal<In, Bit>,
    /// The learning phase lasts.
    pub learning: Signal<Out, Bit>,
    /// A spike for the host, valid while `report_valid` is high.
    pub report_address: Signal<Out, Bits<12>>,
    /// Stays high until `report_ready` is high too.
    pub report_valid: Signal<Out, Bit>,
    /// Takes the report.
    pub report_ready: Signal<In, Bit>,
    /// High once per tick for each neuron and each line that fires, and perhaps for other lines, in
    /// order, with the four outputs below.
    pub probe_valid: Signal<Out, Bit>,
    /// An input line or a neuron.
    pub probe_address: Signal<Out, Bits<12>>,
    /// A neuron's new potential, signed.
    pub probe_potential: Signal<Out, Bits<13>>,
    /// It fired.
    pub probe_fired: Signal<Out, Bit>,
    /// It is multistable and not down.
    pub probe_active: Signal<Out, Bit>,
    /// A word of weights is being added to its targets.
    pub probe_adding: Signal<Out, Bit>,
    /// The index of the weight that is read or written.
    pub weight_address: Signal<In, Bits<16>>,
    /// Stores `weight_in`.
    pub weight_write: Signal<In, Bit>,
    /// Valid while `weight_write` is high.
    pub weight_in: Signal<In, Bits<8>>,
    /// Three clocks after its address.
    pub weight_out: Signal<Out, Bits<8>>,
    // At most one of the three is set. With none, the pipelines are draining.
    resting: DFF<Bit>,
    sweeping: DFF<Bit>,
    delivering: DFF<Bit>,
    drained: Reg<4>,
    clearing: HighDff,
    ticks: Reg<24>,
    last_tick: Countdown,
    learned: DFF<Bit>,
    noise: Reg<15>,
    gathered: Reg<8>,
    fresh: Reg<8>,
    group: Reg<9>,
    group_complete: DFF<Bit>,
    /// The address of the sweep is the source of taught synapses, or lies between such.
    pupil: Signal<Local, Bit>,
    /// One line goes to the bus, and its address.
    single: Signal<Local, Bit>,
    single_address: Signal<Local, Bits<12>>,
    in_flight: Signal<Local, Bit>,
    /// The address of the sweep goes on the bus.
    queued: Signal<Local, Bit>,
    skipping: Vec<Skipping>,
    sweep: Sweep,
    traces: Traces,
    bus: AerBus,
    rows: Rows,
    synapses: Synapses,
    drain_clocks: Constant<Bits<4>>,
    learns: Constant<Bit>,
    lines_wait: Constant<Bit>,
    one: Constant<Bits<8>>,
    first_pupil: Constant<Bits<13>>,
    pupils: Constant<Bits<13>>,
}

impl Network {
    /// The network of `design`.
    pub fn new(design: &Design) -> Self {
        let learning_ticks = design.stdp().learning_ticks;
        let is_taught = |rule| design.is_taught(rule);
        let taught = design
            .synapses()
            .iter()
            .filter(|own| own.rule.is_some_and(is_taught));
        let sources = taught.map(|synapse| synapse.source);
        let first_pupil = sources.clone().min().unwrap_or(0);
        let skipping = model::Skipping::of(design);
        let longest = skipping
            .map_or(0, |_| model::PERIOD - 1)
            .max(learning_ticks);
        with_defaults!({
            skipping: skipping.map(Skipping::new).into_iter().collect(),
            lines_wait: flag(skipping.is_none_or(|own| own.waits > 0)),
            one: constant(1),
            mark: optional(),
            teach: optional(),
            first_pupil: constant(first_pupil),
            pupils: constant(sources.max().map_or(0, |last| last + 1 - first_pupil)),
            ticks: Reg::new(width_of(longest as usize)),
            sweep: Sweep::new(design),
            traces: Traces::new(design),
            bus: AerBus::with(design.addresses(), design.addresses(), design.is_compact()),
            rows: Rows::new(design),
            synapses: Synapses::new(design),
            last_tick: Countdown::new(learning_ticks.max(1) as usize - 1),
            drain_clocks: constant(Synapses::LATENCY + 2),
            learns: flag(learning_ticks > 0),
        } clock, reset, idle, inject, line, start, learning, report_address, report_valid, report_ready,
          probe_valid, probe_address, probe_potential, probe_fired, probe_active, probe_adding,
          weight_address, weight_write, weight_in, weight_out, resting, sweeping, delivering, drained, clearing,
          learned, noise, gathered, fresh, group, group_complete, pupil, single, single_address, in_flight, queued)
    }
}

impl Logic for Network {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, resting, sweeping, delivering, clearing, ticks, learned, noise, gathered,
            fresh
        );
        clock!(
            self,
            clock,
            drained,
            last_tick,
            group,
            group_complete,
            sweep,
            traces,
            bus,
            rows,
            synapses
        );
        self.idle.next = self.resting.q.val();
        self.learning.next = self.learns.val() & !self.learned.q.val();

        self.sweep.start.next = self.start.val();
        self.sweep.start_rest.next = false;
        self.sweep.visit.next = false;
        self.sweep.visited.next = self.bus.address.val();
        self.sweep.tick.next = self.ticks.q.val().get_bits::<5>(0);
        self.traces.unmarked.next = 0.into();
        self.bus.reset.next = self.clearing.q.val();
        self.single.next = false;
        self.single_address.next = self.sweep.address.val();
        for i in 0..self.skipping.len() {
            self.skipping[i].clock.next = self.clock.val();
            self.skipping[i].reset.next = self.reset.val();
            self.skipping[i].inject.next = self.inject.val();
            self.skipping[i].line.next = self.line.val();
            self.skipping[i].start.next = self.start.val();
            self.skipping[i].mark.next = self.mark.val();
            self.skipping[i].whole.next = (self.teach.val() & self.pupils.val().any())
                | ((self.learning.val() | self.pupils.val().any())
                    & !self.ticks.q.val().get_bits::<5>(0).any());
            self.skipping[i].bus_valid.next = self.bus.valid.val();
            self.skipping[i].bus_mark.next = self.bus.mark.val();
            self.skipping[i].bus_empty.next = self.bus.empty.val();
            self.sweep.start.next = self.skipping[i].sweep_all.val();
            self.sweep.start_rest.next = self.skipping[i].sweep_rest.val();
            self.sweep.visit.next = self.skipping[i].visit.val();
            self.traces.unmarked.next = self.skipping[i].unmarked.val();
            self.bus.reset.next = self.clearing.q.val() | self.skipping[i].sweep_all.val();
            self.single.next =
                self.skipping[i].queue.val() | (self.sweep.fired.val() & !self.sweep.slot.val());
            if self.resting.q.val() {
                self.single_address.next = self.line.val();
            }
        }
        if self.start.val() {
            self.resting.d.next = false;
            self.sweeping.d.next = true;
        }
        if self.sweeping.q.val()
            & self.group_complete.q.val()
            & !self.sweep.slot.val()
            & !self.sweep.running.val()
        {
            self.sweeping.d.next = false;
            self.delivering.d.next = !self.clearing.q.val();
            self.resting.d.next = self.clearing.q.val();
            self.clearing.d.next = false;
        }
        if self.delivering.q.val() & self.bus.empty.val() & self.rows.idle.val() {
            self.delivering.d.next = false;
        }
        self.drained.d.next = self.drained.q.val() + 1;
        if self.resting.q.val() | self.sweeping.q.val() | self.delivering.q.val() {
            self.drained.d.next = 0.into();
        }
        self.last_tick.restart.next = self.clearing.q.val();
        self.last_tick.step.next = self.drained.q.val() == self.drain_clocks.val();
        if self.drained.q.val() == self.drain_clocks.val() {
            self.resting.d.next = !self.clearing.q.val();
            self.sweeping.d.next = self.clearing.q.val();
            self.sweep.start.next = self.clearing.q.val();
            self.ticks.d.next = self.ticks.q.val() + 1;
            if self.last_tick.reached.val() {
                self.learned.d.next = true;
            }
            self.noise.d.next = self.noise.q.val() << 1;
            if self.noise.q.val().get_bit(14) == self.noise.q.val().get_bit(13) {
                self.noise.d.next = (self.noise.q.val() << 1) | 1;
            }
        }
        if self.clearing.q.val() {
            self.ticks.d.next = 0.into();
            self.learned.d.next = false;
            self.noise.d.next = 0.into();
        }
        if self.reset.val() {
            self.resting.d.next = false;
            self.sweeping.d.next = false;
            self.delivering.d.next = false;
            self.drained.d.next = 0.into();
            self.clearing.d.next = true;
        }

        self.sweep.stop.next = self.reset.val();
        self.sweep.clearing.next = self.clearing.q.val();
        self.sweep.inject.next = self.inject.val();
        self.sweep.line.next = self.line.val();
        self.sweep.current.next = self.synapses.current.val();
        self.probe_valid.next = self.sweep.valid.val() & !self.clearing.q.val();
        self.probe_address.next = self.sweep.address.val();
        self.probe_potential.next = self.sweep.potential.val();
        self.probe_fired.next = self.sweep.fired.val();
        self.probe_active.next = self.sweep.active.val();
        self.probe_adding.next = self.synapses.adding.val();

        self.traces.clearing.next = self.clearing.q.val();
        self.traces.tick.next = self.ticks.q.val().get_bits::<16>(0);
        self.traces.mark.next = self.mark.val();
        self.traces.read_address.next = self.rows.target.val();
        if self.sweeping.q.val() {
            self.traces.read_address.next = self.sweep.trace_address.val();
        }
        self.traces.population.next = self.sweep.trace_population.val();
        self.traces.skipped.next = self.sweep.skipped.val();
        self.traces.write.next = self.sweep.valid.val();
        self.traces.write_address.next = self.sweep.address.val();
        self.traces.fired.next = self.sweep.fired.val();

        // A spike goes on the bus again on each tick until its longest delay is over. A lesson puts
        // the sources of taught synapses there too.
        self.pupil.next = self.pupils.val().any()
            & (self.pupils.val()
                > bit_cast::<13, 12>(self.sweep.address.val()) - self.first_pupil.val());
        self.in_flight.next =
            self.traces.in_flight.val() & (self.lines_wait.val() | !self.sweep.is_line.val());
        self.queued.next = self.sweep.fired.val()
            | (self.sweep.valid.val()
                & (self.in_flight.val() | (self.teach.val() & self.pupil.val())));
        self.bus.push.next = self.queued.val();
        self.bus.pushed.next = self.sweep.address.val();
        self.bus.pushed_mark.next = self.sweep.fired.val();
        if self.sweep.slot.val() {
            self.gathered.d.next = self.gathered.q.val() >> 1;
            if self.queued.val() {
                self.gathered.d.next = (self.gathered.q.val() >> 1) | 0x80;
            }
            self.fresh.d.next = self.fresh.q.val() >> 1;
            if self.sweep.fired.val() {
                self.fresh.d.next = (self.fresh.q.val() >> 1) | 0x80;
            }
        }
        self.group.d.next = self.sweep.address.val().get_bits::<9>(3);
        self.group_complete.d.next =
            self.sweep.slot.val() & self.sweep.address.val().get_bits::<3>(0).all();
        self.bus.load.next = self.group_complete.q.val() | self.single.val();
        self.bus.fired.next = self.gathered.q.val();
        self.bus.marked.next = self.fresh.q.val();
        self.bus.group.next = self.group.q.val();
        self.bus.ready.next = self.delivering.q.val() & self.rows.in_ready.val();
        for i in 0..self.skipping.len() {
            if self.skipping[i].visit.val() {
                self.bus.ready.next = true;
            }
            if !self.group_complete.q.val() {
                self.bus.fired.next = self.one.val() << self.single_address.val().get_bits::<3>(0);
                self.bus.group.next = self.single_address.val().get_bits::<9>(3);
                self.bus.marked.next = 0xff.into();
                if self.resting.q.val() {
                    self.bus.marked.next = 0.into();
                }
            }
        }

        self.rows.reset.next = self.reset.val();
        self.rows.learning.next = self.learns.val() & !self.learned.q.val();
        self.rows.teach.next = self.teach.val();
        self.rows.in_address.next = self.bus.address.val();
        self.rows.in_fresh.next = self.bus.mark.val();
        self.rows.in_valid.next = self.delivering.q.val() & self.bus.valid.val();
        self.rows.report_ready.next = self.report_ready.val();
        self.report_address.next = self.rows.report_address.val();
        self.report_valid.next = self.rows.report_valid.val();

        self.synapses.header.next = self.rows.header.val();
        self.synapses.deliver.next = self.rows.deliver.val();
        self.synapses.learn.next = self.rows.learn.val();
        self.synapses.plastic.next = self.rows.plastic.val();
        self.synapses.write_target.next = self.sweep.valid.val();
        self.synapses.swept.next = self.sweep.address.val();
        self.synapses.new_age.next = self.traces.new_age.val();
        self.synapses.new_rate.next = self.traces.new_rate.val();
        self.synapses.index.next = self.rows.index.val();
        self.synapses.target.next = self.rows.target.val();
        self.synapses.wait_ticks.next = self.rows.wait_ticks.val();
        self.synapses.rule.next = self.rows.rule.val();
        self.synapses.history.next = self.traces.history.val();
        self.synapses.age.next = self.traces.age.val();
        self.synapses.rate.next = self.traces.rate.val();
        self.synapses.tag.next = self.traces.tag.val();
        self.synapses.teach.next = self.teach.val();
        self.synapses.learning.next = self.learning.val();
        self.synapses.noise.next = self.noise.q.val().get_bits::<8>(0);
        self.synapses.sweeping.next = self.sweeping.q.val();
        self.synapses.current_address.next = self.sweep.current_address.val();
        self.synapses.store_current.next = self.sweep.store_current.val();
        self.synapses.store_address.next = self.sweep.trace_address.val();
        self.synapses.next_current.next = self.sweep.next_current.val();
        self.synapses.idle.next = self.resting.q.val();
        self.synapses.weight_address.next = self.weight_address.val();
        self.synapses.weight_write.next = self.weight_write.val();
        self.synapses.weight_in.next = self.weight_in.val();
        self.weight_out.next = self.synapses.weight_out.val();
    }
}
