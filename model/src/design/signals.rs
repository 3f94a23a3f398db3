//! Checks the filters, envelope, timer and encoders, and lays the signals out in memory.

use std::f64::consts::TAU;

use super::error::{Checked, Place};
use super::file::{self, DesignFile, EncoderMode};
use super::limits;
use crate::front_end::encoder::Channel;
use crate::front_end::filter_bank::{self, Filter, Offset};
use crate::front_end::{self, baseline, envelope, timer};

/// The name of the timer's own filter, which no file can spell.
const TIMER_SLOPE: &str = "(timer)";

/// The front end, and the place of the mark signal.
pub(super) fn front_end(
    file: &DesignFile,
    tick_rate_hz: f64,
) -> Checked<(front_end::Params, Option<Offset>)> {
    let mut filters = file.filter.clone();
    Place::at_most("filter", filters.len(), limits::FILTERS)?;
    Place::at_most("encoder", file.encoder.len(), limits::ENCODERS)?;
    let cause = "a sampled input needs an [[encoder]]; for spike input set input.lines";
    Place::table("input").require(!file.encoder.is_empty(), "", cause)?;
    let inputs =
        Place::table("input").within("signals", file.input.signals, 1..=limits::SIGNALS)?;

    let mut signals = Signals::new(inputs);
    for (index, filter) in filters.iter_mut().enumerate() {
        let place = Place::item("filter", index);
        generate_taps(&place, filter, file.input.sample_rate_hz)?;
        place.new_name(&filter.name, signals.names())?;
        check_filter(&place, filter)?;
        signals.add(&place, "source", filter)?;
    }
    if let Some(timer) = &file.timer {
        let slope = timer_slope(timer, file.input.sample_rate_hz, tick_rate_hz)?;
        signals.add(&Place::table("timer"), "signal", &slope)?;
        filters.push(slope);
    }
    let mut count = 0;
    for (index, encoder) in file.encoder.iter().enumerate() {
        let (place, delays) = (Place::item("encoder", index), encoder.delays());
        count += delays.len();
        let cause = format_args!(
            "give 1 or more, and at most {} for all encoders together",
            limits::ENCODERS
        );
        place.require(
            !delays.is_empty() && count <= limits::ENCODERS,
            "delays",
            cause,
        )?;
        let longest = delays.iter().max().map_or(0, |&delay| usize::from(delay));
        if is_background(file, encoder) {
            place.require(delays == [0], "delays", "the background cannot be delayed")?;
        } else {
            signals.keep(&place, "signal", &encoder.signal, longest + 1)?;
        }
    }

    let mark = file.learning.mark.as_ref();
    let mark =
        mark.map(|mark| signals.offset(&Place::table("learning"), "mark.signal", &mark.signal));
    let timing = file
        .outputs
        .as_ref()
        .and_then(|outputs| outputs.timing_signal.as_ref());
    let timing = timing.map(|name| signals.offset(&Place::table("outputs"), "timing_signal", name));
    let params = front_end::Params {
        bank: bank(&signals, inputs, &filters)?,
        envelope: file
            .envelope
            .as_ref()
            .map(|table| envelope(table, &signals))
            .transpose()?,
        timer: file
            .timer
            .as_ref()
            .map(|table| timer(table, &signals, tick_rate_hz))
            .transpose()?,
        channels: channels(file, &signals)?,
        timing: timing.transpose()?,
    };
    Ok((params, mark.transpose()?))
}

/// Each signal's name, and how many of its samples must be kept.
struct Signals(Vec<(String, usize)>);

