//! Measures each beat against a running template of the patient's normal beat.
//!
//! All arithmetic is on saturating 16-bit words. Ratios are differences of logarithms, so there is
//! no division, and the signal's gain and polarity hardly matter. The factors of
//! [`scale`] are in 256ths. They, and the other numbers here, were chosen on MIT-BIH DS1.

use std::num::Saturating;

use super::art;

/// The classifier's number type.
pub type Word = Saturating<i16>;

/// Samples kept: about a second.
pub const HISTORY: usize = 256;
/// Samples are limited to this, 8 mV, which keeps the template's fraction bits within a word.
pub const LARGEST_SAMPLE: i16 = 2000;
/// A beat is read at every second sample, at this many points where its P wave belongs.
pub const P_POINTS: usize = 16;
/// With those of its QRS complex and the start of its ST segment, it has this many.
pub const POINTS: usize = 48;
/// The first point lies this many samples before the peak, and the last 36 after it.
pub const LEAD_IN: i16 = 58;
/// A beat may move by this many samples to fit the template.
pub const LARGEST_SHIFT: i16 = 10;
/// The newest sample stands in for this many that have not come yet.
pub const LOOK_AHEAD: usize = 46;
/// The shape part of the pattern is made of pairs of points, from this one to the last.
pub const FIRST_SHAPE_POINT: usize = 24;
/// The pattern's part that describes the shape.
pub const SHAPE_FEATURES: usize = (POINTS - FIRST_SHAPE_POINT) / 2;
/// The T wave is watched this many samples late, by when the next beat has been reported.
pub const T_LAG: i16 = 80;
/// The samples after a peak in which its T wave lies.
pub const T_WINDOW: std::ops::Range<i16> = 30..100;
/// For this many beats the template follows quickly.
pub const SETTLING_BEATS: i16 = 16;
/// A pause counts as no longer than this many samples.
pub const LONGEST_INTERVAL: i16 = 500;
/// Measures of a beat.
pub const MEASURES: usize = 7;
/// Units of a logarithm per octave.
pub const OCTAVE: i16 = 64;

/// What was measured of one beat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Beat {
    /// Counted from 0; stops at [`SETTLING_BEATS`].
    pub number: i16,
    /// Logarithms, in the order of [`ScoreWeights`](crate::design::file::ScoreWeights).
    pub measures: [i16; MEASURES],
    /// The input of the Fuzzy ART network: shape, prematurity, tachycardia and a tall T wave.
    pub pattern: [u8; art::FEATURES],
}

/// The recent signal, and what is normal for this patient.
#[derive(Clone, Debug)]
pub struct Features {
    history: [Word; HISTORY],
    /// The place of the newest sample: its number, modulo 256.
    newest: u8,
    since_peak: Word,
    /// The least and the greatest sample in the latest T window.
    t_range: [Word; 2],
    beats: i16,
    /// In eighths of a unit.
    template: [Word; POINTS],
    usual_distance: Word,
    /// In sixteenths of a sample.
    mean_interval: Word,
    /// A logarithm, in sixteenths of its unit.
    usual_t: Word,
    latest_t: Word,
    latest_was_novel: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self {
            history: [word(0); HISTORY],
            newest: u8::MAX,
            since_peak: word(0),
            t_range: [word(0); 2],
            beats: 0,
            template: [word(0); POINTS],
            usual_distance: word(0),
            mean_interval: word(0),
            usual_t: word(0),
            latest_t: word(0),
            latest_was_novel: false,
        }
    }
}

impl Features {
    /// Takes a sample.
    #[inline]
    pub fn push(&mut self, sample: i16) {
        self.newest = self.newest.wrapping_add(1);
        self.history[usize::from(self.newest)] =
            word(sample.clamp(-LARGEST_SAMPLE, LARGEST_SAMPLE));
        self.since_peak += 1;
        let late = self.sample(i16::from(self.newest) - T_LAG);
        let [least, greatest] = self.t_range;
        if self.since_peak.0 <= T_LAG + T_WINDOW.start {
            self.t_range = [late; 2];
        } else if self.since_peak.0 < T_LAG + T_WINDOW.end {
            self.t_range = [least.min(late), greatest.max(late)];
        }
    }

