//! The classifier's arithmetic, for the sequencer.
//!
//! Each function here is the twin of the one of the same name in `purkinje_model::beats::classifier`,
//! which gives the reasons. Factors are in 256ths.

use purkinje_model::Label;
use purkinje_model::beats::classifier::features::*;
use purkinje_model::beats::classifier::{Params, REMEMBERED_SCORE, UNLABELLED_BEATS, art};

use super::assembler::{Assembler, Body, Image, Mode, Operation, Value};

/// A program, and where its two routines begin. The routine for a reset is at address 0.
pub(super) struct Program {
    pub image: Image,
    /// Takes a sample in the accumulator.
    pub sample: usize,
    /// Emits a pattern, and leaves a label's code in the accumulator.
    pub beat: usize,
}

/// The newest sample's place in the ring.
const NEWEST: Value = Value(Mode::Port, 0);
/// Samples from the beat's peak to the newest.
const PEAK_AGE: Value = Value(Mode::Port, 1);
const NORMAL_MATCH: Value = Value(Mode::Port, 2);
const VENTRICULAR_MATCH: Value = Value(Mode::Port, 3);
const CATEGORY: Value = Value(Mode::Port, 4);
const TAUGHT_LABEL: Value = Value(Mode::Port, 5);
const FRESH: Value = Value(Mode::Port, 6);
const P_SEEN: Value = Value(Mode::Port, 7);
/// A store to any port goes to the Fuzzy ART network.
const PATTERN: Value = NEWEST;

const QRS_POINTS: usize = POINTS - P_POINTS;

/// Declares the words of memory, each with its length.
macro_rules! words {
    ($($name:ident $([$length:expr])?),* $(,)?) => {
        struct Words {
            $($name: Value,)*
        }

        impl Words {
            fn new(code: &mut Assembler) -> Self {
                Self { $($name: code.words(1 $(- 1 + $length)?),)* }
            }
        }
    };
}

words! {
    // What lasts from beat to beat.
    since_peak, t_least, t_greatest, beats, usual_distance, mean_interval, usual_t, latest_t,
    latest_novelty, template[POINTS], scores[purkinje_model::design::limits::CATEGORIES as usize],
    // What is known of this beat.
    earliness, distance, mean, first, best_shift, normal_size, normal_slope, score,
    beat[POINTS], error[POINTS],
    // Scratch.
    sum, counter, a, b, c, mantissa, exponent,
}

pub(super) fn assemble(params: &Params) -> Program {
    let mut assembler = Assembler::default();
    let code = &mut assembler;
    let w = &Words::new(code);
    reset(code, w);
    let sample = code.here();
    push(code, w);
    let log = Log::new(code, w);
    let beat = code.here();
    rhythm(code, w, log);
    align(code, w);
    measures(code, w, log, params);
    pattern(code, w, log);
    learn(code, w);
    score(code, w, params);
    label(code, w);
    Program {
        image: assembler.finish(),
        sample,
        beat,
    }
}

fn ring(offset: i16) -> Value {
    Value(Mode::Ring, offset)
}

fn reset(code: &mut Assembler, w: &Words) {
    let words = code.words_used();
    code.load(0).repeat(words, |c| {
        c.store(w.since_peak.at(0)).store(ring(0)).store(ring(1))
    });
    code.halt();
}

fn push(code: &mut Assembler, w: &Words) {
    code.min(LARGEST_SAMPLE).max(-LARGEST_SAMPLE);
    code.base(NEWEST).count(0).store(ring(0));
    code.load(w.since_peak).add(1).store(w.since_peak);
    let late = ring(-T_LAG);
    code.subtract(T_LAG + T_WINDOW.start + 1).branch(
        |c| c.load(late).store(w.t_least).store(w.t_greatest),
        |c| {
            c.load(T_LAG + T_WINDOW.end - 1).subtract(w.since_peak);
            c.unless_negative(|c| {
                c.load(late).min(w.t_least).store(w.t_least);
                c.load(late).max(w.t_greatest).store(w.t_greatest)
            })
        },
    );
    code.halt();
}

/// The address of the subroutine that replaces the accumulator by its logarithm.
#[derive(Clone, Copy)]
struct Log(usize);

impl Log {
    fn new(code: &mut Assembler, w: &Words) -> Self {
        let entry = code.here();
        code.add(4).store(w.mantissa).load(14 * OCTAVE);
        let top = code.here();
        code.store(w.exponent).load((1 << 14) - 1);
        code.subtract(w.mantissa).unless_negative(|c| {
            c.load(w.mantissa).add(w.mantissa).store(w.mantissa);
            c.load(w.exponent).subtract(OCTAVE).go(Operation::Jump, top)
        });
        code.load(w.mantissa).subtract(1 << 14).scale(1);
        code.add(w.exponent).go(Operation::Return, 0);
        Self(entry)
    }

    fn of(self, code: &mut Assembler) -> &mut Assembler {
        code.go(Operation::Call, self.0)
    }
}

