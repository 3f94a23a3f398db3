//! The ticks of a network whose neurons are so few that all their state stays in registers.

use super::lanes::{Block, Lanes, WIDTH};
use super::neurons::Neurons;
use super::slots::{WORD, halves, word};
use super::{Job, Simd};

/// So many blocks of neurons stay in registers.
pub(super) const MOST_BLOCKS: usize = 4;
/// Words of input lines that a [`Spikes`] holds.
pub(super) const LINE_WORDS: usize = 2;

/// One block of the rows of a word of sources, and a row of zeros for no source at all.
type Sheet = [Block; SHEET_ROWS];
pub(super) const SHEET_ROWS: usize = WORD + 1;

/// A bit for each slot that fires on a tick, by block: the input lines, and then the neurons.
pub(crate) type Spikes = [u32; 2 * LINE_WORDS + MOST_BLOCKS];

/// The potentials and the recovery variables of all neurons.
pub(super) type Snapshot = [[Block; MOST_BLOCKS]; 2];

/// Runs some ticks.
pub(super) struct Ticks<'a> {
    pub neurons: &'a mut Neurons,
    /// Of the neurons.
    pub currents: &'a mut [Block],
    /// For each word of slots, a sheet for each block of neurons.
    pub steps: &'a [Block],
    /// The lines of each tick, to which the neurons are added.
    pub spikes: &'a mut [Spikes],
    /// One is taken after each so many ticks.
    pub snapshots: (&'a mut [Snapshot], usize),
}

impl Ticks<'_> {
    #[inline(always)]
    pub fn run(self, simd: Simd) {
        match (self.currents.len(), self.neurons.are_simple) {
            (1, true) => simd.run(Blocks::<1, true>(self)),
            (2, true) => simd.run(Blocks::<2, true>(self)),
            (3, true) => simd.run(Blocks::<3, true>(self)),
            (_, true) => simd.run(Blocks::<MOST_BLOCKS, true>(self)),
            (1, false) => simd.run(Blocks::<1, false>(self)),
            (2, false) => simd.run(Blocks::<2, false>(self)),
            (3, false) => simd.run(Blocks::<3, false>(self)),
            (_, false) => simd.run(Blocks::<MOST_BLOCKS, false>(self)),
        }
    }
}

/// The ticks of `N` blocks of neurons.
struct Blocks<'a, const N: usize, const SIMPLE: bool>(Ticks<'a>);

impl<const N: usize, const SIMPLE: bool> Job for Blocks<'_, N, SIMPLE> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.0.run_blocks::<V, N, SIMPLE>();
    }
}

impl Ticks<'_> {
    #[inline(always)]
    fn run_blocks<V: Lanes, const N: usize, const SIMPLE: bool>(self) {
        let (settings, stored_v, stored_u) = self.neurons.few::<N>();
        let sheets = &self.steps.as_chunks().0.as_chunks::<N>().0[..LINE_WORDS + N.div_ceil(2)];
        // Copies stay in registers. Arrays of `v` and `u` would be copied whole, and so stay in memory.
        let settings: [_; N] = std::array::from_fn(|block| settings[block].clone());
        let (mut states, mut currents) = ([(V::splat(0), V::splat(0)); N], [V::splat(0); N]);
        for block in 0..N {
            states[block] = (V::load(&stored_v[block]), V::load(&stored_u[block]));
            currents[block] = V::load(&self.currents[block]);
        }
        let ((snapshots, period), mut ticks) = (self.snapshots, self.spikes.iter_mut());
        for [shown_v, shown_u] in snapshots {
            for spikes in ticks.by_ref().take(period) {
                let mut fired = [0; MOST_BLOCKS];
                for block in 0..N {
                    let (v, u) = states[block];
                    let next = settings[block].step::<V, SIMPLE>(v, u, &mut currents[block]);
                    (states[block], fired[block]) = ((next.v, next.u), next.fired);
                    spikes[2 * LINE_WORDS + block] = fired[block];
                }
                // An encoder's lines come first, and fire far more often than neurons.
                add_rows::<V, N, 7>(&sheets[0], word([spikes[0], spikes[1]]), &mut currents);
                add_rows::<V, N, 1>(&sheets[1], word([spikes[2], spikes[3]]), &mut currents);
                add_rows::<V, N, 3>(&sheets[2], word([fired[0], fired[1]]), &mut currents);
                if N > 2 {
                    add_rows::<V, N, 2>(&sheets[3], word([fired[2], fired[3]]), &mut currents);
                }
            }
            for block in 0..N {
                (shown_v[block], shown_u[block]) =
                    (states[block].0.store(), states[block].1.store());
            }
        }
        for block in 0..N {
            (stored_v[block], stored_u[block]) = (states[block].0.store(), states[block].1.store());
            self.currents[block] = currents[block].store();
        }
    }
}

/// Adds `lines` to a word of `spikes`. It is written whole, as the tick that reads it would otherwise wait.
#[inline(always)]
pub(crate) fn name(spikes: &mut Spikes, index: usize, lines: u64) {
    let pair = &mut spikes.as_chunks_mut().0[index];
    *pair = halves(word(*pair) | lines);
}

/// The place of a step from the slot `source` to neuron number `target`, among so many `blocks`.
pub(super) fn place(source: usize, target: usize, blocks: usize) -> usize {
    let sheet = source / WORD * blocks + target / WIDTH;
    (sheet * SHEET_ROWS + source % WORD) * WIDTH + target % WIDTH
}

/// Adds the rows of the sources that `fired`, `AT_ONCE` at a time whether there are so many or not:
/// if few ticks have more, the loop is predictable.
#[inline(always)]
fn add_rows<V: Lanes, const N: usize, const AT_ONCE: usize>(
    sheets: &[Sheet; N],
    mut fired: u64,
    currents: &mut [V; N],
) {
    loop {
        for _ in 0..AT_ONCE {
            let row = fired.trailing_zeros() as usize;
            fired &= fired.wrapping_sub(1);
            for block in 0..N {
                currents[block] = currents[block].saturating_add(V::load(&sheets[block][row]));
            }
        }
        if fired == 0 {
            return;
        }
    }
}
