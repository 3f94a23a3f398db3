//! What is remembered of each neuron's spikes: its history, its age, its rate and its tag.

use crate::prelude::*;
use purkinje_model::Design;
use purkinje_model::network::skipping::Skipping;
use purkinje_model::network::stdp::RateMeter;
use purkinje_model::network::taught::UNTAGGED;

use crate::primitives::{Delay, Ram, Reg, Rom, constant, flag, optional, width_of, with_defaults};

/// The memory of all traces. The sweep steps them, and the synapses read them.
///
/// To step a trace, give `read_address` and `population`, and three clocks later `write`,
/// `write_address` and `fired`. In a compact design the read address must stay until then.
#[derive(LogicBlock, Part)]
pub struct Traces {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// While it is high the trace after a reset is written.
    pub clearing: Signal<In, Bit>,
    /// The number of the tick; steady during a sweep.
    pub tick: Signal<In, Bits<16>>,
    /// This sweep renews the tags. As steady; a design without lessons ignores it.
    pub mark: Signal<In, Bit>,
    /// The ticks between the latest mark before this tick and this tick, up to all ones. As steady; a
    /// design that [skips](Skipping) no line ignores this and `skipped`.
    pub unmarked: Signal<In, Bits<5>>,
    /// One clock after the address: the ticks on which that trace was not stepped.
    pub skipped: Signal<In, Bits<5>>,
    /// Taken on every clock.
    pub read_address: Signal<In, Bits<12>>,
    /// The address's population, or 0 for an input line.
    pub population: Signal<In, Bits<16>>,
    /// Two clocks after the address: bit `k` is set if it fired `k` ticks ago.
    pub history: Signal<Out, Bits<16>>,
    /// With `history`: ticks since its last spike before this tick.
    pub age: Signal<Out, Bits<9>>,
    /// With `history`: a running mean of its spikes.
    pub rate: Signal<Out, Bits<9>>,
    /// With `history`: its age at the latest mark, on a coarser scale.
    pub tag: Signal<Out, Bits<5>>,
    /// Stores the stepped trace.
    pub write: Signal<In, Bit>,
    /// Valid while `write` is high.
    pub write_address: Signal<In, Bits<12>>,
    /// Valid while `write` is high.
    pub fired: Signal<In, Bit>,
    /// With `write`: an earlier spike of it is still on its way.
    pub in_flight: Signal<Out, Bit>,
    /// With `write`: its new age, or 0 if it fired.
    pub new_age: Signal<Out, Bits<9>>,
    /// With `write`: its new rate.
    pub new_rate: Signal<Out, Bits<9>>,
    memory: Ram<16, 4>,
    population2: Delay<16>,
    periods1: Rom<16>,
    history2: Reg<16>,
    age2: Reg<9>,
    rate2: Reg<9>,
    tag2: Reg<5>,
    decays2: DFF<Bit>,
    skipped2: Reg<5>,
    // The ticks from the first that was skipped to the latest mark; negative if that came before.
    to_mark2: Reg<6>,
    marked3: DFF<Bit>,
    marked_age3: Reg<10>,
    history3: Reg<16>,
    age3: Delay<9>,
    rate3: Reg<9>,
    tag3: Reg<5>,
    steps3: Rom<10>,
    counted: Signal<Local, Bits<9>>,
    older: Signal<Local, Bits<10>>,
    renews: Signal<Local, Bit>,
    marked_age: Signal<Local, Bits<10>>,
    skips: Constant<Bit>,
    loss: Signal<Local, Bits<9>>,
    raised: Signal<Local, Bits<10>>,
    never: Constant<Bits<9>>,
    untagged: Constant<Bits<16>>,
}

impl Traces {
    /// The traces of `design`, with only the fields that it reads.
    pub fn new(design: &Design) -> Self {
        let meters: Vec<RateMeter> = [RateMeter::default()]
            .into_iter()
            .chain(design.populations().iter().map(|p| p.meter))
            .collect();
        let period = |meter: &RateMeter| [(1 << meter.period_shift) - 1];
        let learns = design.stdp().learning_ticks > 0;
        let delay = usize::from(design.layout().max_delay);
        let history = if learns || delay > 1 { delay } else { 0 };
        let age = if learns { 9 } else { 0 };
        let rate = Self::rate_bits(design);
        let tag = if design.taught_rules() != 0 { 5 } else { 0 };
        with_defaults!({
            mark: optional(),
            unmarked: optional(),
            skipped: optional(),
            skips: flag(Skipping::of(design).is_some()),
            untagged: constant(UNTAGGED),
            memory: Ram::new(design.addresses(), [history, age, rate, tag]).with_one_port(design.is_compact()),
            population2: Delay::new(width_of(meters.len() - 1), 2),
            periods1: Rom::new(meters.iter().map(period)),
            history3: Reg::new(delay),
            age3: Delay::new(9, usize::from(!design.is_compact())),
            steps3: Rom::new(meters.iter().map(|meter| [meter.step.into()])),
            never: constant(purkinje_model::network::stdp::TRACE_LIMIT),
        } clock, clearing, tick, read_address, population, history, age, rate, write, write_address, fired,
          in_flight, tag, tag2, tag3, history2, age2, rate2, decays2, rate3, counted, loss, raised,
          new_age, new_rate, skipped2, to_mark2, marked3, marked_age3, older, renews, marked_age)
    }

