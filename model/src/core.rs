//! The whole design: words in, events out.

use crate::classifier::Classifier;
use crate::conditioning::Conditioning;
use crate::engine::check_weight_count;
use crate::front_end::FrontEnd;
use crate::network::Network;
use crate::outputs::Outputs;
use crate::soma::{Level, Soma};
use crate::{Design, END_OF_TICK, Engine, EngineError, Event, Label, Simulator, Tick};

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
    design: Design,
    conditioning: Option<Conditioning>,
    front_end: Option<FrontEnd>,
    network: Network,
    outputs: Option<Outputs>,
    classifier: Option<Classifier>,
    /// Samples since reset.
    now: u16,
}

impl Core {
    /// The design at power-up.
    pub fn new(design: &Design) -> Self {
        Self {
            design: design.clone(),
            conditioning: design.conditioning().map(Conditioning::new),
            front_end: design.front_end().map(FrontEnd::new),
            network: Network::new(design),
            outputs: design.outputs().map(Outputs::new),
            classifier: design.classifier().map(Classifier::new),
            now: 0,
        }
    }

    /// Processes one word: a sample, or for spike input a line's number or [`END_OF_TICK`].
    pub fn push(&mut self, word: u16, events: &mut Vec<Event>) {
        self.push_probed(word, events, |_| {});
    }

    fn push_probed(&mut self, word: u16, events: &mut Vec<Event>, mut probe: impl FnMut(Tick<'_>)) {
        let word = self.condition(word, events);
        let complete = match &mut self.front_end {
            Some(front_end) => front_end.push(word as i16),
            None => {
                self.network.inject(word);
                word == END_OF_TICK
            }
        };
        if !complete {
            return;
        }
        for tick in 0..self.design.ticks_per_sample() {
            if let Some(front_end) = &mut self.front_end {
                front_end.tick(|line| self.network.inject(line));
            }
            self.network.tick();
            probe(self.network.view());
            for population in self.design.populations().iter().filter(|p| p.report) {
                let fired = self.network.view().fired.iter();
                let own = fired.filter(|&&address| population.range().contains(&address.into()));
                events.extend(own.map(|&address| Event::spike(address, tick, self.now)));
            }
        }
        self.decide(events);
        self.now = self.now.wrapping_add(1);
    }

    /// Cleans a sample, and shows it to the classifier.
    #[inline]
    fn condition(&mut self, word: u16, events: &mut Vec<Event>) -> u16 {
        let mut sample = word as i16;
        if let Some(conditioning) = &mut self.conditioning {
            sample = conditioning.push(sample);
            if self.design.conditioning().is_some_and(|params| params.send) {
                events.push(Event::sample(sample));
            }
        }
        if let Some(classifier) = &mut self.classifier {
            classifier.push(sample);
        }
        sample as u16
    }

    fn decide(&mut self, events: &mut Vec<Event>) {
        let (Some(outputs), Some(params)) = (&mut self.outputs, self.design.outputs()) else {
            return;
        };
        let potentials = [params.p, Some(params.r), params.t].map(|address| {
            let neuron = self.network.neuron(address?);
            (Soma::unpack(neuron.u).level != Level::Down).then_some(neuron.v)
        });
        let timing = self.front_end.as_ref().map_or(0, FrontEnd::timing);
        let first = events.len();
        outputs.step(potentials, timing, self.now, events);
        if let Some(classifier) = &mut self.classifier {
            for event in &mut events[first..] {
                *event = classifier.annotate(*event);
            }
        }
    }

    /// What the classifier, if there is one, measured of the latest beat.
    pub fn latest_beat(&self) -> Option<&crate::classifier::features::Beat> {
        self.classifier.as_ref()?.latest()
    }

    /// Whether weights still change.
    pub fn learning(&self) -> bool {
        self.network.learning()
    }
}

impl Engine for Core {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        words.iter().for_each(|&word| self.push(word, events));
        Ok(())
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        let weights = self.weights()?;
        *self = Self::new(&self.design);
        self.load_weights(&weights)
    }

    fn teach(&mut self, label: Label) -> Result<(), EngineError> {
        if let Some(classifier) = &mut self.classifier {
            classifier.teach(label);
        }
        Ok(())
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        Ok(self.network.weights().to_vec())
    }

    fn load_weights(&mut self, weights: &[i8]) -> Result<(), EngineError> {
        check_weight_count(weights.len(), self.network.weights().len())?;
        self.network.load_weights(weights);
        Ok(())
    }

    fn may_learn(&self) -> bool {
        self.learning()
    }
}

impl Simulator for Core {
    fn run_probed(
        &mut self,
        words: &[u16],
        events: &mut Vec<Event>,
        probe: &mut dyn FnMut(Tick<'_>),
    ) -> Result<(), EngineError> {
        words
            .iter()
            .for_each(|&word| self.push_probed(word, events, &mut *probe));
        Ok(())
    }
}
