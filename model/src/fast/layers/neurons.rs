//! [`crate::layers::neuron`] for a run of neurons at once.

use std::array::from_fn;
use std::mem::take;

use super::weights::PANEL;
use crate::design::file::{Firing, Tally};
use crate::fast::wide::{RUN, Run, Wide};
use crate::layers::neuron::{Parameters, TOTAL_BITS, WHOLE};

/// A product beyond this saturates a current whatever else is added to it.
const LARGE: i32 = 1 << 26;
/// The total before a sample's first tick.
const NO_TOTAL: i32 = i32::MIN;

#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct State {
    pub current: Run,
    pub potential: Run,
    total: Run,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Sums(pub Run);

/// Settings for each run of slots. Equal ones are kept once.
#[derive(Debug)]
pub struct Shared<T> {
    by_run: Vec<u16>,
    settings: Vec<T>,
}

/// One input's part in the currents of a run of slots.
#[derive(Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Gain {
    scale: Run,
    bias: Run,
    decay: Run,
    /// The sums whose products are ±[`LARGE`].
    least_sum: Run,
    largest_sum: Run,
    /// Whether a current outlasts a pass, and whether this pass takes from it.
    keeps: bool,
    decays: bool,
}

/// How a run of slots steps.
#[derive(Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Settings {
    drive: Run,
    decay: Run,
    threshold: Run,
    /// After a spike the potential is `(potential & kept) + reset`.
    kept: Run,
    reset: Run,
}

impl<T: PartialEq> Shared<T> {
    fn new(rows: &[Parameters], of: impl Fn(&[Parameters]) -> T) -> Self {
        let mut settings = Vec::new();
        let index = |own: T| {
            let known = settings.iter().position(|known| *known == own);
            let index = known.unwrap_or(settings.len());
            settings.extend(known.is_none().then_some(own));
            index as u16
        };
        let by_run = rows.chunks(RUN).map(of).map(index).collect();
        Self { by_run, settings }
    }

    #[inline(always)]
    pub fn of(&self, run: usize) -> &T {
        &self.settings[usize::from(self.by_run[run])]
    }
}

/// One field of `rows`, and `idle` for the slots beyond them.
fn column(rows: &[Parameters], idle: i32, field: impl Fn(&Parameters) -> i32) -> Run {
    from_fn(|lane| rows.get(lane).map_or(idle, &field))
}

impl Gain {
    /// Without `has_currents` no current outlasts a pass.
    pub fn all(rows: &[Parameters], has_currents: bool) -> Shared<Self> {
        let largest = |row: &Parameters| LARGE / row.scale.abs().max(1);
        Shared::new(rows, |rows| Self {
            scale: column(rows, 0, |row| row.scale),
            bias: column(rows, 0, |row| row.bias),
            decay: column(rows, 0, |row| row.current_decay),
            least_sum: column(rows, 0, |row| -largest(row)),
            largest_sum: column(rows, 0, largest),
            keeps: has_currents,
            decays: rows.iter().any(|row| row.current_decay != 0),
        })
    }

    /// The current after a pass that brings `sums`.
    #[inline(always)]
    pub fn apply<W: Wide>(&self, current: W, sums: &Sums, bits: u8) -> W {
        let sums = W::load(&sums.0).min(W::load(&self.largest_sum));
        let gain = sums.max(W::load(&self.least_sum)).mul(W::load(&self.scale));
        let mut kept = W::load(&self.bias);
        if self.keeps {
            kept = kept.add(current);
            if self.decays {
                kept = kept.add(change(current, &self.decay));
            }
        }
        bound(kept.add(gain), bits)
    }
}

impl Settings {
    /// Slots beyond `rows` never fire.
    pub fn all(rows: &[Parameters], firing: Firing) -> Shared<Self> {
        let (fires, subtracts) = (firing != Firing::Never, firing == Firing::Subtract);
        Shared::new(rows, |rows| Self {
            drive: column(rows, 0, |row| row.drive),
            decay: column(rows, 0, |row| row.decay),
            threshold: column(if fires { rows } else { &[] }, i32::MAX, |row| {
                row.threshold
            }),
            kept: [-i32::from(subtracts); RUN],
            reset: column(
                rows,
                0,
                |row| if subtracts { -row.reset } else { row.reset },
            ),
        })
    }
}

