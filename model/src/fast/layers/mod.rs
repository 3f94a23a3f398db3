//! [`crate::layers::Network`], with a place's channels side by side, so that a tap's weights and a
//! layer's neurons are runs of memory.

mod chain;
mod neurons;
mod tables;
mod weights;

use std::mem::take;
use std::sync::Arc;

pub(crate) use chain::Chain;
use chain::{block_at, not_lines};
use neurons::{State, Sums};
pub(crate) use tables::Tables;

use super::Simd;
use super::lanes::{Lanes, WIDTH, list};
use super::wide::{RUN, Wide};
use crate::layers::plan;
use crate::{Design, Event, Tick, datapath};

/// The state of all the layers of a design.
#[derive(Clone, Debug)]
pub(crate) struct Layers {
    design: Design,
    pub simd: Simd,
    tables: Arc<Tables>,
    /// For each input, its banks one after another.
    sums: Vec<Sums>,
    /// For each layer, in the order of its first input's sums.
    states: Vec<State>,
    /// The lines named since the latest tick, or those of that tick and then its neurons. It is
    /// never cut short, so that a listing can write past its end.
    spikes: Vec<u16>,
    named: usize,
    /// Some of those lines have added other weights, so their number does not bound the sums.
    is_reloaded: bool,
    /// Where the spikes of each source begin on that tick, and where the last end.
    starts: Vec<usize>,
    shown: Vec<i16>,
    ticks: usize,
    /// If the layers form a chain.
    chain: Option<Chain>,
}

impl Layers {
    pub fn new(design: &Design, simd: Simd) -> Self {
        let plan = plan(design);
        let new = || Arc::new(Tables::new(plan, &design.layout().weights));
        let tables = design.tables().get_or_init(new).clone();
        Self {
            design: design.clone(),
            simd,
            sums: vec![Sums::default(); tables.sum_runs],
            states: vec![State::AT_REST; tables.state_runs],
            chain: Chain::suits(&tables).then(Chain::default),
            tables,
            spikes: vec![0; design.addresses() + WIDTH],
            named: 0,
            is_reloaded: false,
            starts: vec![0; plan.layers.len() + 2],
            shown: vec![0; design.addresses()],
            ticks: 0,
        }
    }

    pub fn weights(&self) -> &[i8] {
        &self.tables.image
    }

    pub fn load_weights(&mut self, image: &[i8]) {
        if image != self.weights() {
            self.tables = Arc::new(Tables::new(plan(&self.design), image));
            self.is_reloaded = true;
            self.chain = Chain::suits(&self.tables).then(Chain::default);
        }
    }
}

impl datapath::Layers for Layers {
    #[inline(always)]
    fn inject<V: Lanes>(&mut self, words: &[u16]) -> usize {
        let (tables, mut taken) = (&*self.tables, 0);
        loop {
            let others = not_lines::<V>(&block_at(words, taken), tables.lines);
            taken += others.trailing_zeros() as usize;
            if others != 0 {
                break;
            }
        }
        let (lines, room) = (
            &words[..taken],
            self.named + taken + self.shown.len() + WIDTH,
        );
        if self.spikes.len() < room {
            self.spikes.resize(room, 0);
        }
        self.spikes[self.named..][..taken].copy_from_slice(lines);
        self.is_reloaded &= self.named > 0;
        self.named += taken;
        let all = if self.is_reloaded {
            usize::MAX
        } else {
            self.named
        };
        for outlet in &tables.of_lines {
            outlet.deliver::<V>(lines, all, &mut self.sums, self.ticks);
        }
        taken
    }

    #[inline(always)]
    fn run_ahead<V: Lanes>(&mut self, words: &[u16]) -> Option<(usize, &Chain)> {
        let chain = self.chain.as_mut().filter(|_| self.named == 0)?;
        let state = (&mut self.states[..], &mut self.sums[..]);
        let taken = chain.run::<V>(&self.tables, words, state, self.ticks);
        self.ticks += chain.ticks();
        (taken > 0).then_some((taken, chain))
    }

    #[inline(always)]
    fn tick<V: Lanes>(&mut self) {
        let (tables, tick, mut count) = (&*self.tables, self.ticks, take(&mut self.named));
        let (sums, bits) = (&mut self.sums[..], tables.state_bits);
        self.starts[1] = count;
        for (layer, end) in tables.layers.iter().zip(&mut self.starts[2..]) {
            let states = &mut self.states[layer.states.clone()];
            for input in &layer.inputs {
                let bank = input.banks.of(sums, tick);
                for (run, state) in states.iter_mut().enumerate() {
                    let own = match &input.gather {
                        Some(places) => Sums::gather(bank, &places[run * RUN..]),
                        None => take(&mut bank[run]),
                    };
                    let gain = input.gains.of(run);
                    state.current = gain.apply(state.current::<V::Wide>(), &own, bits).store();
                }
            }
            let (fired, mut own) = (&mut self.spikes[count..], 0);
            for (first, states) in (0..).step_by(4).zip(states.chunks_mut(4)) {
                let mut firing = 0;
                for (run, state) in states.iter_mut().enumerate() {
                    let fired = state.step::<V::Wide>(
                        state.current(),
                        layer.settings.of(first + run),
                        bits,
                    );
                    state.tally::<V::Wide>(layer.tally, fired, tables.shown_shift);
                    firing |= u64::from(fired) << (run * RUN);
                }
                own += list::<4>(
                    firing,
                    (layer.first + first * RUN) as u16,
                    &mut fired[own..],
                );
            }
            let fired = &mut fired[..own];
            if let Some(addresses) = &layer.addresses {
                // Sources take their turns in order of address, because sums saturate.
                (fired.iter_mut())
                    .for_each(|own| *own = addresses[usize::from(*own) - layer.first]);
                fired.sort_unstable();
            }
            for outlet in &layer.outlets {
                outlet.deliver::<V>(fired, own, sums, tick);
            }
            count += own;
            *end = count;
        }
        self.ticks += 1;
    }

    #[inline(always)]
    fn fired(&self, source: usize) -> &[u16] {
        &self.spikes[self.starts[source]..self.starts[source + 1]]
    }

    fn view(&mut self) -> Tick<'_> {
        for layer in &self.tables.layers {
            let states = &self.states[layer.states.clone()];
            for (shown, &slot) in self.shown[layer.first..].iter_mut().zip(&layer.slots) {
                let (run, lane) = (usize::from(slot) / RUN, usize::from(slot) % RUN);
                *shown = (states[run].potential[lane] >> self.tables.shown_shift) as i16;
            }
        }
        self.spikes[..self.starts[1]].sort_unstable();
        Tick {
            fired: &self.spikes[..self.starts[self.tables.layers.len() + 1]],
            potentials: &self.shown,
        }
    }

    fn end_sample(&mut self, events: &mut Vec<Event>) {
        for layer in self.tables.layers.iter().filter(|own| own.tally.is_some()) {
            let states = &self.states[layer.states.clone()];
            let total =
                |&slot: &u16| states[usize::from(slot) / RUN].total(usize::from(slot) % RUN);
            events.extend(layer.slots.iter().map(total).map(Event::total));
        }
        self.sums.fill(Sums::default());
        self.states.fill(State::AT_REST);
        self.named = 0;
    }
}
