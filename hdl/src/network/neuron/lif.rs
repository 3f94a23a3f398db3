//! The leaky integrate-and-fire neuron: `v' = v − leak·v + I`.
//!
//! At the threshold it fires, and `v` rests at `reset` while `u` counts the refractory steps down.

use purkinje_model::network::scale;

use super::Settings;
use crate::prelude::*;

/// `reset` is the potential after the core's reset too, so the pipeline has it already.
pub(super) fn settings(leak: scale::Scale, threshold: i16, refractory_ticks: i16) -> Settings {
    Settings {
        is_lif: true,
        threshold: Some(threshold),
        jump: Some(refractory_ticks),
        ..Settings::leaky(leak)
    }
}

/// The refractory count, which is all that this model adds to the pipeline's leak and threshold.
#[derive(LogicBlock, Part, Default)]
pub(super) struct Lif {
    pub u3: Signal<In, Bits<13>>,
    /// The neuron cannot fire on this step.
    pub resting3: Signal<Out, Bit>,
    /// Added to `u`: −1 while it rests.
    pub recovery3: Signal<Out, Bits<14>>,
}

impl Logic for Lif {
    #[hdl_gen]
    fn update(&mut self) {
        self.resting3.next = self.u3.val().get_bits::<8>(0).any();
        self.recovery3.next = 0.into();
        if self.resting3.val() {
            self.recovery3.next = 0x3fff.into();
        }
    }
}
