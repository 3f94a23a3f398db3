//! Small dense layers in a row, each of which runs many ticks before the next one does.

use super::neurons::{State, Sums};
use super::tables::{Input, Layer, Tables};
use super::weights::{PANEL, Weights};
use crate::END_OF_TICK;
use crate::fast::lanes::{Block, Lanes, WIDTH, list};
use crate::fast::wide::RUN;

/// The most words that are looked through at once. Their places fit 16 bits.
const WORDS: usize = 1 << 15;
/// It stops looking when it has found so many ticks.
const TICKS: usize = 64;

/// The spikes of the ticks that were last run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Chain {
    /// The place of the word that ends each.
    ends: Vec<u16>,
    /// For each layer and tick, a bit for each neuron that fires.
    fired: Vec<Vec<u128>>,
}

impl Chain {
    /// Whether each layer hears the one before it at once, and perhaps itself a tick later, through
    /// a matrix of one panel whose sums its own spikes cannot saturate.
    pub(super) fn suits(tables: &Tables) -> bool {
        let link = |(index, layer): (usize, &Layer)| {
            let sources = [(index, 0), (index + 1, 1)];
            let suits = |(&(source, delay), input): (&(usize, usize), &Input)| {
                let most = source
                    .checked_sub(1)
                    .map_or(1, |own| tables.layers[own].slots.len());
                let outlet = tables.outlet(input);
                (input.source, outlet.delay) == (source, delay) && outlet.weights.is_panel(most)
            };
            layer.inputs.len() <= 2 && sources.iter().zip(&layer.inputs).all(suits)
        };
        tables.layers.iter().enumerate().all(link)
    }

    /// Runs the whole ticks at the start of `words`, and returns how many words they are.
    #[inline(always)]
    pub(super) fn run<V: Lanes>(
        &mut self,
        tables: &Tables,
        words: &[u16],
        (states, sums): (&mut [State], &mut [Sums]),
        tick: usize,
    ) -> usize {
        self.find_ends::<V>(tables, &words[..words.len().min(WORDS)]);
        self.fired.resize(tables.layers.len(), Vec::new());
        for (index, layer) in tables.layers.iter().enumerate() {
            let (earlier, own) = self.fired.split_at_mut(index);
            let (states, fired) = (&mut states[layer.states.clone()], &mut own[0]);
            let (feed, mut fed) = (&tables.outlet(&layer.inputs[0]).weights, Sums::PANEL);
            let (echo, mut echoed) = (layer.inputs.get(1), Sums::PANEL);
            let echo = echo.map(|input| (input, &tables.outlet(input).weights));
            if let Some((input, _)) = echo {
                echoed[..states.len()]
                    .swap_with_slice(&mut input.banks.of(sums, tick)[..states.len()]);
            }
            let link = Link {
                tables,
                layer,
                feed,
                echo: echo.map(|own| own.1),
                source: earlier.last().map(Vec::as_slice),
                words,
                ends: &self.ends,
            };
            fired.resize(self.ends.len(), 0);
            match states.len().div_ceil(2) {
                1 => link.run::<V, 1>(states, &mut fed, &mut echoed, fired),
                2 => link.run::<V, 2>(states, &mut fed, &mut echoed, fired),
                3 => link.run::<V, 3>(states, &mut fed, &mut echoed, fired),
                _ => link.run::<V, PANEL>(states, &mut fed, &mut echoed, fired),
            }
            if let Some((input, _)) = echo {
                let bank = input.banks.of(sums, tick + self.ends.len());
                bank[..states.len()].copy_from_slice(&echoed[..states.len()]);
            }
        }
        self.ends.last().map_or(0, |&end| usize::from(end) + 1)
    }

    /// Stops at a word that is neither a line nor the end of a tick, and at a tick that may saturate.
    #[inline(always)]
    fn find_ends<V: Lanes>(&mut self, tables: &Tables, words: &[u16]) {
        self.ends.resize(TICKS + 4 * WIDTH, 0);
        let (mut count, mut first) = (0, 0);
        while count < TICKS && first < words.len() {
            let low = not_lines::<V>(&block_at(words, first), tables.lines);
            let high = not_lines::<V>(&block_at(words, first + WIDTH), tables.lines);
            let bits = u64::from(low) | u64::from(high) << WIDTH;
            count += list::<2>(bits, first as u16, &mut self.ends[count..]);
            first += 2 * WIDTH;
        }
        let (weights, mut start) = (&tables.of_lines[0].weights, 0);
        let is_whole = |&&end: &&u16| {
            let lines = usize::from(end) - std::mem::replace(&mut start, usize::from(end) + 1);
            words.get(usize::from(end)) == Some(&END_OF_TICK) && weights.is_panel(lines)
        };
        let whole = self.ends[..count].iter().take_while(is_whole).count();
        self.ends.truncate(whole);
    }

