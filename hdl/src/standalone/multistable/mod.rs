//! The stand-alone multistable neuron: dendrites, soma, oscillator and spike generator.
//!
//! The soma and oscillator are the block that a design's `multistable` populations share.

mod dendrite;
mod spike_generator;

use purkinje_model::standalone::multistable::{FATIGUE_BITS, Params};

use crate::network::soma::Soma;
use crate::prelude::*;
use crate::primitives::{Saturate, TwosComplement, constant, with_defaults};
use dendrite::Dendrite;
use spike_generator::SpikeGenerator;

/// A neuron with `N` dendrites, whose output is low, spikes at a rate proportional to its input,
/// or is held high.
#[derive(LogicBlock)]
pub struct Multistable<const N: usize> {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Takes a step on this clock. Pulse it at 10 kHz for the rates in `docs/neurons.md`, and leave at least
    /// [`LATENCY`](Self::LATENCY) clocks between pulses.
    pub enable: Signal<In, Bit>,
    /// Each dendrite's potential, signed, in 0.1 mV. A step sees those that have been steady for
    /// the `LATENCY` clocks before it.
    pub potentials: [Signal<In, Bits<13>>; N],
    /// The output; changes on the clock after a step.
    pub spike: Signal<Out, Bit>,
    /// 0 for down, 1 for mid and 3 for up; changes with `spike`.
    pub level: Signal<Out, Bits<2>>,

    dendrites: [Dendrite; N],
    total: Signal<Local, Bits<32>>,
    limit_drive: Saturate<20, 13>,
    drive: DFF<Bits<13>>,
    limit_potential: Saturate<16, 13>,
    potential: DFF<Bits<13>>,
    /// Spikes stop before it reaches twice the range of the potential, so it cannot overflow.
    fatigue: DFF<Bits<23>>,
    rested: Signal<Local, Bits<23>>,
    state: DFF<Bits<13>>,
    soma: Soma,
    generator: SpikeGenerator,

    soma_settings: [Constant<Bits<16>>; 5],
    fatigue_step: Constant<Bits<23>>,
    fatigue_shift: Constant<Bits<4>>,
}

impl<const N: usize> Multistable<N> {
    /// Clocks from `potentials` to the soma.
    pub const LATENCY: usize = N + 3;

    /// A neuron at power-up.
    ///
    /// # Panics
    /// Unless `params` has `N` dendrites.
    pub fn new(params: &Params) -> Self {
        assert_eq!(params.weights.len(), N, "the number of dendrites");
        with_defaults!({
            dendrites: std::array::from_fn(|i| Dendrite::new(params.weights[i])),
            generator: SpikeGenerator::new(params.refractory_steps),
            soma_settings: Soma::settings(&params.soma).map(constant),
            fatigue_step: constant(u32::from(params.fatigue_step) << FATIGUE_BITS),
            fatigue_shift: constant(params.fatigue_shift),
            potentials: std::array::from_fn(|_| Signal::default()),
        } clock, enable, spike, level, total, limit_drive, drive, limit_potential, potential,
          fatigue, rested, state, soma)
    }
}

impl<const N: usize> Logic for Multistable<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, drive, potential, fatigue, state);
        clock!(self, clock, generator);

        // The current flows from the last dendrite to the first, and on into the soma.
        for i in 0..N {
            self.dendrites[i].clock.next = self.clock.val();
            self.dendrites[i].potential.next = self.potentials[i].val();
            self.dendrites[i].inflow.next = 0.into();
        }
        for i in 1..N {
            self.dendrites[i - 1].inflow.next = self.dendrites[i].outflow.val();
        }
        self.total.next = self.dendrites[0].outflow.val();
        self.limit_drive.wide.next = self.total.val().get_bits::<20>(12);
        self.drive.d.next = self.limit_drive.narrow.val();
        self.limit_potential.wide.next = (self.drive.q.val().to_signed_bits()
            - self.fatigue.q.val().get_bits::<15>(8).to_signed_bits())
        .to_bits();
        self.potential.d.next = self.limit_potential.narrow.val();

        self.soma.potential.next = self.potential.q.val();
        self.soma.state.next = self.state.q.val();
        for i in 0..5 {
            self.soma.settings[i].next = self.soma_settings[i].val();
        }
        self.rested.next =
            self.fatigue.q.val() - (self.fatigue.q.val() >> self.fatigue_shift.val());
        if self.enable.val() {
            self.state.d.next = self.soma.next_state.val();
            self.fatigue.d.next = self.rested.val();
            if self.soma.spike.val() {
                self.fatigue.d.next = self.rested.val() + self.fatigue_step.val();
            }
        }

        self.generator.enable.next = self.enable.val();
        self.generator.trigger.next = self.soma.spike.val();
        self.generator.hold.next = self.soma.next_state.val().get_bit(12);
        self.spike.next = self.generator.spike.val();
        self.level.next = self.state.q.val().get_bits::<2>(11);
    }
}
