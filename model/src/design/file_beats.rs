//! The tables of a design file that clean the signal, and judge and classify its beats.

use super::file::table;
use crate::front_end::conditioning::Fir;

table! {
    /// `[baseline]`: sums the input's changes with a leak, and so removes its offset and drift.
    Baseline {
        /// The sum loses `2^-leak_shift` per sample.
        leak_shift: u8 = 7,
        /// A greater change from one sample to the next is left out, in the input's units.
        jump: u16 = 1250,
    }
}

table! {
    /// `[rhythm]`: input lines, named `rhythm`, that fire in turn after each beat.
    Rhythm {
        /// How many.
        lines: u8 = 32,
        /// Each fires once per sample for this long.
        turn_ms: f64 = 48.0,
    }
}

table! {
    /// `[quality]`: the chip reports when the signal becomes good, poor or silent.
    Quality {
        /// A beat is sure if the R neuron peaks here or higher.
        sure_threshold: i16 = 1400,
        /// This long without a beat is a silence.
        silence_s: f64 = 4.0,
    }
}

table! {
    /// `[conditioning]`: filters in front of the filter bank, in the order of these keys.
    Conditioning {
        /// One notch for each.
        notch_hz: Vec<f64> = Vec::new(),
        /// The width of a notch at −3 dB.
        notch_width_hz: f64 = 2.0,
        /// Against impulses.
        rank: Option<Rank> = None,
        /// Against baseline drift.
        high_pass: Option<Butterworth> = None,
        /// Against muscle noise.
        low_pass: Option<Butterworth> = None,
        /// A Blackman filter.
        fir: Option<Fir> = None,
        /// Sends each conditioned sample back as an event.
        send: bool = false,
    }
}

table! {
    /// A rank-order filter.
    Rank {
        /// In samples.
        window: u8 = 5,
        /// 1 is the largest; the median by default.
        rank: Option<u8> = None,
        /// Each result replaces the window's middle sample.
        recursive: bool = false,
    }
}

table! {
    /// One edge of the Butterworth band.
    Butterworth {
        /// Where it attenuates by 3 dB.
        hz: f64 = 0.0,
        /// Each adds 20 dB per decade.
        order: u8 = 2,
    }
}

table! {
    /// `[classifier]`: gives each R event a Fuzzy ART category and a label.
    Classifier {
        /// How many categories it can hold.
        categories: u8 = 31,
        /// ρ: the share of a beat's features that a category must match.
        vigilance: f64 = 0.945,
        /// α, in the choice function.
        choice: f64 = 0.1,
        /// β is `2^-learning_shift`.
        learning_shift: u8 = 4,
        /// The share of a beat's score that comes from the earlier beats of its category.
        category_share: f64 = 0.25,
        /// Added to the score in a category taught as `V`, and subtracted in one taught as `N`.
        taught_weight: f64 = 2.0,
        /// Added to the score for each unit by which the nearest `V` category is nearer than the
        /// nearest `N` one.
        neighbour_weight: f64 = 6.0,
        /// A taught category farther away than this counts as being this far.
        neighbour_reach: f64 = 2.5,
        /// Turns a beat's measures into its score.
        weights: ScoreWeights = ScoreWeights::default(),
    }
}

table! {
    /// `[classifier.weights]`: the log odds that a beat is ventricular, per octave of each measure.
    /// The defaults were fitted on MIT-BIH DS1.
    ScoreWeights {
        /// Its distance from the normal beat, over the usual distance.
        novelty: f64 = 0.82,
        /// The distance of its slopes from the normal beat's, over those.
        slope_distance: f64 = 1.79,
        /// Its curvature over its slope.
        sharpness: f64 = -3.34,
        /// How early it is, over the mean RR interval.
        prematurity: f64 = 0.35,
        /// The distance from the normal beat where the P wave belongs, over the movement there.
        p_distance: f64 = 0.7,
        /// That movement, over the normal QRS complex's.
        p_activity: f64 = -0.78,
        /// One octave if the network found no P wave.
        p_missing: f64 = 2.25,
        /// The score when every measure is 1.
        bias: f64 = -8.06,
    }
}