impl Signals {
    fn new(inputs: u8) -> Self {
        let name = |index| {
            if index == 0 {
                "input".into()
            } else {
                format!("input{index}")
            }
        };
        Self((0..inputs).map(|index| (name(index), 1)).collect())
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    fn add(&mut self, place: &Place, key: &str, filter: &file::Filter) -> Checked<()> {
        place.find(key, &filter.source, self.names())?;
        self.0.push((filter.name.clone(), 1));
        let samples = usize::from(filter.delay) + filter.taps.len();
        self.keep(place, key, &filter.source, samples)
    }

    /// Keeps at least so many `samples` of the signal called `name`.
    fn keep(&mut self, place: &Place, key: &str, name: &str, samples: usize) -> Checked<()> {
        let source = place.find(key, name, self.names())?;
        self.0[source].1 = self.0[source].1.max(samples);
        let (words, limit) = (self.start(self.0.len()), limits::SIGNAL_WORDS);
        let cause = format_args!("the filters keep {words} past samples; the limit is {limit}");
        place.require(words <= limit, "", cause)
    }

    fn start(&self, signal: usize) -> usize {
        self.0[..signal].iter().map(|(_, length)| length).sum()
    }

    fn offset(&self, place: &Place, key: &str, name: &str) -> Checked<Offset> {
        Ok(self.start(place.find(key, name, self.names())?) as Offset)
    }
}

fn generate_taps(place: &Place, filter: &mut file::Filter, rate_hz: f64) -> Checked<()> {
    let Some(fir) = filter.fir else { return Ok(()) };
    place.require(filter.taps == [1], "taps", "give either taps or fir")?;
    fir.check(rate_hz)
        .map_err(|cause| place.fault("fir", cause))?;
    let cause = "with fir, it is the taps' fraction bits; use 6 to 14";
    place.require((6..=14).contains(&filter.shift), "shift", cause)?;
    let taps = fir.quantised(rate_hz, filter.shift.into());
    filter.taps = taps.into_iter().map(|tap| tap as i16).collect();
    Ok(())
}

fn check_filter(place: &Place, filter: &file::Filter) -> Checked<()> {
    place.within("shift", filter.shift, 0..=15)?;
    place.require(
        !filter.square || filter.taps == [1],
        "taps",
        "a square has no taps",
    )?;
    let gain: u64 = filter
        .taps
        .iter()
        .map(|tap| u64::from(tap.unsigned_abs()))
        .sum();
    let cause = format_args!("their magnitudes add up to {gain}; the 32-bit sum allows 1 to 65535");
    place.require((1..=65_535).contains(&gain), "taps", cause)
}

fn bank(signals: &Signals, inputs: u8, filters: &[file::Filter]) -> Checked<filter_bank::Params> {
    let laid_out = filters.iter().enumerate().map(|(index, filter)| {
        let newest = signals.offset(&Place::item("filter", index), "source", &filter.source)?;
        let taps = (newest + filter.delay..).zip(filter.taps.iter().copied());
        Ok(Filter {
            taps: taps.filter(|&(_, coefficient)| coefficient != 0).collect(),
            square: filter.square,
            shift: filter.shift,
            output: signals.start(usize::from(inputs) + index) as Offset,
        })
    });
    let filters: Vec<Filter> = laid_out.collect::<Checked<_>>()?;
    let (taps, limit) = (
        filters.iter().map(|f| f.taps.len()).sum::<usize>(),
        limits::TAPS,
    );
    let cause = format_args!("the filters have {taps} taps in all; the limit is {limit}");
    Place::table("filter").require(taps <= limit, "", cause)?;
    Ok(filter_bank::Params {
        inputs: (0..inputs.into())
            .map(|input| signals.start(input) as Offset)
            .collect(),
        filters,
        depth: signals.start(signals.0.len()).next_power_of_two().max(2),
    })
}

fn envelope(table: &file::Envelope, signals: &Signals) -> Checked<envelope::Params> {
    let place = Place::table("envelope");
    let floor = place.within("floor", table.floor, 2..=32_767)?;
    Ok(envelope::Params {
        signal: signals.offset(&place, "signal", &table.signal)?,
        attack_shift: place.within("attack_shift", table.attack_shift, 1..=8)?,
        decay_shift: place.within("decay_shift", table.decay_shift, 1..=14)?,
        floor,
        initial: place.within("initial", table.initial, floor..=32_767)?,
    })
}

fn background_shift(file: &DesignFile) -> Option<u8> {
    file.envelope.as_ref()?.background_shift
}

fn is_background(file: &DesignFile, encoder: &file::Encoder) -> bool {
    background_shift(file).is_some() && encoder.signal == "background"
}

pub(super) fn background(
    file: &DesignFile,
    front_end: Option<&front_end::Params>,
) -> Checked<Option<envelope::Params>> {
    let Some((shift, envelope)) =
        background_shift(file).zip(front_end.and_then(|own| own.envelope))
    else {
        return Ok(None);
    };
    let (place, key) = (Place::table("envelope"), "background_shift");
    let free = file.filter.iter().all(|filter| filter.name != "background");
    place.require(free, key, "a filter is called \"background\"; rename it")?;
    Ok(Some(envelope.background(place.within(
        key,
        shift,
        1..=8,
    )?)))
}

pub(super) fn recovery(file: &DesignFile) -> Checked<Option<envelope::Recovery>> {
    let Some(table) = file.envelope.as_ref().and_then(|own| own.recovery.as_ref()) else {
        return Ok(None);
    };
    let (place, rate_hz) = (Place::table("envelope"), file.input.sample_rate_hz);
    // Below that, the usual level's step would round to nothing.
    let floor = file.envelope.as_ref().map_or(0, |own| own.floor);
    place.require(floor >= 32, "recovery", "this needs a floor of 32 or more")?;
    Ok(Some(envelope::Recovery {
        quiet: place.samples("recovery.after_ms", table.after_ms, rate_hz / 1000.0, 4095)?,
        decay_shift: place.within("recovery.decay_shift", table.decay_shift, 1..=14)?,
    }))
}

pub(super) fn baseline(file: &DesignFile) -> Checked<Option<baseline::Params>> {
    let Some(table) = &file.baseline else {
        return Ok(None);
    };
    let place = Place::table("baseline");
    let one_signal = file.input.lines.is_none() && file.input.signals == 1;
    place.require(one_signal, "", "this needs one sampled input signal")?;
    Ok(Some(baseline::Params {
        leak_shift: place.within("leak_shift", table.leak_shift, 1..=12)?,
        jump: place.within("jump", table.jump, 1..=32_767)?,
    }))
}

/// The timer's phase per tick for each hertz of the signal's frequency.
fn timer_gain(table: &file::Timer, tick_rate_hz: f64) -> f64 {
    f64::from(timer::FULL_RATE) / tick_rate_hz * (table.max_hz - table.min_hz) / table.span_hz
}

/// The filter that scales the signal's slope to phase per tick.
fn timer_slope(
    table: &file::Timer,
    sample_rate_hz: f64,
    tick_rate_hz: f64,
) -> Checked<file::Filter> {
    let place = Place::table("timer");
    place.within("max_hz", table.max_hz, 1.0..=tick_rate_hz)?;
    place.within("min_hz", table.min_hz, 1.0..=table.max_hz)?;
    place.within("span_hz", table.span_hz, 1.0..=10_000.0)?;
    place.within("from_hz", table.from_hz, 0.0..=table.span_hz)?;
    place.within("amplitude", table.amplitude, 1.0..=32_767.0)?;
    let hertz_per_unit = sample_rate_hz / (TAU * table.amplitude);
    let tap = (16.0 * timer_gain(table, tick_rate_hz) * hertz_per_unit).round();
    place.require(
        tap <= 32_767.0,
        "amplitude",
        "too small for this sample rate; raise it",
    )?;
    // With min_hz = max_hz the slope is clamped away, and any tap will do.
    let tap = (tap as i16).max(1);
    let (name, source) = (TIMER_SLOPE.into(), table.signal.clone());
    Ok(file::Filter {
        name,
        source,
        taps: vec![tap, -tap],
        shift: 4,
        ..Default::default()
    })
}

fn timer(table: &file::Timer, signals: &Signals, tick_rate_hz: f64) -> Checked<timer::Params> {
    let phase = |hz: f64| {
        (hz / tick_rate_hz * f64::from(timer::FULL_RATE))
            .round()
            .max(1.0)
    };
    Ok(timer::Params {
        slope: signals.offset(&Place::table("timer"), "signal", TIMER_SLOPE)?,
        offset: (phase(table.min_hz) - table.from_hz * timer_gain(table, tick_rate_hz)).round()
            as i16,
        slowest: phase(table.min_hz) as u16,
        fastest: phase(table.max_hz) as u16,
    })
}

fn channels(file: &DesignFile, signals: &Signals) -> Checked<Vec<Channel>> {
    let mut lines = 0;
    let tables = file.encoder.iter().enumerate();
    let each = tables.flat_map(|own| own.1.delays().iter().map(move |delay| (own, delay)));
    let channels = each.map(|((index, table), delay)| {
        let place = Place::item("encoder", index);
        if let Some(shift) = table.envelope_shift {
            place.require(
                file.envelope.is_some(),
                "envelope_shift",
                "there is no [envelope]",
            )?;
            place.within("envelope_shift", shift, 1..=8)?;
        }
        let (level, line) = (table.mode == EncoderMode::Level, lines);
        lines += 1 + u16::from(table.falling);
        Ok(Channel {
            signal: match is_background(file, table) {
                true => envelope::BACKGROUND,
                false => signals.offset(&place, "signal", &table.signal)? + delay,
            },
            step: place.within("step", table.step, 1..=32_767)?,
            envelope_shift: table.envelope_shift,
            level,
            hysteresis: table.hysteresis,
            catch_up: table.catch_up || level,
            line,
            falling: table.falling,
        })
    });
    channels.collect()
}
