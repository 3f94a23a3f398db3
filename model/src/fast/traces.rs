//! [`Trace`](crate::network::stdp::Trace) and the tags, from the times of spikes, so that nothing needs
//! ageing. They are kept up only where and while a rule reads them.

use std::ops::Range;

use super::lanes::{Block, Lanes, WIDTH, flat, flat_mut};
use super::slots::Slots;
use crate::Design;
use crate::network::stdp::{RateMeter, TRACE_LIMIT};
use crate::network::taught;

/// Times wrap, so those of old spikes are brought forward this often.
const RENEWAL: u16 = 1 << 14;

/// What is remembered of each slot's spikes.
#[derive(Clone, Debug)]
pub(super) struct Traces {
    /// The latest tick that was recorded, and the ticks since the last renewal.
    pub now: i16,
    unrenewed: u16,
    /// The tick of the latest spike.
    latest: Vec<Block>,
    /// For those that have just fired, the ticks since the spike before.
    pub intervals: Vec<u16>,
    /// At the latest mark, the ticks since the last spike before it.
    marked: Vec<Block>,
    pub rates: Vec<i16>,
    /// The slots of each population with homeostasis.
    meters: Vec<(Range<usize>, RateMeter)>,
}

impl Traces {
    pub fn new(design: &Design, slots: Slots) -> Self {
        let (blocks, never) = (slots.blocks(), TRACE_LIMIT as i16);
        let metered = design.populations().iter().filter(|own| own.meter.step > 0);
        Self {
            now: never,
            unrenewed: 0,
            latest: vec![Block::default(); blocks],
            intervals: vec![0; blocks * WIDTH],
            marked: vec![Block([never; WIDTH]); blocks],
            rates: vec![0; blocks * WIDTH],
            meters: metered
                .map(|own| (slots.of_neurons(own.range()), own.meter))
                .collect(),
        }
    }

    /// Records tick number `tick`, which may be a `mark`, with the slots that have `fired`.
    #[inline(always)]
    pub fn step<V: Lanes>(&mut self, fired: &[u16], tick: u32, mark: bool) {
        self.advance(1);
        let now = self.now;
        if mark {
            for (marked, latest) in self.marked.iter_mut().zip(&self.latest) {
                *marked = ages(now, V::load(latest)).store();
            }
        }
        let latest = flat_mut(&mut self.latest);
        for (interval, &slot) in self.intervals.iter_mut().zip(fired) {
            *interval =
                now.wrapping_sub(std::mem::replace(&mut latest[usize::from(slot)], now)) as u16;
        }
        for (slots, meter) in &self.meters {
            if tick.trailing_zeros() >= meter.period_shift.into() {
                (self.rates[slots.clone()].iter_mut()).for_each(|rate| *rate -= *rate >> 3);
            }
            for &slot in fired.iter().filter(|&&own| slots.contains(&own.into())) {
                let rate = &mut self.rates[usize::from(slot)];
                *rate = (*rate + meter.step as i16).min(TRACE_LIMIT as i16);
            }
        }
    }

    /// Records some `ticks`, for no more than the tags of some `blocks` need. `fired` gives a tick's
    /// spikes in a block, and `mark` is the last of the ticks that is one.
    #[inline(always)]
    pub fn step_tags<V: Lanes, T>(
        &mut self,
        blocks: Range<usize>,
        ticks: &[T],
        fired: impl Fn(&T, usize) -> u32,
        mark: Option<usize>,
    ) {
        let first = self.now.wrapping_add(1);
        for block in blocks {
            let (mut latest, mut now) = (V::load(&self.latest[block]), V::splat(first));
            let (before, after) = ticks.split_at(mark.unwrap_or(0));
            for (ticks, ends_at_mark) in [(before, mark.is_some()), (after, false)] {
                for tick in ticks {
                    latest = V::select(V::mask(fired(tick, block)), now, latest);
                    now = now.add(V::splat(1));
                }
                if ends_at_mark {
                    self.marked[block] =
                        ages(first.wrapping_add(before.len() as i16), latest).store();
                }
            }
            self.latest[block] = latest.store();
        }
        self.advance(ticks.len() as u16);
    }

    #[inline(always)]
    fn advance(&mut self, ticks: u16) {
        self.now = self.now.wrapping_add(ticks as i16);
        self.unrenewed += ticks;
        if self.unrenewed >= RENEWAL {
            self.renew();
        }
    }

    #[cold]
    fn renew(&mut self) {
        for latest in &mut self.latest {
            *latest = Block::splat(self.now).sub(ages(self.now, *latest));
        }
        self.unrenewed = 0;
    }

    /// By slot.
    #[inline(always)]
    pub fn latest(&self) -> &[i16] {
        flat(&self.latest)
    }

    #[inline(always)]
    pub fn tag(&self, slot: usize) -> u8 {
        taught::tag(flat(&self.marked)[slot] as u16)
    }
}

/// The ticks from the `latest` spikes until `now`.
#[inline(always)]
pub(super) fn ages<V: Lanes>(now: i16, latest: V) -> V {
    V::splat(now).sub(latest).min(V::splat(TRACE_LIMIT as i16))
}
