//! The whole design: words in, events out.

use crate::clocks::Counter;
use crate::datapath::{Fast, Plain};
use crate::engine::check_weight_count;
use crate::fast::{self, Block, Simd};
use crate::stages::{Probe, Run, Stages};
use crate::{Design, END_OF_SAMPLE, Engine, EngineError, Event, Label, Simulator, Tick, layers};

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
        let stages = Stages::new(design);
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
