//! Shapes the output of a multistable neuron.

use crate::prelude::*;
use crate::primitives::{constant, with_defaults};

/// Idle, active for one step or for as long as it is held, then refractory.
#[derive(LogicBlock)]
pub(super) struct SpikeGenerator {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Takes a step on this clock.
    pub enable: Signal<In, Bit>,
    /// Starts a spike on a step; lost in the refractory time.
    pub trigger: Signal<In, Bit>,
    /// Keeps a spike up over a step.
    pub hold: Signal<In, Bit>,
    /// High while it is active.
    pub spike: Signal<Out, Bit>,
    active: DFF<Bit>,
    /// Refractory steps left, this one included.
    resting: DFF<Bits<8>>,
    refractory_steps: Constant<Bits<8>>,
}

impl SpikeGenerator {
    pub(super) fn new(refractory_steps: u8) -> Self {
        with_defaults!({ refractory_steps: constant(refractory_steps) }
            clock, enable, trigger, hold, spike, active, resting)
    }
}

impl Logic for SpikeGenerator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, active, resting);
        if self.enable.val() {
            if self.active.q.val() {
                self.active.d.next = self.hold.val();
                self.resting.d.next = self.refractory_steps.val();
            } else if self.resting.q.val() > 1 {
                self.resting.d.next = self.resting.q.val() - 1;
            } else {
                self.active.d.next = self.trigger.val();
                self.resting.d.next = 0.into();
            }
        }
        self.spike.next = self.active.q.val();
    }
}
