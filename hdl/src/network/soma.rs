//! The three stable states of a multistable neuron, and the oscillator that they drive.

use crate::prelude::*;
use purkinje_model::network::soma::Params;

use crate::primitives::TwosComplement;

/// One step of a soma. It holds no state, so that many neurons can share it.
#[derive(LogicBlock, Part, Default)]
pub struct Soma {
    /// Signed.
    pub potential: Signal<In, Bits<13>>,
    /// Before the step: bit 12 is up, bit 11 is mid or up, and the rest is the phase.
    pub state: Signal<In, Bits<13>>,
    /// From [`Soma::settings`].
    pub settings: [Signal<In, Bits<16>>; 5],
    /// After the step, on the same clock.
    pub next_state: Signal<Out, Bits<13>>,
    /// The output, on the same clock.
    pub spike: Signal<Out, Bit>,
    mid_threshold: Signal<Local, Bits<13>>,
    up_threshold: Signal<Local, Bits<13>>,
    phase: Signal<Local, Bits<13>>,
    has_up: Signal<Local, Bit>,
    oscillates: Signal<Local, Bit>,
}

impl Soma {
    /// The thresholds for entering and keeping mid, the same for up, and the two switches.
    pub fn settings(params: &Params) -> [i32; 5] {
        let (mid, hysteresis) = (
            i32::from(params.mid_threshold),
            i32::from(params.hysteresis),
        );
        let up = params.up_threshold.map_or(0, i32::from);
        let switches = i32::from(params.up_threshold.is_some()) | i32::from(params.oscillator) << 1;
        [mid, mid - hysteresis, up, up - hysteresis, switches]
    }
}

impl Logic for Soma {
    #[hdl_gen]
    fn update(&mut self) {
        self.mid_threshold.next = self.settings[0].val().get_bits::<13>(0);
        if self.state.val().get_bit(11) {
            self.mid_threshold.next = self.settings[1].val().get_bits::<13>(0);
        }
        self.up_threshold.next = self.settings[2].val().get_bits::<13>(0);
        if self.state.val().get_bit(12) {
            self.up_threshold.next = self.settings[3].val().get_bits::<13>(0);
        }
        self.has_up.next = self.settings[4].val().get_bit(0);
        self.oscillates.next = self.settings[4].val().get_bit(1);
        self.phase.next = self.state.val() & 0x7ff;
        if !self.potential.val().get_bit(12) {
            self.phase.next = (self.state.val() & 0x7ff) + (self.potential.val() >> 1);
        }

        self.next_state.next = 0.into();
        self.spike.next = false;
        if self.has_up.val()
            & (self.potential.val().to_signed_bits() >= self.up_threshold.val().to_signed_bits())
        {
            self.next_state.next = 0x1800.into();
            self.spike.next = true;
        } else if self.potential.val().to_signed_bits() >= self.mid_threshold.val().to_signed_bits()
        {
            self.next_state.next = 0x800.into();
            if self.oscillates.val() {
                self.next_state.next = (self.phase.val() & 0x7ff) | 0x800;
                self.spike.next = self.phase.val().get_bit(11);
            }
        }
    }
}
