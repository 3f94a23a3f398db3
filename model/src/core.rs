//! The whole design: words in, events out.

use std::ops::Range;

use crate::beats::classifier::Classifier;
use crate::beats::outputs::Outputs;
use crate::beats::quality::Judge;
use crate::beats::teacher::Teacher;
use crate::clocks::Counter;
use crate::datapath::{Datapath, Fast, Layers, Plain};
use crate::engine::check_weight_count;
use crate::fast::{self, Ahead, BATCH, Block, Chain, Job, Lanes, Simd};
use crate::front_end::baseline::Baseline;
use crate::front_end::conditioning::Conditioning;
use crate::network::neuron::Neuron;
use crate::network::soma::{Level, Soma};
use crate::{
    Design, END_OF_SAMPLE, END_OF_TICK, Engine, EngineError, Event, Label, Simulator, Tick, layers,
};

/// The integer model of a design, equal to its hardware spike for spike and weight for weight.
///
/// ```
/// use purkinje_model::{Core, Design};
///
/// let mut core = Core::new(&Design::builtin("default")?);
/// let mut events = Vec::new();
/// for _ in 0..1000 {
///     core.push(0, &mut events);
/// }
/// assert!(events.is_empty(), "a flat line has no beats");
/// # Ok::<(), purkinje_model::DesignError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Core {
    form: Form,
    stages: Stages,
}

#[derive(Clone, Debug)]
enum Form {
    Plain(Box<Plain>),
    Fast(Box<Fast>),
    PlainLayers(Box<layers::Network>),
    FastLayers(Box<fast::Layers>),
}

/// Who is shown each tick.
enum Probe<'a> {
    None,
    Ticks(&'a mut dyn FnMut(Tick<'_>)),
    Counter(&'a mut Counter),
}

/// What comes before the datapath and after it.
#[derive(Clone, Debug)]
struct Stages {
    design: Design,
    baseline: Option<Baseline>,
    conditioning: Option<Conditioning>,
    /// The addresses whose spikes become events.
    reported: Vec<Range<usize>>,
    outputs: Option<Outputs>,
    judge: Option<Judge>,
    teacher: Option<Teacher>,
    classifier: Option<Classifier>,
    /// Samples since reset.
    now: u16,
}

impl Core {
    /// The design at power-up, computed with the widest vectors that the processor has.
    pub fn new(design: &Design) -> Self {
        Self::with_simd(design, Simd::widest())
    }

    /// The same with a chosen instruction set. The results do not depend on it.
    pub fn with_simd(design: &Design, simd: Simd) -> Self {
        let form = match design.layers() {
            Some(_) => Form::FastLayers(Box::new(fast::Layers::new(design, simd))),
            None => Form::Fast(Box::new(Fast::new(design, simd))),
        };
        Self::with_form(design, form)
    }

    /// The same again with [`front_end`](crate::front_end), [`network`](crate::network) and [`layers`], which
    /// are slow and are the specification.
    pub fn plain(design: &Design) -> Self {
        let form = match design.layers() {
            Some(_) => Form::PlainLayers(Box::new(layers::Network::new(design))),
            None => Form::Plain(Box::new(Plain::new(design))),
        };
        Self::with_form(design, form)
    }

    fn with_form(design: &Design, form: Form) -> Self {
        let reported = design.populations().iter().filter(|p| p.report);
        let stages = Stages {
            design: design.clone(),
            baseline: design.baseline().map(Baseline::new),
            conditioning: design.conditioning().map(Conditioning::new),
            reported: reported.map(|population| population.range()).collect(),
            outputs: Outputs::of(design),
            judge: design.quality().map(Judge::new),
            teacher: design.teacher().map(Teacher::new),
            classifier: design.classifier().map(Classifier::new),
            now: 0,
        };
        Self { form, stages }
    }

    /// Processes one word: a sample, or for spike input a line's number, [`END_OF_TICK`] or
    /// [`END_OF_SAMPLE`]. [`Engine::run`] is faster for many.
    pub fn push(&mut self, word: u16, events: &mut Vec<Event>) {
        self.process(&[word], events, Probe::None);
    }

    /// Processes `words`, and adds each tick to `counter`. For layers that is faster than a probe.
    pub fn run_counted(&mut self, words: &[u16], events: &mut Vec<Event>, counter: &mut Counter) {
        self.process(words, events, Probe::Counter(counter));
    }

    fn process(&mut self, words: &[u16], events: &mut Vec<Event>, probe: Probe<'_>) {
        let run = Run {
            stages: &mut self.stages,
            words,
            events,
            probe,
        };
        match &mut self.form {
            Form::Plain(plain) => run.populations::<Block>(&mut **plain),
            Form::Fast(fast) => fast.simd.run((run, &mut **fast)),
            Form::PlainLayers(plain) => run.layers::<Block>(&mut **plain),
            Form::FastLayers(fast) => fast.simd.run((run, &mut **fast)),
        }
    }

