//! Gives each R event a category and a label. It never adds, drops or moves an event.
//!
//! [`features`] compares each beat with the patient's normal one, and [`art`] sorts it into a
//! category. The label follows from a score: a weighted sum of the beat's measures, drawn towards the
//! scores of the category's earlier beats, and moved by whatever has been taught.

pub mod art;
pub mod features;

use std::num::Saturating;

use crate::{Event, Label, Wave};
use art::FuzzyArt;
use features::{Features, MEASURES, Word, scale};

/// A score of this much is one unit of log odds.
pub const SCORE_UNIT: i16 = 64;
/// A category remembers a score as no more extreme than this.
pub const REMEMBERED_SCORE: i16 = 8 * SCORE_UNIT;
/// The first beats are labelled `Q`: there is no normal beat to compare them with yet.
pub const UNLABELLED_BEATS: i16 = 2;

/// The classifier of a design. Factors are in 256ths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// The categories.
    pub art: art::Params,
    /// Samples by which an R event's time lies after the peak.
    pub delay: u8,
    /// One factor for each of [`Beat::measures`](features::Beat::measures).
    pub weights: [i16; MEASURES],
    /// The score when every measure is 0.
    pub bias: i16,
    /// The factor that draws a score towards its category's.
    pub category_share: i16,
    /// The score for a category taught as ventricular.
    pub taught_weight: i16,
    /// The factor on the difference between the best matches of the two taught classes.
    pub neighbour_weight: i16,
    /// The largest mismatch that counts.
    pub neighbour_reach: i16,
}

/// The state of a classifier.
#[derive(Clone, Debug)]
pub struct Classifier {
    params: Params,
    features: Features,
    art: FuzzyArt,
    /// The running mean score of each category.
    scores: Vec<Word>,
    p_seen: bool,
    latest: Option<features::Beat>,
}

impl Classifier {
    /// A classifier that has seen no beat.
    pub fn new(params: &Params) -> Self {
        Self {
            params: *params,
            features: Features::default(),
            art: FuzzyArt::new(&params.art),
            scores: vec![Saturating(0); params.art.categories.into()],
            p_seen: false,
            latest: None,
        }
    }

    /// Takes a sample, before the events that it causes.
    #[inline]
    pub fn push(&mut self, sample: i16) {
        self.features.push(sample);
    }

    /// Passes an event on, an R event with its category and label.
    pub fn annotate(&mut self, event: Event) -> Event {
        self.p_seen |= event.tag == Wave::P as u16;
        if event.tag != Wave::R as u16 {
            return event;
        }
        let peak = (event.time as u8).wrapping_sub(self.params.delay);
        let beat = self.features.beat(peak, std::mem::take(&mut self.p_seen));
        let resonance = self.art.present(beat.pattern);
        let score = self.score(&beat, &resonance);
        let label = match resonance.label {
            _ if beat.number < UNLABELLED_BEATS => Label::Unknown,
            _ if score.0 >= 0 => Label::Ventricular,
            Some(Label::Unknown) => Label::Unknown,
            _ => Label::Normal,
        };
        self.latest = Some(beat);
        Event {
            tag: event.tag | (label as u16) << 2 | u16::from(resonance.category) << 4,
            ..event
        }
    }

    /// Labels the latest beat.
    pub fn teach(&mut self, label: Label) {
        self.art.teach(label);
    }

    /// What was measured of the latest beat.
    pub fn latest(&self) -> Option<&features::Beat> {
        self.latest.as_ref()
    }

    fn score(&mut self, beat: &features::Beat, resonance: &art::Resonance) -> Word {
        let params = &self.params;
        let terms = beat.measures.iter().zip(params.weights);
        let own = terms.fold(Saturating(params.bias), |sum, (&measure, weight)| {
            sum + scale(Saturating(measure), weight)
        });
        let bounded = Saturating(own.0.clamp(-REMEMBERED_SCORE, REMEMBERED_SCORE));
        let mean = &mut self.scores[usize::from(resonance.category)];
        if resonance.fresh {
            *mean = bounded;
        }
        let mut score = own + scale(*mean - bounded, params.category_share);
        *mean += scale(bounded - *mean, 64);

        let least = art::WHOLE as i16 - params.neighbour_reach;
        let near = |matched: u16| Saturating(least.max(matched as i16));
        let nearer = near(resonance.ventricular_match) - near(resonance.normal_match);
        score += scale(nearer, params.neighbour_weight);
        match resonance.label {
            Some(Label::Normal) => score - Saturating(params.taught_weight),
            Some(Label::Ventricular) => score + Saturating(params.taught_weight),
            _ => score,
        }
    }
}
