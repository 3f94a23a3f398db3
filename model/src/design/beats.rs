//! Checks the `[conditioning]` and `[classifier]` tables.

use super::error::{Checked, Place};
use super::file::{self, DesignFile};
use super::limits;
use crate::beats::classifier::{self, SCORE_UNIT, art};
use crate::front_end::conditioning::{self, Section, WORD_FRACTION_BITS};
use crate::front_end::winners::{self, RankParams};

pub(super) fn conditioning(
    table: &file::Conditioning,
    file: &DesignFile,
) -> Checked<conditioning::Params> {
    let (place, rate_hz) = (Place::table("conditioning"), file.input.sample_rate_hz);
    require_one_signal(&place, file)?;
    let (count, limit) = (table.notch_hz.len(), limits::NOTCHES);
    let cause = format_args!("there are {count} notches; the limit is {limit}");
    place.require(count <= limit, "notch_hz", cause)?;
    // Beyond these ranges a coefficient reaches 2, or the poles come too near the unit circle.
    let highest = rate_hz * 49.0 / 100.0;
    for &hz in &table.notch_hz {
        place.within("notch_hz", hz, rate_hz / 100.0..=highest)?;
        let widths = rate_hz / 1000.0..=rate_hz / 10.0;
        place.within("notch_width_hz", table.notch_width_hz, widths)?;
    }
    for (key, edge) in [
        ("high_pass", &table.high_pass),
        ("low_pass", &table.low_pass),
    ] {
        if let Some(edge) = edge {
            place.within(&format!("{key}.hz"), edge.hz, rate_hz / 10_000.0..=highest)?;
            place.within(&format!("{key}.order"), edge.order, 1..=8)?;
        }
    }
    if let (Some(low), Some(high)) = (&table.high_pass, &table.low_pass) {
        let cause = "nothing would pass; set it above high_pass.hz";
        place.require(low.hz < high.hz, "low_pass.hz", cause)?;
    }
    if let Some(rank) = &table.rank {
        place.within("rank.window", rank.window, 2..=winners::MOST_INPUTS as u8)?;
        place.within("rank.rank", rank.rank.unwrap_or(1), 1..=rank.window)?;
    }
    if let Some(fir) = &table.fir {
        fir.check(rate_hz)
            .map_err(|cause| place.fault("fir", cause))?;
    }
    Ok(filters(table, rate_hz))
}

/// Designs the filters of a table whose values are in range.
fn filters(table: &file::Conditioning, rate_hz: f64) -> conditioning::Params {
    let notch = |hz: &f64| Section::notch(hz / rate_hz, table.notch_width_hz / rate_hz);
    let mut ideal: Vec<_> = table.notch_hz.iter().map(notch).collect();
    for (edge, high_pass) in [(&table.high_pass, true), (&table.low_pass, false)] {
        if let Some(edge) = edge {
            let (cutoff, order) = (edge.hz / rate_hz, edge.order.into());
            ideal.extend(Section::butterworth(cutoff, order, high_pass));
        }
    }
    let mut quantised: Vec<_> = ideal.iter().map(Section::quantised).collect();
    if let Some(fir) = &table.fir {
        let [exact, rounded] = fir.sections(rate_hz, WORD_FRACTION_BITS);
        ideal.push(exact);
        quantised.push(rounded);
    }
    conditioning::Params {
        ideal,
        quantised,
        before_rank: table.notch_hz.len(),
        rank: table.rank.as_ref().map(|rank| RankParams {
            window: rank.window.into(),
            rank: rank.rank.unwrap_or(rank.window.div_ceil(2)).into(),
            recursive: rank.recursive,
        }),
        send: table.send,
    }
}

pub(super) fn classifier(
    table: &file::Classifier,
    file: &DesignFile,
) -> Checked<classifier::Params> {
    let place = Place::table("classifier");
    require_one_signal(&place, file)?;
    let cause = "its windows are made for input.sample_rate_hz = 250";
    place.require(file.input.sample_rate_hz == 250.0, "", cause)?;
    let Some(outputs) = &file.outputs else {
        return Err(place.fault("", "there are no beats to classify; add [outputs]"));
    };
    let delay_ms = Place::table("outputs").within("r.delay_ms", outputs.r.delay_ms, 0.0..=400.0)?;

    let fixed = |key: &str, value: f64, range, unit: f64| -> Checked<i16> {
        Ok((place.within(key, value, range)? * unit).round() as i16)
    };
    let (one, score) = (f64::from(art::ONE), f64::from(SCORE_UNIT));
    let weight = |key: &str, value| fixed(&format!("weights.{key}"), value, -16.0..=16.0, 256.0);
    let weights = &table.weights;
    let whole = one * art::FEATURES as f64;
    Ok(classifier::Params {
        art: art::Params {
            categories: place.within("categories", table.categories, 2..=limits::CATEGORIES)?,
            least_match: fixed("vigilance", table.vigilance, 0.0..=1.0, whole)? as u16,
            choice: fixed("choice", table.choice, 0.01..=1.0, one)? as u16,
            learning_shift: place.within("learning_shift", table.learning_shift, 0..=7)?,
        },
        delay: (delay_ms / 4.0).round() as u8,
        weights: [
            weight("novelty", weights.novelty)?,
            weight("slope_distance", weights.slope_distance)?,
            weight("sharpness", weights.sharpness)?,
            weight("prematurity", weights.prematurity)?,
            weight("p_distance", weights.p_distance)?,
            weight("p_activity", weights.p_activity)?,
            weight("p_missing", weights.p_missing)?,
        ],
        bias: fixed("weights.bias", weights.bias, -100.0..=100.0, score)?,
        category_share: fixed("category_share", table.category_share, 0.0..=1.0, 256.0)?,
        taught_weight: fixed("taught_weight", table.taught_weight, 0.0..=100.0, score)?,
        neighbour_weight: fixed(
            "neighbour_weight",
            table.neighbour_weight,
            0.0..=16.0,
            score,
        )?,
        neighbour_reach: fixed("neighbour_reach", table.neighbour_reach, 0.0..=15.0, one)?,
    })
}

fn require_one_signal(place: &Place, file: &DesignFile) -> Checked<()> {
    let one_signal = file.input.lines.is_none() && file.input.signals == 1;
    let cause = "it needs one sampled signal; remove input.lines and input.signals";
    place.require(one_signal, "", cause)
}
