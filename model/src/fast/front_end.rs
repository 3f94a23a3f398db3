//! [`crate::front_end::FrontEnd`], filtering many samples and encoding many channels at once.

use std::ops::Range;

use super::encoder::Encoder;
use super::lanes::Lanes;
use super::matrix::Spikes;
use super::wide::{RUN, Wide};
use super::{Job, Simd};
use crate::Design;
use crate::front_end::Params;
use crate::front_end::envelope::{BACKGROUND, Envelope};
use crate::front_end::filter_bank::{Filter, Offset};
use crate::front_end::timer::Timer;

/// The most words that [`FrontEnd::encode`] takes.
pub(crate) const BATCH: usize = 1024;
/// Samples that a filter sums side by side.
const STRIDE: usize = 4 * RUN;

/// The state of a front end.
#[derive(Clone, Debug)]
pub(crate) struct FrontEnd {
    simd: Simd,
    /// A strip of `strip` samples for each signal, oldest first. Each place named below is that of
    /// a signal's sample 0, and its earlier samples lie before it.
    memory: Vec<i16>,
    strip: usize,
    history: usize,
    /// The sample that comes next, and how many of its inputs are in.
    now: usize,
    inputs_taken: usize,
    inputs: Vec<usize>,
    stages: Vec<Stage>,
    envelope: Option<(Envelope, usize)>,
    /// It has a strip of its own, after the others.
    background: Option<(Envelope, usize)>,
    timer: Option<(Timer, usize)>,
    timing: Option<usize>,
    mark: Option<usize>,
    encoder: Encoder,
    /// The first sample of the latest batch.
    first: usize,
    /// For each sample of the batch, the envelope's level.
    levels: Vec<u16>,
    /// For each tick of the batch, whether the encoder compares.
    due: Vec<bool>,
}

/// A [`Filter`] with places in the strips.
#[derive(Clone, Debug)]
struct Stage {
    taps: Vec<(usize, i32)>,
    square: bool,
    shift: u8,
    output: usize,
}

impl FrontEnd {
    pub fn new(design: &Design, params: &Params, simd: Simd) -> Self {
        let bank = &params.bank;
        let outputs = bank.filters.iter().map(|filter| filter.output);
        let starts: Vec<Offset> = bank
            .inputs
            .iter()
            .copied()
            .chain(outputs)
            .chain([BACKGROUND])
            .collect();
        let signal = |offset: Offset| starts.partition_point(|&start| start <= offset) - 1;
        let age = |offset: Offset| usize::from(offset - starts[signal(offset)]);
        let taps = bank.filters.iter().flat_map(|filter| &filter.taps);
        let encoded = params.channels.iter().map(|channel| channel.signal);
        let read = taps.map(|&(offset, _)| offset).chain(encoded);
        let history = read.map(age).max().unwrap_or(0);
        let strip = history + 2 * BATCH + STRIDE;
        let place = |offset: Offset| signal(offset) * strip + history - age(offset);
        let stage = |filter: &Filter| Stage {
            taps: filter
                .taps
                .iter()
                .map(|&(offset, coefficient)| (place(offset), coefficient.into()))
                .collect(),
            square: filter.square,
            shift: filter.shift,
            output: place(filter.output),
        };
        Self {
            simd,
            memory: vec![0; starts.len() * strip],
            strip,
            history,
            now: 0,
            inputs_taken: 0,
            inputs: bank.inputs.iter().copied().map(place).collect(),
            stages: bank.filters.iter().map(stage).collect(),
            envelope: params.envelope.map(|envelope| {
                (
                    Envelope::with_recovery(&envelope, design.recovery()),
                    place(envelope.signal),
                )
            }),
            background: design
                .background()
                .map(|own| (Envelope::new(own), place(BACKGROUND))),
            timer: params
                .timer
                .map(|timer| (Timer::new(&timer), place(timer.slope))),
            timing: params.timing.map(place),
            mark: design.teacher().and_then(|own| own.mark_signal).map(place),
            encoder: Encoder::new(&params.channels, design.ticks_per_sample().into(), place),
            first: 0,
            levels: vec![0; BATCH],
            due: vec![true; BATCH * usize::from(design.ticks_per_sample())],
        }
    }

    /// Takes up to [`BATCH`] words. The samples that they complete are numbered from 0.
    pub fn encode(&mut self, words: &[u16]) {
        self.simd.run(Encode(self, words));
    }

    /// The lines that fire on each tick of those samples.
    #[inline(always)]
    pub fn spikes(&mut self) -> &mut [Spikes] {
        &mut self.encoder.spikes
    }

