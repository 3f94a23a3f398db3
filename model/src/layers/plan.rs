//! The sizes of a design's layers, and the places of their weights, sums and parameters.

use std::ops::Range;

use super::neuron::Parameters;
use super::{Kernel, Store};
use crate::design::file::{Firing, Tally};

/// All that the hardware of a design of layers is built from. No value of a weight or a parameter is here.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// Weights in a word, and so synapses per clock.
    pub lanes: usize,
    /// Of a weight.
    pub weight_bits: u8,
    /// Of a current and a potential.
    pub state_bits: u8,
    /// Of the sum of a tick's weights onto one neuron through one input.
    pub sum_bits: u8,
    /// The weights are there at power-up. If not, the host sends them.
    pub preload: bool,
    /// Input lines.
    pub lines: usize,
    /// In order of address, which is the order in which they step.
    pub layers: Vec<Layer>,
    /// Those of each layer in turn.
    pub inputs: Vec<Input>,
    /// A row of [`Parameters`] for each input and each run of neurons that share them.
    pub parameters: Store,
    /// A row is a word.
    pub weights: Store,
    /// Words of `lanes` sums.
    pub sum_words: usize,
}

/// Neurons that step together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// Their addresses.
    pub range: Range<usize>,
    /// So many in a row have the same parameters.
    pub share: usize,
    /// What their threshold does.
    pub firing: Firing,
    /// What is totalled for each.
    pub tally: Option<Tally>,
    /// Their spikes become events.
    pub report: bool,
}

/// The synapses from one source onto one layer, with sums of their own.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Input {
    /// 0 for the input lines, or one more than the index of a layer.
    pub source: usize,
    /// The index of the target.
    pub layer: usize,
    /// No other input of that layer follows.
    pub is_last: bool,
    /// Ticks until a spike is felt.
    pub delay: u8,
    /// Each sum has so many copies, a power of two, for the ticks to come.
    pub banks: usize,
    /// The wiring.
    pub kernel: Kernel,
    /// Words for each tap.
    pub tap_words: usize,
    /// Its place among the weights.
    pub first_word: usize,
    /// Its place among the sums.
    pub first_sum: usize,
    /// Its place among the parameters.
    pub first_row: usize,
}

/// Those of the sorted addresses `fired` that are among `addresses`.
pub(super) fn among(fired: &[u16], addresses: Range<usize>) -> &[u16] {
    let place = |address: usize| fired.partition_point(|&at| usize::from(at) < address);
    &fired[place(addresses.start)..place(addresses.end)]
}

impl Plan {
    /// Input lines and neurons together.
    pub fn addresses(&self) -> usize {
        self.layers.last().map_or(self.lines, |last| last.range.end)
    }

    /// The addresses of an [`Input::source`].
    pub fn sources(&self, source: usize) -> Range<usize> {
        (source.checked_sub(1)).map_or(0..self.lines, |layer| self.layers[layer].range.clone())
    }

    /// The inputs that listen to `source`.
    pub fn outlets(&self, source: usize) -> impl Iterator<Item = &Input> + Clone {
        self.inputs.iter().filter(move |own| own.source == source)
    }

    /// Whether some layer keeps its current from one tick, or one input, to the next.
    pub fn has_currents(&self) -> bool {
        self.parameters.widths[2] > 0
    }

    /// A potential is shown, and summed, without so many of its lowest bits.
    pub fn shown_shift(&self) -> u8 {
        self.state_bits.saturating_sub(16)
    }

    /// The totals that end a sample.
    pub fn tallied(&self) -> usize {
        let tallied = self.layers.iter().filter(|layer| layer.tally.is_some());
        tallied.map(|layer| layer.range.len()).sum()
    }

    /// With the padding that fills the words.
    pub fn stored_weights(&self) -> usize {
        self.weights.rows * self.lanes
    }

    /// The connections, with each use of a shared weight counted.
    pub fn synapses(&self) -> usize {
        let unrolled = |kernel: &Kernel| kernel.reaches().sum::<usize>() * kernel.per_group();
        self.inputs.iter().map(|own| unrolled(&own.kernel)).sum()
    }

    /// The rows of parameters in `image`.
    pub fn parameters_in(&self, image: &[i8]) -> Vec<Parameters> {
        let values = self.parameters.values(image);
        values.as_chunks().0.iter().map(Parameters::of).collect()
    }

    /// What the chip gives back when it was sent `image`: the bits that it does not store are lost.
    pub fn echo(&self, image: &[i8]) -> Vec<i8> {
        let mut kept = vec![0; image.len()];
        self.parameters.echo(image, &mut kept);
        self.weights.echo(image, &mut kept);
        kept
    }
}

impl Input {
    /// Its words of weights.
    pub fn words(&self) -> usize {
        self.kernel.taps() * self.tap_words
    }

    /// Its words of sums.
    pub fn sum_words(&self) -> usize {
        self.kernel.groups * self.tap_words * self.kernel.places() * self.banks
    }

    /// The first word of `tap`.
    pub fn word(&self, tap: usize) -> usize {
        self.first_word + tap * self.tap_words
    }

    /// The sums on `tick` at `place`, for word number `word` of the channels of `group`.
    pub fn sum(&self, group: usize, word: usize, place: usize, tick: usize) -> usize {
        let index = (group * self.tap_words + word) * self.kernel.places() + place;
        self.first_sum + index * self.banks + tick % self.banks
    }
}
