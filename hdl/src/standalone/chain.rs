//! Five neurons that all hear one address-event bus.

use purkinje_model::standalone::{CHAIN_LENGTH, CHAIN_WEIGHTS, Params};

use super::Standalone;
use crate::network::aer_bus::AerBus;
use crate::prelude::*;
use crate::primitives::{constant, with_defaults};

/// Five regular-spiking neurons, each of which hears the one before it until a weight is written.
///
/// Spikes of one step go over the bus one at a time. The neurons are held until it has drained, so
/// none is lost, and every spike arrives for the next step.
#[derive(LogicBlock)]
pub struct Chain {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// All neurons take a step on a clock where this and `ready` are high.
    pub enable: Signal<In, Bit>,
    /// Low from a step with spikes until they have all been delivered.
    pub ready: Signal<Out, Bit>,
    /// Signed; added to each neuron's input on a step.
    pub drives: [Signal<In, Bits<13>>; CHAIN_LENGTH],
    /// Stores a weight on this clock; use it while `ready` is high.
    pub write: Signal<In, Bit>,
    /// The neuron that the weight belongs to; valid while `write` is high.
    pub write_target: Signal<In, Bits<3>>,
    /// The neuron that it hears; valid while `write` is high.
    pub write_source: Signal<In, Bits<3>>,
    /// Signed; valid while `write` is high.
    pub write_weight: Signal<In, Bits<8>>,
    /// The neuron whose spike is on the bus, while `valid` is high.
    pub address: Signal<Out, Bits<3>>,
    /// High for one clock per spike, lowest address first.
    pub valid: Signal<Out, Bit>,
    /// Each neuron's membrane potential, signed, in 0.1 mV.
    pub potentials: [Signal<Out, Bits<13>>; CHAIN_LENGTH],
    neurons: [Standalone; CHAIN_LENGTH],
    bus: AerBus,
    flags: [Signal<Local, Bits<8>>; CHAIN_LENGTH],
    fired: Signal<Local, Bits<8>>,
    numbers: [Constant<Bits<3>>; CHAIN_LENGTH],
    masks: [Constant<Bits<8>>; CHAIN_LENGTH],
}

impl Default for Chain {
    fn default() -> Self {
        with_defaults!({
            neurons: CHAIN_WEIGHTS.map(|weights| Standalone::new(&Params::REGULAR, &weights)),
            bus: AerBus::new(CHAIN_LENGTH, CHAIN_LENGTH),
            numbers: std::array::from_fn(constant),
            masks: std::array::from_fn(|i| constant(1 << i)),
        } clock, enable, ready, drives, write, write_target, write_source, write_weight, address,
          valid, potentials, flags, fired)
    }
}

impl Logic for Chain {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, bus);
        for i in 0..5 {
            self.flags[i].next = 0.into();
            if self.neurons[i].spike.val() {
                self.flags[i].next = self.masks[i].val();
            }
        }
        self.fired.next = self.flags[0].val()
            | self.flags[1].val()
            | self.flags[2].val()
            | self.flags[3].val()
            | self.flags[4].val();
        self.bus.fired.next = self.fired.val();
        self.bus.load.next = true;
        self.bus.ready.next = true;
        self.bus.reset.next = false;
        self.bus.marked.next = 0.into();
        self.bus.group.next = 0.into();

        self.ready.next = self.bus.empty.val() & !self.fired.val().any();
        self.valid.next = self.bus.valid.val();
        self.address.next = 0.into();
        if self.bus.valid.val() {
            self.address.next = self.bus.address.val().get_bits::<3>(0);
        }

        for i in 0..5 {
            self.neurons[i].clock.next = self.clock.val();
            self.neurons[i].enable.next = self.enable.val() & self.ready.val();
            self.neurons[i].drive.next = self.drives[i].val();
            self.neurons[i].address.next = self.bus.address.val();
            self.neurons[i].valid.next = self.bus.valid.val();
            self.neurons[i].write.next =
                self.write.val() & (self.write_target.val() == self.numbers[i].val());
            self.neurons[i].write_address.next = bit_cast::<12, 3>(self.write_source.val());
            self.neurons[i].write_weight.next = self.write_weight.val();
            self.potentials[i].next = self.neurons[i].v.val();
        }
    }
}