    /// Measures the beat whose peak is at sample number `peak`, modulo 256, and learns from it.
    pub fn beat(&mut self, peak: u8, p_seen: bool) -> Beat {
        let number = self.beats;
        let (earliness, tachycardia) = self.rhythm(peak);
        let (distance, beat) = self.align(peak);
        let error: [Word; POINTS] = std::array::from_fn(|k| beat[k] - self.normal(k));

        let slope = |points: &[Word; POINTS], k: usize| points[k] - points[k - 1];
        let over_qrs = |term: &dyn Fn(usize) -> Word| total((P_POINTS..POINTS).map(term));
        let over_p = |points| total((1..P_POINTS).map(|k| slope(points, k)));
        let normal_size = over_qrs(&|k| beat[k] - error[k]);
        let normal_slope = log(over_qrs(&|k| slope(&beat, k) - slope(&error, k)));
        let curvature = log(over_qrs(&|k| slope(&beat, k) - slope(&beat, k - 1)));
        let p_activity = log(over_p(&beat));
        let novelty = log(distance) - log(self.usual_distance);
        let measures = [
            novelty,
            log(over_qrs(&|k| slope(&error, k))) - normal_slope,
            curvature - log(over_qrs(&|k| slope(&beat, k))),
            log(earliness.max(word(0))) - log(word(0)),
            log(over_p(&error)) - p_activity,
            p_activity - normal_slope,
            word(if p_seen { 0 } else { OCTAVE }),
        ];

        let mut pattern = [word(0); art::FEATURES];
        // Compressing each point against the normal size makes the shape independent of gain.
        // The knee is twice the mean magnitude of a point, since each feature adds two.
        let knee = scale(normal_size, 16);
        for (feature, pair) in pattern.iter_mut().zip(beat[FIRST_SHAPE_POINT..].chunks(2)) {
            let value = pair[0] + pair[1];
            let size = scale(log(magnitude(value) + knee) - log(knee), 250);
            *feature = word(128) + if value.0 < 0 { -size } else { size };
        }
        // A beat that is half an octave early or more gives 3/8: too little for a category alone.
        pattern[SHAPE_FEATURES] = scale(earliness.min(word(OCTAVE / 2)), 768);
        pattern[SHAPE_FEATURES + 1] = tachycardia;
        pattern[SHAPE_FEATURES + 2] = self.tall_t();

        // Ectopic beats come early, so leaving early beats out keeps the template normal.
        if earliness.0 < 4 || number == 0 {
            self.learn(&error, distance, normal_size);
        }
        self.latest_was_novel = novelty.0 >= OCTAVE;
        self.beats = SETTLING_BEATS.min(number + 1);
        Beat {
            number,
            measures: measures.map(|measure| measure.0),
            pattern: pattern.map(|feature| feature.0.clamp(0, art::ONE.into()) as u8),
        }
    }

    /// The logarithm of the mean RR interval over this one, and a feature that rises from 0 to 1
    /// between 100 and 120 beats a minute.
    fn rhythm(&mut self, peak: u8) -> (Word, Word) {
        let age = word(self.newest.wrapping_sub(peak).into());
        let interval = (self.since_peak - age).clamp(word(0), word(LONGEST_INTERVAL));
        let interval = scale(interval, 16 * 256);
        self.since_peak = age;
        if self.beats < 2 {
            self.mean_interval = interval;
        }
        let earliness = log(self.mean_interval) - log(interval);
        self.mean_interval += scale(interval - self.mean_interval, 32);
        // 100 and 120 beats a minute are intervals of 150 and 125 samples.
        (earliness, scale(word(150 * 16) - self.mean_interval, 164))
    }

