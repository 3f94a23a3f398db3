//! Turns the equations of STDP and homeostasis into the hardware's tables.

use super::error::{Checked, Place};
use super::file::{DesignFile, Homeostasis, Plasticity, Taught};
use super::{Population, limits};
use crate::network::stdp::{self, RATE_BINS, RateMeter, Rule, WINDOW_BINS};
use crate::network::taught;

/// The reading of a rate meter that the target rate should come near, of 511.
const TARGET_READING: f64 = 192.0;

/// Collects the rules that projections use.
pub(super) struct Rules<'a> {
    file: &'a DesignFile,
    tick_rate_hz: f64,
    params: stdp::Params,
    /// A bit for each rule that the gate teaches.
    taught: u8,
}

impl<'a> Rules<'a> {
    pub(super) fn new(file: &'a DesignFile, tick_rate_hz: f64) -> Checked<Self> {
        Place::at_most("plasticity", file.plasticity.len(), limits::PROJECTIONS)?;
        let ms_per_tick = 1000.0 / tick_rate_hz;
        let mut longest: f64 = 0.0;
        for (index, table) in file.plasticity.iter().enumerate() {
            let place = Place::item("plasticity", index);
            place.new_name(
                &table.name,
                file.plasticity[..index].iter().map(|t| t.name.as_str()),
            )?;
            place.within("a_plus", table.a_plus, -15.0..=15.0)?;
            place.within("a_minus", table.a_minus, -15.0..=15.0)?;
            place.within("max", table.max, table.min..=i8::MAX)?;
            if let Some(taught) = &table.taught {
                place.within("taught.forget", taught.forget, 0.0..=0.125)?;
                place.within("tau_ms", table.tau_ms, ms_per_tick..=256.0 * ms_per_tick)?;
                let cause = "a taught rule has one time constant";
                place.require(table.tau_minus_ms.is_none(), "tau_minus_ms", cause)?;
                continue;
            }
            for (key, tau) in [
                ("tau_ms", Some(table.tau_ms)),
                ("tau_minus_ms", table.tau_minus_ms),
            ] {
                let tau = tau.map(|tau| place.within(key, tau, ms_per_tick..=80.0 * ms_per_tick));
                longest = longest.max(tau.transpose()?.unwrap_or(0.0) / ms_per_tick);
            }
        }
        // The window covers three time constants.
        let covers = |shift: &u8| f64::from((WINDOW_BINS as u32 - 1) << shift) >= 3.0 * longest;
        let most_seconds = (f64::from(limits::LEARNING_TICKS) / tick_rate_hz).floor();
        let seconds = Place::table("learning").within(
            "seconds",
            file.learning.seconds,
            0.0..=most_seconds,
        )?;
        let params = stdp::Params {
            rules: Vec::new(),
            bin_shift: (0..3).find(covers).unwrap_or(3),
            learning_ticks: (seconds * tick_rate_hz).round() as u32,
        };
        Ok(Self {
            file,
            tick_rate_hz,
            params,
            taught: 0,
        })
    }

    /// The number of the rule for synapses that name `plasticity` and end on population `target`.
    pub(super) fn rule(
        &mut self,
        place: &Place,
        plasticity: &str,
        target: usize,
        all: &[Population],
    ) -> Checked<u8> {
        let names = self.file.plasticity.iter().map(|table| table.name.as_str());
        let table = &self.file.plasticity[place.find("plasticity", plasticity, names)?];
        let homeostasis = self.file.population[target].homeostasis.as_ref();
        let rule = match &table.taught {
            Some(taught) => self.tabulate_taught(table, taught),
            None => self.tabulate(table, homeostasis, all[target].meter),
        };
        let taught = u8::from(table.taught.is_some());
        let same =
            |(number, known): (usize, &Rule)| *known == rule && self.taught >> number & 1 == taught;
        let known = self.params.rules.iter().enumerate().position(same);
        let number = known.unwrap_or(self.params.rules.len());
        if known.is_none() {
            self.params.rules.push(rule);
        }
        let cause = format_args!(
            "too many pairs of plasticity and homeostasis; the limit is {}",
            limits::RULES
        );
        place.require(number < limits::RULES, "plasticity", cause)?;
        self.taught |= taught << number;
        Ok(number as u8)
    }

    pub(super) fn bounds(&self, rule: u8) -> std::ops::RangeInclusive<i8> {
        let rule = &self.params.rules[usize::from(rule)];
        rule.min..=rule.max
    }

