//! Takes a core's words to its datapath, and makes events of what that does.

use std::ops::Range;

use crate::beats::classifier::Classifier;
use crate::beats::outputs::Outputs;
use crate::beats::quality::Judge;
use crate::beats::teacher::Teacher;
use crate::clocks::Counter;
use crate::datapath::{Datapath, Fast, Layers};
use crate::fast::{self, Ahead, BATCH, Chain, Job, Lanes};
use crate::front_end::baseline::Baseline;
use crate::front_end::conditioning::Conditioning;
use crate::network::neuron::Neuron;
use crate::network::soma::{Level, Soma};
use crate::{Design, END_OF_SAMPLE, END_OF_TICK, Event, Tick};

/// Who is shown each tick.
pub(crate) enum Probe<'a> {
    None,
    Ticks(&'a mut dyn FnMut(Tick<'_>)),
    Counter(&'a mut Counter),
}

/// What comes before the datapath and after it.
#[derive(Clone, Debug)]
pub(crate) struct Stages {
    pub design: Design,
    baseline: Option<Baseline>,
    conditioning: Option<Conditioning>,
    /// The populations or layers whose spikes become events: the number and the addresses of each.
    reported: Vec<(usize, Range<usize>)>,
    outputs: Option<Outputs>,
    judge: Option<Judge>,
    teacher: Option<Teacher>,
    pub classifier: Option<Classifier>,
    /// Samples since reset.
    pub now: u16,
}

/// One call's work. For the fast forms all of it is compiled for each instruction set.
pub(crate) struct Run<'a, 'p> {
    pub stages: &'a mut Stages,
    pub words: &'a [u16],
    pub events: &'a mut Vec<Event>,
    pub probe: Probe<'p>,
}

impl Job for (Run<'_, '_>, &mut Fast) {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.0.populations::<V>(self.1);
    }
}

impl Job for (Run<'_, '_>, &mut fast::Layers) {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        self.0.layers::<V>(self.1);
    }
}

impl Run<'_, '_> {
    #[inline(always)]
    pub fn populations<V: Lanes>(mut self, datapath: &mut impl Datapath) {
        for batch in self.words.chunks(BATCH) {
            (self.stages).process::<V>(datapath, batch, self.events, &mut self.probe);
        }
    }

    #[inline(always)]
    pub fn layers<V: Lanes>(self, layers: &mut impl Layers) {
        (self.stages).run_layers::<V>(layers, self.words, self.events, self.probe);
    }
}

impl Stages {
    pub fn new(design: &Design) -> Self {
        let reported = (design.populations().iter().enumerate()).filter(|own| own.1.report);
        Self {
            design: design.clone(),
            baseline: design.baseline().map(Baseline::new),
            conditioning: design.conditioning().map(Conditioning::new),
            reported: reported.map(|(index, own)| (index, own.range())).collect(),
            outputs: Outputs::of(design),
            judge: design.quality().map(Judge::new),
            teacher: design.teacher().map(Teacher::new),
            classifier: design.classifier().map(Classifier::new),
            now: 0,
        }
    }

    #[inline(always)]
    fn run_layers<V: Lanes>(
        &mut self,
        layers: &mut impl Layers,
        words: &[u16],
        events: &mut Vec<Event>,
        mut probe: Probe<'_>,
    ) {
        let mut rest = words;
        while !rest.is_empty() {
            let is_watched = matches!(probe, Probe::Ticks(_));
            if !is_watched && let Some((taken, chain)) = layers.run_ahead::<V>(rest) {
                self.report(chain, events);
                if let Probe::Counter(counter) = &mut probe {
                    counter.add_even_ticks(chain.ticks() as u64, |source| chain.activity(source));
                }
                rest = &rest[taken..];
                continue;
            }
            let after = &rest[layers.inject::<V>(rest)..];
            rest = after.get(1..).unwrap_or_default();
            match after.first() {
                Some(&END_OF_TICK) => {
                    layers.tick::<V>();
                    for (layer, _) in &self.reported {
                        let own = layers.fired(layer + 1).iter();
                        events.extend(own.map(|&address| Event::spike(address, 0, self.now)));
                    }
                    match &mut probe {
                        Probe::None => {}
                        Probe::Ticks(probe) => probe(layers.view()),
                        Probe::Counter(counter) => {
                            counter.add_to_layers(|source| layers.fired(source))
                        }
                    }
                    self.now = self.now.wrapping_add(1);
                }
                Some(&END_OF_SAMPLE) => layers.end_sample(events),
                _ => {}
            }
        }
    }

    /// Gives the spikes that the reported layers have had on the ticks of `chain`.
    #[inline(always)]
    fn report(&mut self, chain: &Chain, events: &mut Vec<Event>) {
        let now = self.now;
        for tick in 0..chain.ticks() {
            for (layer, addresses) in &self.reported {
                let (mut bits, first) = (chain.fired(*layer)[tick], addresses.start as u16);
                let now = now.wrapping_add(tick as u16);
                while bits != 0 {
                    events.push(Event::spike(first + bits.trailing_zeros() as u16, 0, now));
                    bits &= bits - 1;
                }
            }
        }
        self.now = now.wrapping_add(chain.ticks() as u16);
    }

