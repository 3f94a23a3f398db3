//! The multistable neuron: `v' = v − leak·v + I` drives a [`Soma`], whose state is kept in `u`.

use purkinje_model::network::{scale, soma};

use super::Settings;
use crate::network::soma::Soma;
use crate::prelude::*;
use crate::primitives::{Rom, with_defaults};

pub(super) fn settings(leak: scale::Scale, soma: soma::Params) -> Settings {
    Settings {
        soma: Some(soma),
        // Without these the soma has no memory, and `u` may be anything.
        keeps_u: soma.oscillator || soma.hysteresis != 0,
        ..Settings::leaky(leak)
    }
}

/// A soma with each population's thresholds. A name's digit is its stage in the pipeline.
#[derive(LogicBlock, Part)]
pub(super) struct Multistable {
    pub clock: Signal<In, Clock>,
    pub population4: Signal<In, Bits<16>>,
    /// The new potential.
    pub v5: Signal<In, Bits<13>>,
    /// The soma's state before the step.
    pub u5: Signal<In, Bits<13>>,
    pub next_u5: Signal<Out, Bits<13>>,
    pub fired5: Signal<Out, Bit>,
    /// The soma is not down.
    pub active5: Signal<Out, Bit>,
    thresholds5: Rom<16, 5>,
    soma: Soma,
}

impl Multistable {
    /// `None` if no population has a soma.
    pub fn new(all: &[Settings]) -> Option<Self> {
        // The others copy the first, which keeps equal columns constant.
        let first = all.iter().find_map(|settings| settings.soma)?;
        let row = |settings: &Settings| Soma::settings(&settings.soma.unwrap_or(first));
        Some(
            with_defaults!({ thresholds5: Rom::new(all.iter().map(row)) }
            clock, population4, v5, u5, next_u5, fired5, active5, soma),
        )
    }
}

impl Logic for Multistable {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, thresholds5);
        self.thresholds5.address.next = self.population4.val();
        for i in 0..5 {
            self.soma.settings[i].next = self.thresholds5.data[i].val();
        }
        self.soma.potential.next = self.v5.val();
        self.soma.state.next = self.u5.val();
        self.next_u5.next = self.soma.next_state.val();
        self.fired5.next = self.soma.spike.val();
        self.active5.next = self.soma.next_state.val().get_bit(11);
    }
}
