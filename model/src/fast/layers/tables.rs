//! A plan and its weight memory, laid out for vectors.

use std::ops::Range;

use super::neurons::{Gain, Settings, Shared, Sums};
use super::weights::Weights;
use crate::design::file::Tally;
use crate::fast::lanes::{Lanes, WIDTH};
use crate::fast::wide::RUN;
use crate::layers::{self, Plan};

/// What changes only when weights are loaded.
#[derive(Debug)]
pub(crate) struct Tables {
    pub(super) image: Vec<i8>,
    pub(super) lines: usize,
    pub(super) of_lines: Vec<Outlet>,
    pub(super) layers: Vec<Layer>,
    pub(super) state_bits: u8,
    pub(super) shown_shift: u8,
    pub(super) sum_runs: usize,
    pub(super) state_runs: usize,
}

/// Its neurons are in *slots*, in the order of its first input's sums.
#[derive(Debug)]
pub(super) struct Layer {
    /// Its first address.
    pub first: usize,
    pub states: Range<usize>,
    pub inputs: Vec<Input>,
    pub settings: Shared<Settings>,
    pub tally: Option<Tally>,
    /// The slot of each neuron, and the address in each slot unless they are in order.
    pub slots: Vec<u16>,
    pub addresses: Option<Vec<u16>>,
    pub outlets: Vec<Outlet>,
}

/// An input as its layer sees it.
#[derive(Debug)]
pub(super) struct Input {
    /// Its source, and its place among the outlets of that.
    pub source: usize,
    outlet: usize,
    pub banks: Banks,
    /// The sum of each slot, unless they are in the same order.
    pub gather: Option<Vec<u16>>,
    pub gains: Shared<Gain>,
}

/// An input as its source sees it.
#[derive(Debug)]
pub(super) struct Outlet {
    banks: Banks,
    pub delay: usize,
    pub weights: Weights,
}

/// The runs of an input's sums.
#[derive(Clone, Copy, Debug)]
pub(super) struct Banks {
    first: usize,
    /// Of one bank, with room for what a vector writes past its last sum.
    length: usize,
    last: usize,
}

impl Banks {
    #[inline(always)]
    pub fn of(self, sums: &mut [Sums], tick: usize) -> &mut [Sums] {
        &mut sums[self.first + (tick & self.last) * self.length..][..self.length]
    }
}

impl Tables {
    pub fn new(plan: &Plan, image: &[i8]) -> Self {
        let (weights, parameters) = (plan.weights.values(image), plan.parameters_in(image));
        let (mut sum_runs, mut state_runs) = (0, 0);
        let banks = |input: &layers::Input| {
            let size = plan.layers[input.layer].range.len();
            let (first, length) = (sum_runs, size.next_multiple_of(WIDTH) / RUN + 1);
            sum_runs += length * input.banks;
            let last = input.banks - 1;
            Banks {
                first,
                length,
                last,
            }
        };
        let banks = Vec::from_iter(plan.inputs.iter().map(banks));
        let inputs = plan.inputs.iter().zip(banks.iter().copied());
        let outlets = |source: usize| {
            let own = inputs.clone().filter(|own| own.0.source == source);
            Vec::from_iter(own.map(|(input, banks)| Outlet {
                banks,
                delay: input.delay.into(),
                weights: Weights::new(plan, input, &weights),
            }))
        };
        let layer = |(index, layer): (usize, &layers::Layer)| {
            let own = Vec::from_iter(inputs.clone().filter(|own| own.0.layer == index));
            let slots = sum_of(own[0].0);
            let mut neurons = Vec::from_iter(0..slots.len());
            neurons.sort_by_key(|&neuron| slots[neuron]);
            let rows = |input: &layers::Input| {
                let row = |&neuron: &usize| parameters[input.first_row + neuron / layer.share];
                Vec::from_iter(neurons.iter().map(row))
            };
            let input = |&(input, banks): &(&layers::Input, Banks)| {
                let sums = sum_of(input);
                let gather = || neurons.iter().map(|&neuron| sums[neuron]).collect();
                let mut outlets = plan.outlets(input.source);
                Input {
                    source: input.source,
                    outlet: (outlets.position(|own| std::ptr::eq(own, input)))
                        .expect("it is one of them"),
                    banks,
                    gather: (sums != slots).then(gather),
                    gains: Gain::all(&rows(input), plan.has_currents()),
                }
            };
            let first = layer.range.start;
            let addresses = || neurons.iter().map(|own| (first + own) as u16).collect();
            let states = state_runs..state_runs + slots.len().div_ceil(RUN);
            state_runs = states.end;
            Layer {
                first,
                states,
                inputs: own.iter().map(input).collect(),
                settings: Settings::all(&rows(own[own.len() - 1].0), layer.firing),
                tally: layer.tally,
                addresses: (!neurons.is_sorted()).then(addresses),
                outlets: outlets(index + 1),
                slots,
            }
        };
        Self {
            image: plan.echo(image),
            lines: plan.lines,
            of_lines: outlets(0),
            layers: plan.layers.iter().enumerate().map(layer).collect(),
            state_bits: plan.state_bits,
            shown_shift: plan.shown_shift(),
            sum_runs,
            state_runs,
        }
    }

    pub(super) fn outlet(&self, input: &Input) -> &Outlet {
        let layer = input.source.checked_sub(1);
        &layer.map_or(&self.of_lines, |own| &self.layers[own].outlets)[input.outlet]
    }
}

impl Outlet {
    /// Delivers `spikes`, with which their source has had `all` on this `tick`.
    #[inline(always)]
    pub fn deliver<V: Lanes>(&self, spikes: &[u16], all: usize, sums: &mut [Sums], tick: usize) {
        (self.weights).add::<V>(spikes, all, self.banks.of(sums, tick + self.delay));
    }
}

/// The place of each neuron among the sums of `input`.
fn sum_of(input: &layers::Input) -> Vec<u16> {
    let (places, outputs) = (input.kernel.places(), input.kernel.outputs);
    let sum = |neuron| (neuron % places * outputs + neuron / places) as u16;
    (0..places * outputs).map(sum).collect()
}
