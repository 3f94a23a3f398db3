//! Checks the `[outputs]` table.

use super::Population;
use super::error::{Checked, Place};
use super::file::{Output, Outputs};
use crate::beats::outputs::Params;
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