/// Leaves the sum of the magnitudes of `term` in the accumulator.
fn total<'c>(
    code: &'c mut Assembler,
    w: &Words,
    count: usize,
    term: impl Body,
) -> &'c mut Assembler {
    code.load(0).store(w.sum);
    code.repeat(count, |c| term(c).magnitude().add(w.sum).store(w.sum))
}

fn rhythm(code: &mut Assembler, w: &Words, log: Log) {
    code.load(w.since_peak).subtract(PEAK_AGE);
    code.max(0).min(LONGEST_INTERVAL).scale(16 * 256).store(w.a);
    log.of(code).store(w.b);
    code.load(PEAK_AGE).store(w.since_peak);
    code.load(1).subtract(w.beats);
    code.unless_negative(|c| c.load(w.a).store(w.mean_interval));
    log.of(code.load(w.mean_interval));
    code.subtract(w.b).store(w.earliness);
    code.load(w.a).subtract(w.mean_interval).scale(32);
    code.add(w.mean_interval).store(w.mean_interval);
}

fn align(code: &mut Assembler, w: &Words) {
    code.base(NEWEST).count(0).load(ring(0));
    code.repeat(LOOK_AHEAD / 2, |c| c.store(ring(1)).store(ring(2)));
    code.load(NEWEST).subtract(PEAK_AGE).store(w.first);
    let qrs = ring(2 * P_POINTS as i16 - LEAD_IN);
    code.base(w.first).load(0).store(w.sum);
    code.repeat(QRS_POINTS, |c| {
        c.load(qrs).scale(128).add(w.sum).store(w.sum)
    });
    code.scale(16).store(w.mean);

    // From the last shift to the first, so that a tie goes to the earlier one.
    code.load(i16::MAX).store(w.distance);
    code.load(w.first).add(LARGEST_SHIFT);
    let top = code.here();
    code.store(w.counter).base(w.counter);
    total(code, w, QRS_POINTS, |c| {
        c.load(w.template.at(P_POINTS))
            .scale(32)
            .add(w.mean)
            .subtract(qrs)
    });
    code.load(w.distance).subtract(w.sum).unless_negative(|c| {
        c.load(w.sum).store(w.distance);
        c.load(w.counter).store(w.best_shift)
    });
    code.load(w.counter)
        .subtract(w.first)
        .add(LARGEST_SHIFT - 1);
    code.unless_negative(|c| c.load(w.counter).subtract(1).go(Operation::Jump, top));

    code.base(w.first).load(w.beats).subtract(1);
    code.unless_negative(|c| c.base(w.best_shift));
    code.repeat(POINTS, |c| {
        c.load(ring(-LEAD_IN)).subtract(w.mean).store(w.beat.at(0));
        c.load(w.template.at(0)).scale(32).negate();
        c.add(w.beat.at(0)).store(w.error.at(0))
    });
}

/// Adds each measure to the score as soon as it is known.
fn measures(code: &mut Assembler, w: &Words, log: Log, params: &Params) {
    let mut weights = params.weights.into_iter();
    let mut weigh = |code: &mut Assembler| {
        let weight = weights.next().unwrap_or(0);
        code.scale(weight).add(w.score).store(w.score);
    };
    let slope = |code: &mut Assembler, points: Value, k: usize| {
        code.load(points.at(k)).subtract(points.at(k - 1));
    };
    let log_slopes = |code: &mut Assembler, points: Value, from: usize, count: usize| {
        log.of(total(code, w, count, |c| {
            slope(c, points, from);
            c
        }));
    };
    let (beat, error, k) = (w.beat, w.error, P_POINTS);
    total(code, w, QRS_POINTS, |c| {
        c.load(beat.at(k)).subtract(error.at(k))
    });
    code.store(w.normal_size);
    total(code, w, QRS_POINTS, |c| {
        slope(c, beat, k);
        c.subtract(error.at(k)).add(error.at(k - 1))
    });
    log.of(code).store(w.normal_slope);
    code.load(params.bias).store(w.score);

    log.of(code.load(w.usual_distance)).store(w.a);
    log.of(code.load(w.distance)).subtract(w.a).store(w.c);
    weigh(code);

    log_slopes(code, error, k, QRS_POINTS);
    weigh(code.subtract(w.normal_slope));

    log_slopes(code, beat, k, QRS_POINTS);
    code.store(w.a);
    total(code, w, QRS_POINTS, |c| {
        slope(c, beat, k);
        c.subtract(beat.at(k - 1)).add(beat.at(k - 2))
    });
    weigh(log.of(code).subtract(w.a));

    weigh(log.of(code.load(w.earliness).max(0)).subtract(2 * OCTAVE));

    log_slopes(code, beat, 1, P_POINTS - 1);
    code.store(w.a);
    log_slopes(code, error, 1, P_POINTS - 1);
    weigh(code.subtract(w.a));
    weigh(code.load(w.a).subtract(w.normal_slope));
    weigh(code.load(1).subtract(P_SEEN).scale(OCTAVE * 256));
}

