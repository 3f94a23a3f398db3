//! The weights of one input, and the delivery of spikes through them.

use super::neurons::{Sums, bound};
use crate::fast::lanes::{Block, Lanes, WIDTH};
use crate::fast::wide::{RUN, Wide};
use crate::layers::{Input, Plan};

/// A chain adds so many rows at a time, whether they are there or not, which keeps its loops predictable.
const AT_ONCE: usize = 4;
/// So many blocks of a row are added up in registers.
pub(super) const PANEL: usize = 4;

#[derive(Debug)]
pub(super) struct Weights {
    /// The source's first address.
    first: usize,
    /// Each tap's weights, padded with zeros to `tap_length`, which is whole runs.
    taps: Vec<i16>,
    tap_length: usize,
    /// For each channel its first weight and first sum; for each place, the same to add.
    channels: Vec<(u32, u32)>,
    places: Vec<Vec<(u32, u32)>>,
    sum_bits: u8,
    /// A matrix has its columns again, in panels of so many blocks. Each ends with a row of zeros.
    panels: Vec<(usize, Vec<Block>)>,
    /// So many spikes on a tick cannot saturate a sum; 0 unless the input is a matrix.
    harmless: usize,
    /// So many weights add up within 16 bits.
    batch: usize,
}

impl Weights {
    /// `values` are those of the whole plan.
    pub fn new(plan: &Plan, input: &Input, values: &[i32]) -> Self {
        let (kernel, per_group) = (&input.kernel, input.kernel.per_group());
        let tap_length = per_group.next_multiple_of(RUN);
        let tap = |tap: usize| &values[input.word(tap) * plan.lanes..][..per_group];
        let padded = |own: &[i32], index: usize| own.get(index).map_or(0, |&value| value as i16);
        let all = (0..kernel.taps()).map(tap);
        let taps = all
            .clone()
            .flat_map(|own| (0..tap_length).map(move |index| padded(own, index)));
        let taps = Vec::from_iter(taps);
        let largest = taps
            .iter()
            .fold(1, |most, own| own.unsigned_abs().max(most));
        let batch = i16::MAX as usize / usize::from(largest);
        let is_matrix = kernel.groups * kernel.places() * kernel.source_places() == 1
            && kernel.taps() == kernel.channels
            && kernel.reach(0).1.count() == 1;
        let panel = |first: usize| {
            let blocks = (first..per_group).step_by(WIDTH).take(PANEL);
            let block = |own, first| Block(std::array::from_fn(|lane| padded(own, first + lane)));
            let rows = all.clone().chain([&[][..]]);
            let rows = rows.flat_map(|own| blocks.clone().map(move |first| block(own, first)));
            (blocks.len(), rows.collect())
        };
        let channel = |channel: usize| {
            let group = channel / (kernel.channels / kernel.groups);
            let tap = channel * kernel.taps() / kernel.channels;
            ((tap * tap_length) as u32, (group * per_group) as u32)
        };
        let offsets = |(tap, place)| ((tap * tap_length) as u32, (place * kernel.outputs) as u32);
        let place = |place| kernel.reach(place).1.map(offsets).collect();
        let columns = 0..per_group * usize::from(is_matrix);
        Self {
            first: plan.sources(input.source).start,
            taps,
            tap_length,
            channels: (0..kernel.channels).map(channel).collect(),
            places: (0..kernel.source_places()).map(place).collect(),
            sum_bits: plan.sum_bits,
            panels: columns.step_by(PANEL * WIDTH).map(panel).collect(),
            harmless: usize::from(is_matrix) * ((1 << (plan.sum_bits - 1)) - 1)
                / usize::from(largest),
            batch,
        }
    }

    /// Adds the weights of the addresses `fired`, with which the `sums` have had `all` spikes.
    #[inline(always)]
    pub fn add<V: Lanes>(&self, fired: &[u16], all: usize, sums: &mut [Sums]) {
        if all > self.harmless {
            return self.add_in_turn::<V::Wide>(fired, Sums::flat(sums));
        }
        for ((blocks, panel), sums) in self.panels.iter().zip(sums.chunks_mut(2 * PANEL)) {
            match blocks {
                1 => self.rows::<1>(panel).add::<V>(fired, self.first, sums),
                2 => self.rows::<2>(panel).add::<V>(fired, self.first, sums),
                3 => self.rows::<3>(panel).add::<V>(fired, self.first, sums),
                _ => self.rows::<PANEL>(panel).add::<V>(fired, self.first, sums),
            }
        }
    }

    /// Whether it is a matrix of one panel, whose sums so many `spikes` cannot saturate.
    #[inline(always)]
    pub fn is_panel(&self, spikes: usize) -> bool {
        self.panels.len() == 1 && spikes <= self.harmless && self.batch >= AT_ONCE
    }

