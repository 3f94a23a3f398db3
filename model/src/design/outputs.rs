//! Checks the `[outputs]` table, and those that need its gate.

use super::Population;
use super::error::{Checked, Place};
use super::file::{DesignFile, Output, Outputs};
use crate::beats::outputs::Params;
use crate::beats::{quality, teacher};
use crate::front_end::filter_bank::Offset;
use crate::network::neuron::Model;

pub(super) fn outputs(
    table: &Outputs,
    populations: &[Population],
    sample_rate_hz: f64,
) -> Checked<Params> {
    let place = Place::table("outputs");
    let neuron = |key: &str, output: &Output| {
        let names = populations.iter().map(|p| p.name.as_str());
        let population = &populations[place.find(key, &output.population, names)?];
        let fits =
            population.size == 1 && matches!(population.neuron.model, Model::Multistable { .. });
        place.require(fits, key, "name a multistable population of one neuron")?;
        place.within(&format!("{key}.delay_ms"), output.delay_ms, 0.0..=10_000.0)?;
        Ok(population.first)
    };
    let optional = |key, output: Option<_>| output.map(|own| neuron(key, own)).transpose();
    // Ages are 8 bits, and 255 means "long ago".
    let ms_per_sample = 1000.0 / sample_rate_hz;
    let samples = |key: &str, ms: f64, least: f64| {
        let ms = place.within(key, ms, least..=254.0 * ms_per_sample)?;
        Ok((ms / ms_per_sample).round() as u8)
    };
    if let Some(threshold) = table.lone_p_threshold {
        place.require(table.p.is_some(), "lone_p_threshold", "there is no `p`")?;
        place.within("lone_p_threshold", threshold, 1..=4095)?;
    }
    let [youngest, oldest] = table.p_window_ms;
    Ok(Params {
        r: neuron("r", &table.r)?,
        p: optional("p", table.p.as_ref())?,
        t: optional("t", table.t.as_ref())?,
        confirm: samples("confirm_ms", table.confirm_ms, 0.0)?,
        refractory: samples("refractory_ms", table.refractory_ms, 0.0)?,
        gate: samples("gate_ms", table.gate_ms, ms_per_sample)?,
        t_blank: samples("t_blank_ms", table.t_blank_ms, 0.0)?,
        p_youngest: samples("p_window_ms", youngest, 0.0)?,
        p_oldest: samples("p_window_ms", oldest, youngest)?,
        timed: table.timing_signal.is_some(),
    })
}

const NO_GATE: &str = "this needs the gate of an [outputs] table";

pub(super) fn quality(file: &DesignFile) -> Checked<Option<quality::Params>> {
    let Some(table) = &file.quality else {
        return Ok(None);
    };
    let (place, rate_hz) = (Place::table("quality"), file.input.sample_rate_hz);
    place.require(file.outputs.is_some(), "", NO_GATE)?;
    Ok(Some(quality::Params {
        sure: place.within("sure_threshold", table.sure_threshold, 1..=4095)?,
        silence: place.samples("silence_s", table.silence_s, rate_hz, u16::MAX)?,
    }))
}

/// `None` if the gate gives nothing back to the network, which has so many input `lines`.
pub(super) fn teacher(
    file: &DesignFile,
    mark_signal: Option<Offset>,
    lines: usize,
) -> Checked<Option<teacher::Params>> {
    let (gated, per_ms) = (file.outputs.is_some(), file.input.sample_rate_hz / 1000.0);
    let mut params = teacher::Params {
        mark_signal,
        ..Default::default()
    };
    let taught = file
        .plasticity
        .iter()
        .position(|rule| rule.taught.is_some());
    if let Some(index) = taught {
        Place::item("plasticity", index).require(gated, "taught", NO_GATE)?;
    }
    if let Some(mark) = &file.learning.mark {
        let place = Place::table("learning");
        place.require(mark_signal.is_some(), "mark", "spike input has no signals")?;
        place.require(taught.is_some(), "mark", "no [[plasticity]] is taught")?;
        params.mark_hold = place.samples("mark.hold_ms", mark.hold_ms, per_ms, 255)? as u8;
    }
    if let Some(rhythm) = &file.rhythm {
        let place = Place::table("rhythm");
        place.require(gated, "", NO_GATE)?;
        place.require(file.input.lines.is_none(), "", "this needs a sampled input")?;
        params.turn = place.samples("turn_ms", rhythm.turn_ms, per_ms, 255)? as u8;
        (params.first_line, params.lines) = (lines as u16 - u16::from(rhythm.lines), rhythm.lines);
    }
    Ok((taught.is_some() || file.rhythm.is_some()).then_some(params))
}