    /// The beat's points, less their mean, where they lie nearest to the template; and how near.
    fn align(&mut self, peak: u8) -> (Word, [Word; POINTS]) {
        let newest = self.history[usize::from(self.newest)];
        for ahead in 1..=LOOK_AHEAD {
            self.history[(usize::from(self.newest) + ahead) % HISTORY] = newest;
        }
        let first = i16::from(peak) - LEAD_IN;
        let point = |shift: i16, k: usize| self.sample(first + shift + 2 * k as i16);
        // Halved first, so that the sum of 32 points fits a word.
        let halves = (P_POINTS..POINTS).map(|k| scale(point(0, k), 128));
        let mean = scale(halves.fold(word(0), |sum, half| sum + half), 16);
        let distance =
            |shift| total((P_POINTS..POINTS).map(|k| point(shift, k) - mean - self.normal(k)));
        let shifts = (-LARGEST_SHIFT..=LARGEST_SHIFT).map(|shift| (distance(shift), shift));
        let (distance, shift) = shifts.min().unwrap_or((word(0), 0));
        let shift = if self.beats == 0 { 0 } else { shift };
        (distance, std::array::from_fn(|k| point(shift, k) - mean))
    }

    /// Rises from 0 to 1 as the T wave before this beat grows from 1.4 to 1.7 times the usual.
    fn tall_t(&mut self) -> Word {
        // After an ectopic beat, the T wave says nothing about this one.
        if !self.latest_was_novel {
            self.latest_t = log(self.t_range[1] - self.t_range[0] + word(12));
        }
        // 1.4 times is 30 units of the logarithm. A tall wave is left out of the usual height, so
        // that it stays tall for as long as it lasts.
        let excess = self.latest_t - scale(self.usual_t, 16);
        if self.beats < SETTLING_BEATS {
            self.usual_t += scale(excess, 8 * 256);
        } else if excess.0 < 30 {
            self.usual_t += scale(excess, 128);
        }
        scale(excess - word(30), 16 * 256)
    }

    fn learn(&mut self, error: &[Word; POINTS], distance: Word, normal_size: Word) {
        // Once settled, a limited step makes the template follow the median, whatever the outliers.
        // The template is in eighths: it takes all of the first error, then 1/4, then 1/16.
        let (rate, limit, pace) = match self.beats {
            0 => (8 * 256, word(i16::MAX), 64),
            1..SETTLING_BEATS => (2 * 256, word(i16::MAX), 64),
            _ => (128, scale(normal_size, 4) + word(2), 16),
        };
        for (normal, &error) in self.template.iter_mut().zip(error) {
            *normal += scale(error.clamp(-limit, limit), rate);
        }
        let usual = self.usual_distance;
        let step = (distance - usual).min(usual + word(32));
        self.usual_distance += scale(if self.beats == 0 { distance } else { step }, pace);
    }

    fn sample(&self, number: i16) -> Word {
        self.history[usize::from(number as u8)]
    }

    fn normal(&self, point: usize) -> Word {
        scale(self.template[point], 32)
    }
}

/// `value · factor / 256`, rounded.
pub fn scale(value: Word, factor: i16) -> Word {
    let product = (i32::from(value.0) * i32::from(factor) + 128) >> 8;
    word(product.clamp(i16::MIN.into(), i16::MAX.into()) as i16)
}

/// About `OCTAVE · log₂(value + 4)`, linear between powers of two. `value` is not negative.
fn log(value: Word) -> Word {
    let value = (value + word(4)).0;
    let doublings = value.leading_zeros() as i16 - 1;
    word((14 - doublings) * OCTAVE) + scale(word((value << doublings) - (1 << 14)), 1)
}

fn total(terms: impl Iterator<Item = Word>) -> Word {
    terms.fold(word(0), |sum, term| sum + magnitude(term))
}

fn magnitude(value: Word) -> Word {
    value.abs()
}

fn word(value: i16) -> Word {
    Saturating(value)
}