    /// A rate is kept only for homeostasis.
    pub(super) fn rate_bits(design: &Design) -> usize {
        let is_metered = design.populations().iter().any(|own| own.meter.step > 0);
        9 * usize::from(is_metered && design.stdp().learning_ticks > 0)
    }
}

impl Logic for Traces {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            memory,
            population2,
            periods1,
            history2,
            age2,
            rate2,
            decays2
        );
        clock!(self, clock, history3, age3, rate3, steps3, tag2, tag3);
        clock!(self, clock, skipped2, to_mark2, marked3, marked_age3);
        self.memory.read_address.next = bit_cast::<16, 12>(self.read_address.val());
        self.periods1.address.next = self.population.val();
        self.population2.d.next = self.population.val();
        self.steps3.address.next = self.population2.q.val();

        self.skipped2.d.next = self.skipped.val();
        self.to_mark2.d.next = bit_cast::<6, 5>(self.skipped.val());
        if !self.mark.val() {
            self.to_mark2.d.next =
                bit_cast::<6, 5>(self.skipped.val()) + !bit_cast::<6, 5>(self.unmarked.val());
        }
        self.history2.d.next = self.memory.read_data[0].val();
        self.age2.d.next = self.memory.read_data[1].val().get_bits::<9>(0);
        self.rate2.d.next = self.memory.read_data[2].val().get_bits::<9>(0);
        self.decays2.d.next = (self.tick.val() & self.periods1.data[0].val()) == 0;
        self.tag2.d.next = self.memory.read_data[3].val().get_bits::<5>(0);
        self.tag.next = self.tag2.q.val();
        self.tag3.d.next = self.tag2.q.val();
        self.history.next = self.history2.q.val();
        self.age.next = self.age2.q.val();
        self.rate.next = self.rate2.q.val();

        self.history3.d.next = self.history2.q.val() << 1;
        self.counted.next = self.age2.q.val();
        if self.history2.q.val().get_bit(0) {
            self.counted.next = 0.into();
        }
        self.older.next =
            bit_cast::<10, 9>(self.counted.val()) + bit_cast::<10, 5>(self.skipped2.q.val()) + 1;
        self.age3.d.next = self.older.val().get_bits::<9>(0);
        if self.clearing.val() | self.older.val().get_bit(9) {
            self.age3.d.next = self.never.val();
        }
        self.marked3.d.next = !self.to_mark2.q.val().get_bit(5);
        self.marked_age3.d.next = bit_cast::<10, 9>(self.counted.val())
            + bit_cast::<10, 5>(self.to_mark2.q.val().get_bits::<5>(0))
            + 1;
        self.loss.next = 0.into();
        if self.decays2.q.val() {
            self.loss.next = self.rate2.q.val() >> 3;
        }
        self.rate3.d.next = self.rate2.q.val() - self.loss.val();
        if self.clearing.val() {
            self.history3.d.next = 0.into();
            self.rate3.d.next = 0.into();
        }

        self.in_flight.next = self.history3.q.val().any();
        self.raised.next = bit_cast::<10, 9>(self.rate3.q.val()) + self.steps3.data[0].val();
        self.memory.write.next = self.write.val();
        self.memory.write_address.next = bit_cast::<16, 12>(self.write_address.val());
        self.memory.write_data[0].next = self.history3.q.val();
        self.memory.write_data[1].next = bit_cast::<16, 9>(self.age3.q.val());
        self.memory.write_data[3].next = bit_cast::<16, 5>(self.tag3.q.val());
        self.renews.next = self.mark.val();
        self.marked_age.next = bit_cast::<10, 9>(self.age3.q.val());
        if self.skips.val() {
            self.renews.next = self.marked3.q.val();
            self.marked_age.next = self.marked_age3.q.val();
        }
        if self.renews.val() | self.clearing.val() {
            self.memory.write_data[3].next =
                bit_cast::<16, 4>(self.marked_age.val().get_bits::<4>(0));
            if self.clearing.val() | self.marked_age.val().get_bits::<2>(8).any() {
                self.memory.write_data[3].next = self.untagged.val();
            } else if self.marked_age.val().get_bits::<4>(4).any() {
                self.memory.write_data[3].next =
                    bit_cast::<16, 4>(self.marked_age.val().get_bits::<4>(4)) + 15;
            }
        }
        self.new_age.next = self.age3.q.val();
        self.new_rate.next = self.rate3.q.val();
        if self.fired.val() {
            self.memory.write_data[0].next = self.history3.q.val() | 1;
            self.new_age.next = 0.into();
            self.new_rate.next = self.raised.val().get_bits::<9>(0);
            if self.raised.val().get_bit(9) {
                self.new_rate.next = 511.into();
            }
        }
        self.memory.write_data[2].next = bit_cast::<16, 9>(self.new_rate.val());
    }
}
