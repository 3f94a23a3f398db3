//! The front end and the network together, in their plain form or their fast one.

use std::hint::select_unpredictable;

use crate::beats::teacher::{Cue, Teacher};
use crate::fast::{self, Lanes, Simd, Spikes};
use crate::front_end::FrontEnd;
use crate::front_end::filter_bank::Offset;
use crate::network::Network;
use crate::network::neuron::Neuron;
use crate::{Design, END_OF_TICK, Event, Tick, layers};

/// What [`Core`](crate::Core) needs of either form.
pub(crate) trait Datapath {
    /// Shows the next words, at most [`fast::BATCH`], before each of them is pushed.
    fn preview(&mut self, _words: &[u16]) {}
    /// Takes a word, and says whether it completes a sample.
    fn push(&mut self, word: u16) -> bool;
    /// Runs tick number `tick` of that sample.
    fn tick(&mut self, tick: u8);
    /// The timing signal at that sample.
    fn timing(&self) -> i16;
    /// The mark signal at that sample.
    fn mark(&self) -> i16;
    /// Prepares the next tick.
    fn cue(&mut self, cue: Cue);
    /// May cost as much as the tick.
    fn view(&mut self) -> Tick<'_>;
    fn neuron(&self, address: u16) -> Neuron;
    /// The fast form can also run some samples at once.
    fn as_fast(&mut self) -> Option<&mut Fast> {
        None
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Plain {
    front_end: Option<FrontEnd>,
    mark_signal: Option<Offset>,
    pub network: Network,
}

impl Plain {
    pub fn new(design: &Design) -> Self {
        Self {
            front_end: FrontEnd::of(design),
            mark_signal: design.teacher().and_then(|own| own.mark_signal),
            network: Network::new(design),
        }
    }
}

impl Datapath for Plain {
    fn push(&mut self, word: u16) -> bool {
        if let Some(front_end) = &mut self.front_end {
            return front_end.push(word as i16);
        }
        self.network.inject(word);
        word == END_OF_TICK
    }

    fn tick(&mut self, _tick: u8) {
        if let Some(front_end) = &mut self.front_end {
            front_end.tick(|line| self.network.inject(line));
        }
        self.network.tick();
    }

    fn timing(&self) -> i16 {
        self.front_end.as_ref().map_or(0, FrontEnd::timing)
    }

    fn mark(&self) -> i16 {
        let front_end = self.front_end.as_ref();
        front_end.map_or(0, |own| own.read(self.mark_signal))
    }

    fn cue(&mut self, cue: Cue) {
        self.network.cue(cue.mark, cue.teach);
        cue.line.inspect(|&line| self.network.inject(line));
    }

    fn view(&mut self) -> Tick<'_> {
        self.network.view()
    }

    fn neuron(&self, address: u16) -> Neuron {
        self.network.neuron(address)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Fast {
    pub simd: Simd,
    front_end: Option<fast::FrontEnd>,
    pub network: fast::Network,
    /// How many samples of the previewed words have been pushed.
    pushed: usize,
    ticks_per_sample: usize,
    signals: u8,
    signals_taken: u8,
}

impl Fast {
    pub fn new(design: &Design, simd: Simd) -> Self {
        Self {
            simd,
            front_end: design
                .front_end()
                .map(|params| fast::FrontEnd::new(design, params, simd)),
            network: fast::Network::new(design, simd),
            pushed: 0,
            ticks_per_sample: design.ticks_per_sample().into(),
            signals: design.file().input.signals,
            signals_taken: 0,
        }
    }

    /// How many of the previewed words [`run_ahead`](Self::run_ahead) can take now, at most.
    #[inline(always)]
    pub fn room_ahead(&self) -> usize {
        self.network.room_ahead() * usize::from(self.front_end.is_some() && self.signals == 1)
    }

    /// Pushes `count` words that bring no beat, and runs their ticks with the cues of `teacher`.
    /// Returns the timing signal of those samples.
    #[inline(always)]
    pub fn run_ahead<V: Lanes>(
        &mut self,
        count: usize,
        teacher: Option<&mut Teacher>,
    ) -> (&[i16], &fast::Network) {
        let front_end = self.front_end.as_mut().expect("there is room ahead");
        let (samples, period) = (self.pushed..self.pushed + count, self.ticks_per_sample);
        let (marks, spikes) = front_end.marks_and_spikes();
        let spikes = &mut spikes[samples.start * period..samples.end * period];
        let (mut mark, mut last) = (None, Cue::default());
        if let (Some(teacher), Some((&newest, marks))) =
            (teacher, marks[samples.clone()].split_last())
        {
            // A copy stays in registers.
            let (mut own, mut latest) = (teacher.clone(), 0);
            for (next, &signal) in (1..).zip(marks) {
                latest = select_unpredictable(own.mark(signal), next, latest);
                if let Some(line) = own.line(false) {
                    fast::name(
                        &mut spikes[next * period],
                        usize::from(line / 64),
                        1 << (line % 64),
                    );
                }
            }
            (mark, last) = (
                (latest > 0).then_some(latest * period),
                own.step(newest, false, false),
            );
            *teacher = own;
        }
        self.network.run_ahead::<V>(spikes, mark);
        self.pushed = samples.end;
        self.cue(last);
        let timing = self.front_end.as_ref().map_or(&[][..], |own| own.timing());
        (&timing[samples], &self.network)
    }
}

impl Datapath for Fast {
    #[inline(always)]
    fn as_fast(&mut self) -> Option<&mut Fast> {
        Some(self)
    }

    fn preview(&mut self, words: &[u16]) {
        if let Some(front_end) = &mut self.front_end {
            self.pushed = 0;
            front_end.encode(words);
        }
    }

    #[inline(always)]
    fn push(&mut self, word: u16) -> bool {
        if self.front_end.is_none() {
            self.network.inject(word);
            return word == END_OF_TICK;
        }
        self.signals_taken += 1;
        if self.signals_taken < self.signals {
            return false;
        }
        self.signals_taken = 0;
        self.pushed += 1;
        true
    }

    #[inline(always)]
    fn tick(&mut self, tick: u8) {
        let tick = (self.pushed.saturating_sub(1)) * self.ticks_per_sample + usize::from(tick);
        let spikes = self.front_end.as_mut().map(|own| &own.spikes()[tick]);
        self.network.tick(spikes.unwrap_or(&Spikes::default()));
    }

    #[inline(always)]
    fn timing(&self) -> i16 {
        (self.front_end.as_ref()).map_or(0, |own| own.timing()[self.pushed - 1])
    }

    #[inline(always)]
    fn mark(&self) -> i16 {
        (self.front_end.as_ref()).map_or(0, |own| own.mark()[self.pushed - 1])
    }

    #[inline(always)]
    fn cue(&mut self, cue: Cue) {
        self.network.cue(cue.mark, cue.teach);
        cue.line.inspect(|&line| self.network.inject(line));
    }

    #[inline(always)]
    fn view(&mut self) -> Tick<'_> {
        self.network.view()
    }

    #[inline(always)]
    fn neuron(&self, address: u16) -> Neuron {
        self.network.neuron(address)
    }
}

/// What [`Core`](crate::Core) needs of either form of a design's layers. Only the fast one uses
/// the vectors `V`.
pub(crate) trait Layers {
    /// Delivers the spikes of `words` up to the first that is no input line, and returns their number.
    fn inject<V: Lanes>(&mut self, words: &[u16]) -> usize;
    fn tick<V: Lanes>(&mut self);
    /// May run some whole ticks at once, with no view of them. Returns how many `words` they were.
    fn run_ahead<V: Lanes>(&mut self, _words: &[u16]) -> Option<(usize, &fast::Chain)> {
        None
    }
    /// Those of one source that fired on the latest tick; the neurons in order of address.
    fn fired(&self, source: usize) -> &[u16];
    /// May cost as much as the tick.
    fn view(&mut self) -> Tick<'_>;
    fn end_sample(&mut self, events: &mut Vec<Event>);
}

impl Layers for layers::Network {
    fn inject<V: Lanes>(&mut self, words: &[u16]) -> usize {
        let lines = self.input_lines();
        let own = words.iter().take_while(|&&word| usize::from(word) < lines);
        own.map(|&word| self.inject(word)).count()
    }

    fn tick<V: Lanes>(&mut self) {
        self.tick();
    }

    fn fired(&self, source: usize) -> &[u16] {
        self.fired_of(source)
    }

    fn view(&mut self) -> Tick<'_> {
        Self::view(self)
    }

    fn end_sample(&mut self, events: &mut Vec<Event>) {
        self.end_sample(events);
    }
}