fn pattern(code: &mut Assembler, w: &Words, log: Log) {
    let emit = |code: &mut Assembler| {
        code.max(0).min(i16::from(art::ONE)).store(PATTERN);
    };
    code.load(w.normal_size).scale(16).store(w.a);
    log.of(code).store(w.b).load(FIRST_SHAPE_POINT as i16);
    let top = code.here();
    code.store(w.counter).count(w.counter);
    code.load(w.beat.at(0)).add(w.beat.at(1)).store(w.mean);
    log.of(code.magnitude().add(w.a));
    code.subtract(w.b).scale(250).store(w.sum);
    code.load(w.mean)
        .branch(|c| c.load(128).subtract(w.sum), |c| c.load(128).add(w.sum));
    emit(code);
    code.load(POINTS as i16 - 3).subtract(w.counter);
    code.unless_negative(|c| c.load(w.counter).add(2).go(Operation::Jump, top));

    emit(code.load(w.earliness).min(OCTAVE / 2).scale(768));
    emit(code.load(150 * 16).subtract(w.mean_interval).scale(164));
    tall_t(code, w, log);
    emit(code);
    code.load(w.c).store(w.latest_novelty);
}

fn tall_t(code: &mut Assembler, w: &Words, log: Log) {
    code.load(OCTAVE - 1).subtract(w.latest_novelty);
    code.unless_negative(|c| {
        c.load(w.t_greatest).subtract(w.t_least).add(12);
        log.of(c).store(w.latest_t)
    });
    code.load(w.usual_t).scale(16).negate();
    code.add(w.latest_t).store(w.a);
    code.load(w.beats).subtract(SETTLING_BEATS).branch(
        |c| c.load(w.a).scale(8 * 256),
        |c| {
            c.load(w.a).subtract(30);
            c.branch(|c| c.load(w.a).scale(128), |c| c.load(0))
        },
    );
    code.add(w.usual_t).store(w.usual_t);
    code.load(w.a).subtract(30).scale(16 * 256);
}

fn learn(code: &mut Assembler, w: &Words) {
    let (rate, limit, pace, step) = (w.a, w.b, w.c, w.sum);
    code.load(w.usual_distance).add(32).store(step);
    code.load(w.distance)
        .subtract(w.usual_distance)
        .min(step)
        .store(step);
    code.load(i16::MAX).store(limit).load(64).store(pace);
    code.load(w.beats).subtract(SETTLING_BEATS).branch(
        |c| c.load(2 * 256),
        |c| {
            c.load(w.normal_size).scale(4).add(2).store(limit);
            c.load(16).store(pace).load(128)
        },
    );
    code.store(rate).load(w.beats).subtract(1).branch(
        |c| c.load(w.distance).store(step).load(8 * 256).store(rate),
        |c| c.load(4 - 1).subtract(w.earliness),
    );
    code.unless_negative(|c| {
        c.load(step)
            .scale(pace)
            .add(w.usual_distance)
            .store(w.usual_distance);
        c.repeat(POINTS, |c| {
            c.load(0).subtract(limit).max(w.error.at(0)).min(limit);
            c.scale(rate).add(w.template.at(0)).store(w.template.at(0))
        })
    });
}

fn score(code: &mut Assembler, w: &Words, params: &Params) {
    let (bounded, mean) = (w.a, w.scores.at(0));
    code.load(w.score)
        .min(REMEMBERED_SCORE)
        .max(-REMEMBERED_SCORE);
    code.store(bounded).count(CATEGORY).load(FRESH).subtract(1);
    code.unless_negative(|c| c.load(bounded).store(mean));
    code.load(mean)
        .subtract(bounded)
        .scale(params.category_share);
    code.add(w.score).store(w.score);
    code.load(bounded)
        .subtract(mean)
        .scale(64)
        .add(mean)
        .store(mean);

    let least = art::WHOLE as i16 - params.neighbour_reach;
    code.load(NORMAL_MATCH).max(least).store(w.a);
    code.load(VENTRICULAR_MATCH).max(least).subtract(w.a);
    code.scale(params.neighbour_weight)
        .add(w.score)
        .store(w.score);
    for (label, weight) in [
        (Label::Normal, -params.taught_weight),
        (Label::Ventricular, params.taught_weight),
    ] {
        code.load(TAUGHT_LABEL)
            .subtract(label as i16)
            .magnitude()
            .negate();
        code.unless_negative(|c| c.load(w.score).add(weight).store(w.score));
    }
}

fn label(code: &mut Assembler, w: &Words) {
    code.load(w.beats)
        .store(w.a)
        .add(1)
        .min(SETTLING_BEATS)
        .store(w.beats);
    let unknown = Label::Unknown as i16;
    code.load(w.a).subtract(UNLABELLED_BEATS).branch(
        |c| c.load(unknown),
        |c| {
            c.load(w.score).branch(
                |c| {
                    c.load(TAUGHT_LABEL).subtract(unknown);
                    c.branch(|c| c.load(Label::Normal as i16), |c| c.load(unknown))
                },
                |c| c.load(Label::Ventricular as i16),
            )
        },
    );
    code.halt();
}
