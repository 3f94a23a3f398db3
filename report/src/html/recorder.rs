//! Keeps what marks leave out: the spikes, and each beat's category.

use std::ops::Range;

use purkinje_model::host::Timeline;
use purkinje_model::{Design, Engine, EngineError, Event, Label, Simulator};

/// An engine that passes everything on to another and takes notes.
pub struct Recorder {
    engine: Box<dyn Simulator>,
    design: Design,
    timeline: Timeline,
    sent: u64,
    /// The ticks whose spikes are kept.
    pub window: Range<u64>,
    /// Each is `tick * addresses + address`, in rising order.
    pub spikes: Vec<i64>,
    /// The time in the design's seconds and the category of each classified beat.
    pub categories: Vec<(f64, u8)>,
}

const WINDOW_S: f64 = 300.0;
/// A large network fills the page sooner, and its window ends there.
const MOST_SPIKES: usize = 1_500_000;

impl Recorder {
    pub fn new(engine: Box<dyn Simulator>, design: &Design, from_s: f64) -> Self {
        let tick = |time_s: f64| (time_s * design.tick_rate_hz()) as u64;
        Self {
            engine,
            design: design.clone(),
            timeline: Timeline::new(design),
            sent: 0,
            window: tick(from_s)..tick(from_s + WINDOW_S),
            spikes: Vec::new(),
            categories: Vec::new(),
        }
    }

    /// Ticks run so far.
    pub fn ticks(&self) -> u64 {
        self.sent * u64::from(self.design.ticks_per_sample())
    }
}

impl Engine for Recorder {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        let (known, mut now) = (events.len(), self.ticks());
        self.sent += words.len() as u64;
        if self.ticks() <= self.window.start || now >= self.window.end {
            self.engine.run(words, events)?;
        } else {
            let addresses = self.design.addresses() as i64;
            self.engine.run_probed(words, events, &mut |tick| {
                if self.spikes.len() >= MOST_SPIKES {
                    self.window.end = self.window.end.min(now);
                }
                if self.window.contains(&now) {
                    let place = |&address| now as i64 * addresses + i64::from(address);
                    self.spikes.extend(tick.fired.iter().map(place));
                }
                now += 1;
            })?;
        }
        let found =
            (events[known..].iter()).filter_map(|&event| self.timeline.place(event, self.sent));
        let rate = self.design.sample_rate_hz();
        let classified = found.filter(|beat| beat.label.is_some());
        self.categories
            .extend(classified.map(|beat| (beat.sample / rate, beat.category)));
        Ok(())
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        self.sent = 0;
        self.spikes.clear();
        self.categories.clear();
        self.engine.reset()
    }

    fn teach(&mut self, label: Label) -> Result<(), EngineError> {
        self.engine.teach(label)
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        self.engine.weights()
    }

    fn load_weights(&mut self, weights: &[i8]) -> Result<(), EngineError> {
        self.engine.load_weights(weights)
    }

    fn may_learn(&self) -> bool {
        self.engine.may_learn()
    }
}