    pub fn ticks(&self) -> usize {
        self.ends.len()
    }

    /// A bit for each neuron of a layer that fires on each tick.
    pub fn fired(&self, layer: usize) -> &[u128] {
        &self.fired[layer]
    }

    /// The spikes of a source, and the ticks on which it has any.
    #[inline(always)]
    pub fn activity(&self, source: usize) -> (u64, u64) {
        let add =
            |(all, ticks): (u64, u64), own: u32| (all + u64::from(own), ticks + u64::from(own > 0));
        let mut start = 0;
        let lines = |&end: &u16| u32::from(end - std::mem::replace(&mut start, end + 1));
        match source.checked_sub(1) {
            None => self.ends.iter().map(lines).fold((0, 0), add),
            Some(layer) => self.fired[layer]
                .iter()
                .map(|own| own.count_ones())
                .fold((0, 0), add),
        }
    }
}

/// The words from `first` on. Those past the end are no lines.
#[inline(always)]
pub(super) fn block_at(words: &[u16], first: usize) -> [u16; WIDTH] {
    let rest = words.get(first..).unwrap_or_default();
    rest.first_chunk().copied().unwrap_or_else(|| {
        let mut block = [u16::MAX; WIDTH];
        block[..rest.len()].copy_from_slice(rest);
        block
    })
}

/// A bit for each of `words` that is not one of so many `lines`.
#[inline(always)]
pub(super) fn not_lines<V: Lanes>(words: &[u16; WIDTH], lines: usize) -> u32 {
    let signed = V::load(&Block::of_words(words)).xor(V::splat(i16::MIN));
    !V::bits(V::splat(lines as i16 ^ i16::MIN).greater(signed))
}

/// One layer and what it hears.
struct Link<'a> {
    tables: &'a Tables,
    layer: &'a Layer,
    feed: &'a Weights,
    echo: Option<&'a Weights>,
    /// The layer before it; without one, the lines among the `words`.
    source: Option<&'a [u128]>,
    words: &'a [u16],
    ends: &'a [u16],
}

impl Link<'_> {
    /// The layer is `N` blocks wide.
    #[inline(always)]
    fn run<V: Lanes, const N: usize>(
        &self,
        states: &mut [State],
        fed: &mut [Sums; 2 * PANEL],
        echoed: &mut [Sums; 2 * PANEL],
        fired: &mut [u128],
    ) {
        let (layer, bits, shift) = (self.layer, self.tables.state_bits, self.tables.shown_shift);
        let (feed, echo) = (self.feed.panel::<N>(), self.echo.map(Weights::panel::<N>));
        let (first, last) = (
            &layer.inputs[0].gains,
            &layer.inputs[layer.inputs.len() - 1].gains,
        );
        let mut settings = [(first.of(0), last.of(0), layer.settings.of(0)); 2 * PANEL];
        for (run, own) in settings.iter_mut().enumerate().take(states.len()) {
            *own = (first.of(run), last.of(run), layer.settings.of(run));
        }
        let (tally, mut start) = (layer.tally, 0);
        for (tick, (fired, &end)) in fired.iter_mut().zip(self.ends).enumerate() {
            match self.source {
                Some(source) => feed.of_bits::<V>(source[tick], fed),
                None => feed.of_lines::<V>(&self.words[start..=end.into()], fed),
            }
            let mut firing = 0;
            for (run, state) in states.iter_mut().take(2 * N).enumerate() {
                let (first, last, own) = settings[run];
                let mut current = first.apply::<V::Wide>(state.current(), &fed[run], bits);
                if echo.is_some() {
                    current = last.apply(current, &echoed[run], bits);
                }
                let own = state.step(current, own, bits);
                state.tally::<V::Wide>(tally, own, shift);
                firing |= u128::from(own) << (run * RUN);
            }
            (*fired, start) = (firing, usize::from(end) + 1);
            if let Some(echo) = &echo {
                echo.of_bits::<V>(*fired, echoed);
            }
        }
    }
}