    /// What the classifier, if there is one, measured of the latest beat.
    pub fn latest_beat(&self) -> Option<&crate::beats::classifier::features::Beat> {
        self.stages.classifier.as_ref()?.latest()
    }

    /// Whether the learning phase lasts. Synapses that the gate teaches go on learning after it.
    pub fn learning(&self) -> bool {
        match &self.form {
            Form::Plain(plain) => plain.network.learning(),
            Form::Fast(fast) => fast.network.learning(),
            Form::PlainLayers(_) | Form::FastLayers(_) => false,
        }
    }
}

/// One call's work. For the fast forms all of it is compiled for each instruction set.
struct Run<'a, 'p> {
    stages: &'a mut Stages,
    words: &'a [u16],
    events: &'a mut Vec<Event>,
    probe: Probe<'p>,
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
    fn populations<V: Lanes>(mut self, datapath: &mut impl Datapath) {
        for batch in self.words.chunks(BATCH) {
            (self.stages).process::<V>(datapath, batch, self.events, &mut self.probe);
        }
    }

    #[inline(always)]
    fn layers<V: Lanes>(self, layers: &mut impl Layers) {
        (self.stages).run_layers::<V>(layers, self.words, self.events, self.probe);
    }
}

impl Stages {
    #[inline(always)]
    fn run_layers<V: Lanes>(
        &mut self,
        layers: &mut impl Layers,
        words: &[u16],
        events: &mut Vec<Event>,
        mut probe: Probe<'_>,
    ) {
        let (plan, mut rest) = (layers::plan(&self.design), words);
        let reported = (1..).zip(&plan.layers).filter(|own| own.1.report);
        let reported = Vec::from_iter(reported.map(|own| own.0));
        while !rest.is_empty() {
            let is_watched = matches!(probe, Probe::Ticks(_));
            if !is_watched && let Some((taken, chain)) = layers.run_ahead::<V>(rest) {
                self.report(chain, &reported, events);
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
                    for &source in &reported {
                        let own = layers.fired(source).iter();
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

    /// Gives the spikes that the `reported` sources have had on the ticks of `chain`.
    #[inline(always)]
    fn report(&mut self, chain: &Chain, reported: &[usize], events: &mut Vec<Event>) {
        let (layers, now) = (&layers::plan(&self.design).layers, self.now);
        let own = |&source: &usize| {
            (
                layers[source - 1].range.start as u16,
                chain.fired(source - 1),
            )
        };
        let reported = Vec::from_iter(reported.iter().map(own));
        for tick in 0..chain.ticks() {
            for &(first, fired) in &reported {
                let (mut bits, now) = (fired[tick], now.wrapping_add(tick as u16));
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
        for addresses in &self.reported {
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

impl Engine for Core {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        self.process(words, events, Probe::None);
        Ok(())
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        if self.stages.design.layers().is_some() {
            self.push(END_OF_SAMPLE, &mut Vec::new());
            self.stages.now = 0;
            return Ok(());
        }
        let weights = self.weights()?;
        *self = match &self.form {
            Form::Fast(fast) => Self::with_simd(&self.stages.design, fast.simd),
            _ => Self::plain(&self.stages.design),
        };
        self.load_weights(&weights)
    }

    fn teach(&mut self, label: Label) -> Result<(), EngineError> {
        if let Some(classifier) = &mut self.stages.classifier {
            classifier.teach(label);
        }
        Ok(())
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        Ok(match &self.form {
            Form::Plain(plain) => plain.network.weights().to_vec(),
            Form::Fast(fast) => fast.network.weights(),
            Form::PlainLayers(plain) => plain.weights().to_vec(),
            Form::FastLayers(fast) => fast.weights().to_vec(),
        })
    }

    fn load_weights(&mut self, weights: &[i8]) -> Result<(), EngineError> {
        check_weight_count(weights.len(), self.stages.design.layout().weights.len())?;
        match &mut self.form {
            Form::Plain(plain) => plain.network.load_weights(weights),
            Form::Fast(fast) => fast.network.load_weights(weights),
            Form::PlainLayers(plain) => plain.load_weights(weights),
            Form::FastLayers(fast) => fast.load_weights(weights),
        }
        Ok(())
    }

    fn may_learn(&self) -> bool {
        self.learning() || self.stages.design.taught_rules() != 0
    }
}

impl Simulator for Core {
    fn run_probed(
        &mut self,
        words: &[u16],
        events: &mut Vec<Event>,
        probe: &mut dyn FnMut(Tick<'_>),
    ) -> Result<(), EngineError> {
        self.process(words, events, Probe::Ticks(probe));
        Ok(())
    }
}