    #[inline(always)]
    fn process<V: Lanes>(
        &mut self,
        datapath: &mut impl Datapath,
        words: &[u16],
        events: &mut Vec<Event>,
        probe: &mut Probe<'_>,
    ) {
        let cleaned = self.clean(words);
        let words = cleaned.as_deref().unwrap_or(words);
        let send = self.design.conditioning().is_some_and(|params| params.send);
        let is_watched = !(matches!(probe, Probe::None) && self.reported.is_empty());
        let ticks = self.design.ticks_per_sample();
        datapath.preview(words);
        let may_run_ahead = !(is_watched || send);
        let mut rest = words;
        while let Some((&word, after)) = rest.split_first() {
            if may_run_ahead && let Some(fast) = datapath.as_fast() {
                let count = self.run_ahead::<V>(fast, rest, events);
                if count > 0 {
                    rest = &rest[count..];
                    continue;
                }
            }
            rest = after;
            if send {
                events.push(Event::sample(word as i16));
            }
            if let Some(classifier) = &mut self.classifier {
                classifier.push(word as i16);
            }
            if !datapath.push(word) {
                continue;
            }
            for tick in 0..ticks {
                datapath.tick(tick);
                if is_watched {
                    self.watch(datapath.view(), tick, events, probe);
                }
            }
            self.decide(datapath, events);
            self.now = self.now.wrapping_add(1);
        }
    }

    /// `None` if the design takes the words as they are.
    #[inline(always)]
    fn clean(&mut self, words: &[u16]) -> Option<Vec<u16>> {
        let mut words =
            (self.baseline.is_some() || self.conditioning.is_some()).then(|| words.to_vec())?;
        if let Some(baseline) = &mut self.baseline {
            // A copy stays in registers.
            let mut own = baseline.clone();
            for word in &mut words {
                *word = own.push(*word as i16) as u16;
            }
            *baseline = own;
        }
        if let Some(conditioning) = &mut self.conditioning {
            (words.iter_mut()).for_each(|word| *word = conditioning.push(*word as i16) as u16);
        }
        Some(words)
    }

    fn watch(&self, view: Tick<'_>, tick: u8, events: &mut Vec<Event>, probe: &mut Probe<'_>) {
        for (_, addresses) in &self.reported {
            let own = (view.fired.iter()).filter(|&&own| addresses.contains(&own.into()));
            events.extend(own.map(|&address| Event::spike(address, tick, self.now)));
        }
        match probe {
            Probe::None => {}
            Probe::Ticks(probe) => probe(view),
            Probe::Counter(counter) => counter.add(view),
        }
    }

    /// Only a beat reaches back into the network, and it is known some samples before. So the network
    /// can run ahead of the decisions until then. Returns how many of the `words` that took.
    #[inline(always)]
    fn run_ahead<V: Lanes>(
        &mut self,
        fast: &mut Fast,
        words: &[u16],
        events: &mut Vec<Event>,
    ) -> usize {
        let (Some(outputs), Some(params)) = (&mut self.outputs, self.design.outputs()) else {
            return 0;
        };
        let count = words.len().min(fast.room_ahead()).min(outputs.beatless());
        if count == 0 {
            return 0;
        }
        let (timing, network) = fast.run_ahead::<V>(count, self.teacher.as_mut());
        let ahead = |address: Option<u16>| network.neuron_ahead(address.unwrap_or(params.r));
        let [p, r, t] = [ahead(params.p), ahead(None), ahead(params.t)];
        let mut sample = 0;
        while sample < count {
            // On most samples all three are down, and time merely passes.
            let is_down = |&sample: &usize| {
                raised(p.after(sample))
                    .or(raised(r.after(sample)))
                    .or(raised(t.after(sample)))
                    .is_none()
            };
            let most = outputs
                .idle_for()
                .min(self.judge.as_ref().map_or(count, Judge::idle_for));
            let idle = (sample..count).take(most).take_while(is_down).count();
            if idle > 0 {
                outputs.idle(idle as u8);
                self.judge
                    .iter_mut()
                    .for_each(|judge| judge.idle(idle as u16));
            } else {
                let potential =
                    |own: Ahead<'_>, address: Option<u16>| address.and(raised(own.after(sample)));
                let potentials = [
                    potential(p, params.p),
                    raised(r.after(sample)),
                    potential(t, params.t),
                ];
                outputs.step(potentials, timing[sample], self.now, events);
                if let Some(quality) = self.judge.as_mut().and_then(|judge| judge.step(None)) {
                    events.push(Event::quality(quality, self.now));
                }
            }
            sample += idle.max(1);
            self.now = self.now.wrapping_add(idle.max(1) as u16);
        }
        if let Some(classifier) = &mut self.classifier {
            words[..count]
                .iter()
                .for_each(|&word| classifier.push(word as i16));
        }
        count
    }

    #[inline(always)]
    fn decide(&mut self, datapath: &mut impl Datapath, events: &mut Vec<Event>) {
        let (Some(outputs), Some(params)) = (&mut self.outputs, self.design.outputs()) else {
            return;
        };
        let potential = |address: Option<u16>| raised(datapath.neuron(address?));
        let [p, r, t] = params.addresses();
        let potentials = [potential(p), potential(r), potential(t)];
        let first = events.len();
        outputs.step(potentials, datapath.timing(), self.now, events);
        if let Some(classifier) = &mut self.classifier {
            for event in &mut events[first..] {
                *event = classifier.annotate(*event);
            }
        }
        let beat = outputs.beat();
        let verdict = self.judge.as_mut().and_then(|judge| judge.step(beat));
        events.extend(verdict.map(|quality| Event::quality(quality, self.now)));
        if let Some(teacher) = &mut self.teacher {
            let trusted = self.judge.as_ref().is_none_or(Judge::trusts);
            datapath.cue(teacher.step(datapath.mark(), beat.is_some(), trusted));
        }
    }
}

/// The potential of a multistable neuron, unless it is down.
#[inline(always)]
fn raised(neuron: Neuron) -> Option<i16> {
    (Soma::unpack(neuron.u).level != Level::Down).then_some(neuron.v)
}