    /// The timing signal at each of them.
    #[inline(always)]
    pub fn timing(&self) -> &[i16] {
        signal(&self.memory[self.first..], self.timing)
    }

    /// The mark signal at each of them.
    #[inline(always)]
    pub fn mark(&self) -> &[i16] {
        signal(&self.memory[self.first..], self.mark)
    }

    /// That and the [`spikes`](Self::spikes).
    #[inline(always)]
    pub fn marks_and_spikes(&mut self) -> (&[i16], &mut [Spikes]) {
        (
            signal(&self.memory[self.first..], self.mark),
            &mut self.encoder.spikes,
        )
    }

    #[inline(always)]
    fn take<V: Lanes>(&mut self, words: &[u16]) {
        if self.now >= BATCH {
            for strip in self.memory.chunks_exact_mut(self.strip) {
                strip.copy_within(self.now..=self.now + self.history, 0);
            }
            self.now = 0;
        }
        self.first = self.now;
        if let [place] = self.inputs[..] {
            let samples = self.memory[place + self.now..].iter_mut();
            (samples.zip(words)).for_each(|(sample, &word)| *sample = word as i16);
            self.now += words.len();
        } else {
            for &word in words {
                self.memory[self.inputs[self.inputs_taken] + self.now] = word as i16;
                self.inputs_taken += 1;
                if self.inputs_taken == self.inputs.len() {
                    (self.inputs_taken, self.now) = (0, self.now + 1);
                }
            }
        }
        // The last stride may run past the newest sample; what it writes there is written again.
        for stage in &self.stages {
            for sample in (self.first..self.now).step_by(STRIDE) {
                stage.run::<V::Wide>(&mut self.memory[sample..]);
            }
        }
        let count = self.now - self.first;
        self.follow(self.first..self.now);
        let (signals, levels) = (&self.memory[self.first..], &self.levels[..count]);
        self.encoder.run::<V::Wide>(signals, levels, &self.due);
    }

    /// Runs the envelopes and the timer.
    #[inline(always)]
    fn follow(&mut self, samples: Range<usize>) {
        let own = |place: usize| place + samples.start..place + samples.end;
        let last_strip = self.memory.len() - self.strip;
        if let Some((envelope, place)) = &mut self.envelope {
            let (earlier, last) = self.memory.split_at_mut(last_strip);
            let signal = &earlier[own(*place)];
            let levels = self.levels.iter_mut().zip(signal);
            // Copies stay in registers, and one's step fills the other's waits.
            let mut first = envelope.clone();
            if let Some((background, at)) = &mut self.background {
                let mut second = background.clone();
                for ((level, &sample), shown) in levels.zip(&mut last[own(*at - last_strip)]) {
                    first.push(sample);
                    second.push(sample);
                    (*level, *shown) = (first.level(), second.sample());
                }
                *background = second;
            } else {
                for (level, &sample) in levels {
                    first.push(sample);
                    *level = first.level();
                }
            }
            *envelope = first;
        }
        if let Some((timer, place)) = &mut self.timer {
            let ticks = self.due.len() / BATCH;
            for (&slope, due) in self.memory[own(*place)]
                .iter()
                .zip(self.due.chunks_mut(ticks))
            {
                timer.push(slope);
                due.fill_with(|| timer.tick());
            }
        }
    }
}

/// The samples from `place` on; zeros if there is no such signal.
#[inline(always)]
fn signal(memory: &[i16], place: Option<usize>) -> &[i16] {
    place.map_or(&[0; BATCH], |place| &memory[place..])
}

impl Stage {
    /// Filters [`STRIDE`] samples. The design's limits keep the sums within 32 bits.
    #[inline(always)]
    fn run<W: Wide>(&self, memory: &mut [i16]) {
        let mut sums = [W::splat(0); STRIDE / RUN];
        for &(place, coefficient) in &self.taps {
            let runs = memory[place..][..STRIDE].as_chunks().0;
            for (sum, run) in sums.iter_mut().zip(runs) {
                let taps = W::widen(run);
                *sum = sum.add(taps.mul(if self.square {
                    taps
                } else {
                    W::splat(coefficient)
                }));
            }
        }
        let outputs = memory[self.output..][..STRIDE].as_chunks_mut().0;
        for (output, sum) in outputs.iter_mut().zip(sums) {
            *output = sum.shift(W::splat(self.shift.into())).narrow();
        }
    }
}

struct Encode<'a>(&'a mut FrontEnd, &'a [u16]);

impl Job for Encode<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.0.take::<V>(self.1);
    }
}
