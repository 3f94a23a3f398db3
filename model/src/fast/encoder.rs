//! [`Channel::compare`] for a run of channels at once.

use std::array::from_fn;

use super::BATCH;
use super::matrix::Spikes;
use super::wide::{RUN, Run, Wide, transposed};
use crate::front_end::encoder::Channel;
use crate::front_end::filter_bank::Offset;

/// No sample passes such a step.
const NEVER: i32 = 1 << 20;

/// All channels, and their spikes over a batch of samples.
#[derive(Clone, Debug)]
pub(super) struct Encoder {
    groups: Vec<Group>,
    ticks_per_sample: usize,
    /// At first each channel has two bits. For each that has no line, highest first, the bits of the
    /// lines from there up.
    holes: Vec<Run>,
    /// By tick, a bit for each line that fires.
    pub spikes: Vec<Spikes>,
}

/// A run of channels. A yes is all ones.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
struct Group {
    /// Each channel's value, for a run of samples.
    samples: [Run; RUN],
    step: Run,
    envelope_shift: Run,
    change: Run,
    hysteresis: Run,
    catch_up: Run,
    /// Minus the lower threshold.
    carry: Run,
    places: [usize; RUN],
}

impl Encoder {
    /// `place` finds a signal's first sample.
    pub fn new(
        channels: &[Channel],
        ticks_per_sample: usize,
        place: impl Fn(Offset) -> usize,
    ) -> Self {
        let unused = Group {
            step: [NEVER; RUN],
            change: [-1; RUN],
            hysteresis: [-1; RUN],
            ..Group::default()
        };
        let mut groups = vec![unused; channels.len().div_ceil(RUN)];
        for (index, channel) in channels.iter().enumerate() {
            let (group, lane) = (&mut groups[index / RUN], index % RUN);
            group.places[lane] = place(channel.signal);
            group.step[lane] = channel.step.into();
            group.envelope_shift[lane] = channel.envelope_shift.unwrap_or(16).into();
            group.change[lane] = -i32::from(!channel.level);
            group.hysteresis[lane] = -i32::from(channel.hysteresis);
            group.catch_up[lane] = channel.catch_up.into();
        }
        let above = |index: usize| {
            let bits = (u128::MAX << (2 * index + 1)).to_le_bytes();
            let words = bits.as_chunks().0;
            from_fn(|lane| {
                words
                    .get(lane % (RUN / 2))
                    .map_or(0, |&own| i32::from_le_bytes(own))
            })
        };
        let single = (0..channels.len()).filter(|&index| !channels[index].falling);
        Self {
            groups,
            ticks_per_sample,
            holes: single.rev().map(above).collect(),
            spikes: vec![Default::default(); BATCH * ticks_per_sample + 2],
        }
    }

    /// Encodes a sample for each of the envelope's `levels`, on the ticks that are `due`. It reads
    /// `signals` up to a whole run.
    #[inline(always)]
    pub fn run<W: Wide>(&mut self, signals: &[i16], levels: &[u16], due: &[bool]) {
        const { assert!(crate::design::limits::ENCODERS <= 4 * RUN) };
        match self.groups.len() {
            1 => self.run_groups::<W, 1>(signals, levels, due),
            2 => self.run_groups::<W, 2>(signals, levels, due),
            3 => self.run_groups::<W, 3>(signals, levels, due),
            _ => self.run_groups::<W, 4>(signals, levels, due),
        }
        // A run holds two ticks, and the word after it is needed too.
        let runs = (levels.len() * self.ticks_per_sample).div_ceil(2);
        let words = &mut self.spikes.as_flattened_mut()[..=runs * RUN];
        for above in &self.holes {
            for first in (0..runs * RUN).step_by(RUN) {
                let (own, next) = (
                    W::of_words(&words[first..]),
                    W::of_words(&words[first + 1..]),
                );
                let lower = own.shift(W::splat(1)).and(W::splat(i32::MAX));
                let moved = lower.add(next.mul(W::splat(i32::MIN))).and(W::load(above));
                let closed = own.sub(own.and(W::load(above))).add(moved).store();
                words[first..][..RUN].copy_from_slice(&closed.map(i32::cast_unsigned));
            }
        }
    }

    /// The groups go side by side, as each tick has to wait for the one before.
    #[inline(always)]
    fn run_groups<W: Wide, const N: usize>(
        &mut self,
        signals: &[i16],
        levels: &[u16],
        due: &[bool],
    ) {
        let (groups, period) = (&mut self.groups[..N], self.ticks_per_sample);
        let spikes = &mut self.spikes[..levels.len() * period];
        spikes.fill(Spikes::default());
        let mut own = [Running::<W>::of(&groups[0]); N];
        for index in 0..N {
            own[index] = Running::of(&groups[index]);
        }
        let mut ticks = spikes.iter_mut().zip(due);
        for (run, levels) in levels.chunks(RUN).enumerate() {
            for group in &mut *groups {
                group.fetch::<W>(&signals[run * RUN..]);
            }
            for (sample, &level) in (0..RUN).zip(levels) {
                for index in 0..N {
                    own[index].take(&groups[index], sample, level);
                }
                for (spikes, &due) in ticks.by_ref().take(period) {
                    if due {
                        for index in 0..N {
                            spikes[index] = own[index].compare();
                        }
                    }
                }
            }
        }
        for index in 0..N {
            groups[index].carry = own[index].carry.store();
        }
    }
}

impl Group {
    #[inline(always)]
    fn fetch<W: Wide>(&mut self, signals: &[i16]) {
        let mut rows = [W::splat(0); RUN];
        for (row, &place) in rows.iter_mut().zip(&self.places) {
            *row = W::widen(signals[place..].first_chunk().expect("a strip has room"));
        }
        for (samples, column) in self.samples.iter_mut().zip(transposed(rows)) {
            *samples = column.store();
        }
    }
}

/// A group during one sample, in registers.
#[derive(Clone, Copy)]
struct Running<W> {
    carry: W,
    catch_up: W,
    samples: W,
    /// The samples of the channels that encode change.
    anchors: W,
    steps: W,
    /// An error below this is a fall.
    lowest: W,
}

impl<W: Wide> Running<W> {
    #[inline(always)]
    fn of(group: &Group) -> Self {
        let zero = W::splat(0);
        Self {
            carry: W::load(&group.carry),
            catch_up: W::load(&group.catch_up),
            samples: zero,
            anchors: zero,
            steps: zero,
            lowest: zero,
        }
    }

    #[inline(always)]
    fn take(&mut self, group: &Group, sample: usize, level: u16) {
        let follows = W::splat(level.into()).shift(W::load(&group.envelope_shift));
        self.samples = W::load(&group.samples[sample]);
        self.anchors = self.samples.and(W::load(&group.change));
        self.steps = W::load(&group.step).add(follows);
        self.lowest = W::splat(0).sub(self.steps.and(W::load(&group.hysteresis)));
    }

    /// Returns two bits for each channel: that it rises, and that it falls.
    #[inline(always)]
    fn compare(&mut self) -> u32 {
        let error = self.samples.add(self.carry);
        let (rises, falls) = (error.greater(self.steps), self.lowest.greater(error));
        let left = W::select(falls, error.add(self.steps).shift(self.catch_up), error);
        let left = W::select(rises, error.sub(self.steps).shift(self.catch_up), left);
        self.carry = left.sub(self.anchors);
        let spikes = W::select(falls, W::splat(1 << 31), W::splat(0));
        W::select(rises, W::splat(1 << 15), spikes).half_bits()
    }
}