    /// The rules, and a bit for each that the gate teaches.
    pub(super) fn finish(mut self) -> (stdp::Params, u8) {
        if self.params.rules.is_empty() {
            self.params.learning_ticks = 0;
        }
        let learns = self.params.learning_ticks > 0;
        (self.params, if learns { self.taught } else { 0 })
    }

    /// The tables as [`taught::update`] reads them.
    fn tabulate_taught(&self, table: &Plasticity, taught: &Taught) -> Rule {
        let window = |tag: usize| {
            let ages = taught::ages(tag as u16);
            let ticks = f64::from(ages.start() + ages.end()) / 2.0 - 1.0;
            let share = libm::exp(-ticks * 1000.0 / self.tick_rate_hz / table.tau_ms);
            let counts = (1..taught::UNTAGGED.into()).contains(&tag);
            i16::from(counts) * (256.0 * table.a_plus * share).round() as i16
        };
        let forget = (4096.0 * taught.forget).round().min(511.0) as i16;
        Rule {
            pre_first: std::array::from_fn(window),
            post_first: [(256.0 * table.a_minus).round() as i16; WINDOW_BINS],
            scaling: std::array::from_fn(|bin| if bin < RATE_BINS / 2 { forget } else { -forget }),
            min: table.min,
            max: table.max,
        }
    }

    fn tabulate(
        &self,
        table: &Plasticity,
        homeostasis: Option<&Homeostasis>,
        meter: RateMeter,
    ) -> Rule {
        let width = f64::from(1 << self.params.bin_shift);
        let window = |amplitude: f64, tau_ms: f64| {
            let mut bins: [i16; WINDOW_BINS] = std::array::from_fn(|bin| {
                let middle_ms =
                    (bin as f64 * width + (width - 1.0) / 2.0) * 1000.0 / self.tick_rate_hz;
                (256.0 * amplitude * libm::exp(-middle_ms / tau_ms)).round() as i16
            });
            bins[WINDOW_BINS - 1] = 0;
            bins
        };
        let scaling = |bin: usize| {
            let Some(h) = homeostasis else { return 0 };
            let reading = (bin as f64 + 0.5) * (512 / RATE_BINS) as f64;
            let error = 1.0
                - reading / (f64::from(meter.step) * spikes_at_target(h, meter, self.tick_rate_hz));
            let share = h.alpha * error / (h.window_s * (1.0 + h.gamma * error.abs()));
            (4096.0 * share).round().clamp(-511.0, 511.0) as i16
        };
        Rule {
            pre_first: window(table.a_plus, table.tau_ms),
            post_first: window(table.a_minus, table.tau_minus_ms.unwrap_or(table.tau_ms)),
            scaling: std::array::from_fn(scaling),
            min: table.min,
            max: table.max,
        }
    }
}

/// The meter whose window is nearest the one asked for.
pub(super) fn meter(
    place: &Place,
    table: Option<&Homeostasis>,
    tick_rate_hz: f64,
) -> Checked<RateMeter> {
    let Some(table) = table else {
        return Ok(RateMeter::default());
    };
    place.within("homeostasis.alpha", table.alpha, 0.0..=100.0)?;
    place.within("homeostasis.gamma", table.gamma, 0.0..=1000.0)?;
    place.within(
        "homeostasis.window_s",
        table.window_s,
        16.0 / tick_rate_hz..=250_000.0 / tick_rate_hz,
    )?;
    let period_shift = libm::log2(table.window_s * tick_rate_hz / 7.5).round() as u8;
    let spikes = spikes_at_target(
        table,
        RateMeter {
            step: 0,
            period_shift,
        },
        tick_rate_hz,
    );
    let cause = format_args!(
        "that is {spikes:.0} spikes per window; the meter counts 1 to 400, so change window_s"
    );
    place.require(
        (1.0..=400.0).contains(&spikes),
        "homeostasis.target_hz",
        cause,
    )?;
    Ok(RateMeter {
        step: (TARGET_READING / spikes).round().max(1.0) as u16,
        period_shift,
    })
}

/// The meter's mean count at the target rate: it swings between 7 and 8 periods' worth of spikes.
fn spikes_at_target(table: &Homeostasis, meter: RateMeter, tick_rate_hz: f64) -> f64 {
    table.target_hz * 7.5 * f64::from(1 << meter.period_shift) / tick_rate_hz
}