impl Sums {
    /// Those of a panel, at zero.
    pub const PANEL: [Self; 2 * PANEL] = [Self([0; RUN]); 2 * PANEL];

    /// The values of `runs`, by place.
    #[inline(always)]
    pub fn flat(runs: &mut [Self]) -> &mut [i32] {
        // SAFETY: each is `RUN` values with no padding.
        unsafe { std::slice::from_raw_parts_mut(runs.as_mut_ptr().cast(), runs.len() * RUN) }
    }

    /// Takes the sums at the first `places` out of `bank`.
    #[inline(always)]
    pub fn gather(bank: &mut [Self], places: &[u16]) -> Self {
        let (bank, mut own) = (Self::flat(bank), Self::default());
        for (sum, &place) in own.0.iter_mut().zip(places) {
            *sum = take(&mut bank[usize::from(place)]);
        }
        own
    }
}

#[inline(always)]
pub fn bound<W: Wide>(value: W, bits: u8) -> W {
    let lowest = (-1_i32).wrapping_shl(u32::from(bits).wrapping_sub(1));
    value.max(W::splat(lowest)).min(W::splat(!lowest))
}

/// What a decay adds, with the value in two parts so that no product passes 32 bits.
#[inline(always)]
fn change<W: Wide>(value: W, decay: &Run) -> W {
    let (decay, byte) = (W::load(decay), W::splat(8));
    let low = value.and(W::splat(0xff)).mul(decay);
    let (low, high) = (low.add(W::splat(WHOLE / 2)), value.shift(byte).mul(decay));
    high.add(low.shift(byte)).shift(W::splat(7))
}

impl State {
    pub const AT_REST: Self = Self {
        current: [0; RUN],
        potential: [0; RUN],
        total: [NO_TOTAL; RUN],
    };

    #[inline(always)]
    pub fn current<W: Wide>(&self) -> W {
        W::load(&self.current)
    }

    /// Steps under a new `current`, and returns a bit for each slot that fires.
    #[inline(always)]
    pub fn step<W: Wide>(&mut self, current: W, own: &Settings, bits: u8) -> u16 {
        self.current = current.store();
        let before = W::load(&self.potential);
        let kept = before
            .add(W::load(&own.drive))
            .add(change(before, &own.decay));
        let potential = bound(kept.add(current), bits);
        let after = potential.and(W::load(&own.kept)).add(W::load(&own.reset));
        let quiet = W::load(&own.threshold).greater(potential);
        self.potential = W::select(quiet, potential, bound(after, bits)).store();
        !W::bits(quiet)
    }

    /// [`neuron::tally`](crate::layers::neuron::tally), after a step on which some slots have `fired`.
    #[inline(always)]
    pub fn tally<W: Wide>(&mut self, kind: Option<Tally>, fired: u16, shift: u8) {
        let Some(kind) = kind else { return };
        let (total, potential) = (W::load(&self.total), W::load(&self.potential));
        let more = match kind {
            Tally::Spikes => W::splat(fired.into())
                .shift(W::load(&from_fn(|lane| lane as i32)))
                .and(W::splat(1)),
            Tally::Sum => potential.shift(W::splat(shift.into())),
            Tally::Peak => return self.total = total.max(potential).store(),
            Tally::Last => return self.total = self.potential,
        };
        let sum = W::select(total.greater(W::splat(NO_TOTAL)), total.add(more), more);
        self.total = bound(sum, TOTAL_BITS).store();
    }

    pub fn total(&self, lane: usize) -> i32 {
        Some(self.total[lane])
            .filter(|&own| own != NO_TOTAL)
            .unwrap_or(0)
    }
}