    /// That panel, which is `N` blocks wide.
    #[inline(always)]
    pub fn panel<const N: usize>(&self) -> Panel<'_, N> {
        self.rows(&self.panels[0].1)
    }

    #[inline(always)]
    fn rows<'a, const N: usize>(&self, panel: &'a [Block]) -> Panel<'a, N> {
        let (zeros, rows) = (panel.as_chunks().0.split_last()).expect("it has a row of zeros");
        Panel {
            rows,
            zeros,
            batch: self.batch,
        }
    }

    #[inline(always)]
    fn add_in_turn<W: Wide>(&self, fired: &[u16], sums: &mut [i32]) {
        for &address in fired {
            let index = usize::from(address) - self.first;
            let (channel, place) = match self.places.len() {
                1 => (index, 0),
                places => (index / places, index % places),
            };
            let (first_weight, first_sum) = self.channels[channel];
            for &(weight, sum) in &self.places[place] {
                let weights = &self.taps[(first_weight + weight) as usize..][..self.tap_length];
                let (sums, _) = sums[(first_sum + sum) as usize..].as_chunks_mut();
                for (sums, weights) in sums.iter_mut().zip(weights.as_chunks().0) {
                    *sums = bound(W::load(sums).add(W::widen(weights)), self.sum_bits).store();
                }
            }
        }
    }
}

/// `N` blocks of each row of a matrix.
pub(super) struct Panel<'a, const N: usize> {
    rows: &'a [[Block; N]],
    zeros: &'a [Block; N],
    batch: usize,
}

impl<const N: usize> Panel<'_, N> {
    /// Adds the rows of the addresses `fired`, counted from `first`.
    #[inline(always)]
    fn add<V: Lanes>(&self, fired: &[u16], first: usize, sums: &mut [Sums]) {
        for batch in fired.chunks(self.batch) {
            let mut partial = [V::splat(0); N];
            let (some, rest) = batch.as_chunks::<AT_ONCE>();
            for addresses in some {
                for &address in addresses {
                    add_row(&mut partial, &self.rows[usize::from(address) - first]);
                }
            }
            for &address in rest {
                add_row(&mut partial, &self.rows[usize::from(address) - first]);
            }
            widen(partial, true, sums);
        }
    }

    /// Sets `sums` to the rows of `words`, which are lines but for the last.
    #[inline(always)]
    pub fn of_lines<V: Lanes>(&self, words: &[u16], sums: &mut [Sums]) {
        let last = words.len() - 1;
        let (whole, mut partial) = (last.saturating_sub(1) / AT_ONCE * AT_ONCE, [V::splat(0); N]);
        for index in whole..whole + AT_ONCE {
            let row = self.rows.get(usize::from(words[index.min(last)]));
            add_row(&mut partial, row.unwrap_or(self.zeros));
        }
        widen(partial, false, sums);
        self.add::<V>(&words[..whole], 0, sums);
    }

    /// Sets `sums` to the rows that have a bit in `fired`.
    #[inline(always)]
    pub fn of_bits<V: Lanes>(&self, fired: u128, sums: &mut [Sums]) {
        let (mut partial, mut room, mut adds) = ([V::splat(0); N], self.batch, false);
        for (half, rows) in self.rows.chunks(64).enumerate().take(2) {
            let mut bits = (fired >> (64 * half)) as u64;
            loop {
                if room < AT_ONCE {
                    widen(partial, adds, sums);
                    (partial, room, adds) = ([V::splat(0); N], self.batch, true);
                }
                for _ in 0..AT_ONCE {
                    let row = rows.get(bits.trailing_zeros() as usize);
                    add_row(&mut partial, row.unwrap_or(self.zeros));
                    bits &= bits.wrapping_sub(1);
                }
                room -= AT_ONCE;
                if bits == 0 {
                    break;
                }
            }
        }
        widen(partial, adds, sums);
    }
}

#[inline(always)]
fn add_row<V: Lanes, const N: usize>(partial: &mut [V; N], row: &[Block; N]) {
    for block in 0..N {
        partial[block] = partial[block].add(V::load(&row[block]));
    }
}

/// Makes `sums` of `partial`, or `adds` it to them.
#[inline(always)]
fn widen<V: Lanes, const N: usize>(partial: [V; N], adds: bool, sums: &mut [Sums]) {
    let sums = &mut sums[..2 * N];
    for block in 0..N {
        for (half, steps) in partial[block].store().0.as_chunks().0.iter().enumerate() {
            let (Sums(sums), steps) = (&mut sums[2 * block + half], V::Wide::widen(steps));
            *sums = if adds {
                steps.add(V::Wide::load(sums))
            } else {
                steps
            }
            .store();
        }
    }
}
