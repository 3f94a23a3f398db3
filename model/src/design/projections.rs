//! Checks the projections and expands them into synapses.

use super::connect::{Connector, End};
use super::error::{Checked, Place};
use super::file::{Connect, DesignFile, OneOrMany, Projection};
use super::plasticity::Rules;
use super::{LineGroup, Population, limits};
use crate::Rng;
use crate::network::layout::TileStep;

/// One connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Synapse {
    /// The address of an input line or a neuron.
    pub source: u16,
    /// The address of a neuron.
    pub target: u16,
    /// At power-up.
    pub weight: i8,
    /// In ticks.
    pub delay: u8,
    /// Its rule in [`stdp::Params`](crate::network::stdp::Params), if it learns.
    pub rule: Option<u8>,
    /// Which `[[projection]]` made it.
    pub projection: u8,
    /// Its place in the weight memory.
    pub index: usize,
    pub(super) tiled: Option<(u16, TileStep)>,
}

/// The synapses of each projection in turn, by source and then by target.
pub(super) fn synapses(
    file: &DesignFile,
    lines: &[LineGroup],
    populations: &[Population],
    rules: &mut Rules<'_>,
) -> Checked<Vec<Synapse>> {
    Place::at_most("projection", file.projection.len(), limits::PROJECTIONS)?;
    let mut groups = Vec::from_iter(
        lines
            .iter()
            .map(|own| (own.name.as_str(), own.range.clone())),
    );
    groups.extend(populations.iter().map(|p| (p.name.as_str(), p.range())));
    let mut synapses = Vec::new();
    for (number, table) in file.projection.iter().enumerate() {
        let place = Place::item("projection", number);
        let sources = ends(&place, "from", &table.from, &groups)?;
        let targets = ends(&place, "to", &table.to, &groups[lines.len()..])?;
        let mut rule_of_part = Vec::new();
        for name in table.to.as_slice() {
            let target = place.find(
                "to",
                name,
                groups[lines.len()..].iter().map(|group| group.0),
            )?;
            let rule = table
                .plasticity
                .as_ref()
                .map(|rule| rules.rule(&place, rule, target, populations));
            rule_of_part.push(rule.transpose()?);
        }
        let mut weight_of = weights(&place, table, sources.len(), targets.len())?;
        let mut connector = Connector::new(&place, table, file.grid.as_ref(), &sources, &targets)?;
        for (row, source) in sources.iter().enumerate() {
            for link in connector.links(row, source) {
                let (target, weight) = (&targets[link.target], weight_of(row, link.target));
                if table.connect == Connect::Nonzero && weight == 0 {
                    continue;
                }
                let rule = rule_of_part[target.part];
                let cause = format_args!("a weight of {weight} is outside this rule's min and max");
                place.require(
                    rule.is_none_or(|rule| rules.bounds(rule).contains(&weight)),
                    "plasticity",
                    cause,
                )?;
                synapses.push(Synapse {
                    source: source.address,
                    target: target.address,
                    weight,
                    delay: link.delay,
                    rule,
                    projection: number as u8,
                    index: 0,
                    tiled: link.tiled,
                });
            }
            let cause = format_args!(
                "this passes the limit of {} synapses. Connect fewer pairs, or set fan_out.",
                limits::WEIGHTS
            );
            place.require(synapses.len() <= limits::WEIGHTS, "", cause)?;
        }
    }
    Ok(synapses)
}

fn ends(
    place: &Place,
    key: &str,
    names: &OneOrMany<String>,
    groups: &[(&str, std::ops::Range<usize>)],
) -> Checked<Vec<End>> {
    let names = names.as_slice();
    place.require(!names.is_empty(), key, "name at least one population")?;
    let mut ends = Vec::new();
    for (part, name) in names.iter().enumerate() {
        place.require(
            !names[..part].contains(name),
            key,
            format_args!("\"{name}\" is named twice"),
        )?;
        let among = &groups[place.find(key, name, groups.iter().map(|group| group.0))?].1;
        ends.extend(among.clone().map(|address| End {
            address: address as u16,
            part,
            among: among.clone(),
        }));
    }
    Ok(ends)
}

/// The weight from source number `row` to target number `column`.
fn weights<'a>(
    place: &Place,
    table: &'a Projection,
    rows: usize,
    columns: usize,
) -> Checked<impl FnMut(usize, usize) -> i8 + use<'a>> {
    let cause = "the file was not read; load the design with Design::parse_with";
    place.require(table.weights_file.is_none(), "weights_file", cause)?;
    place.require(table.scale.is_none(), "scale", "only for a weights_file")?;
    let given = [
        table.weight.is_some(),
        table.weight_range.is_some(),
        table.weights.is_some(),
    ];
    let cause = "give exactly one of weight, weight_range, weights and weights_file";
    place.require(
        given.into_iter().filter(|&given| given).count() == 1,
        "",
        cause,
    )?;
    if let Some(matrix) = &table.weights {
        let odd_row = matrix
            .iter()
            .map(Vec::len)
            .find(|&length| length != columns);
        let cause = format_args!(
            "the matrix is {} by {}; it needs a row for each of {rows} sources and a column for each of {columns} targets",
            matrix.len(),
            odd_row.unwrap_or(columns)
        );
        place.require(matrix.len() == rows && odd_row.is_none(), "weights", cause)?;
    }
    let [low, high] = table.weight_range.unwrap_or([table.weight.unwrap_or(0); 2]);
    place.require(low <= high, "weight_range", "give the lower end first")?;
    let mut rng = Rng::new(!table.seed);
    Ok(move |row: usize, column: usize| match &table.weights {
        Some(matrix) => matrix[row][column],
        None => rng.between(low.into(), high.into()) as i8,
    })
}

/// Replaces each `weights_file` by the matrix that `load` gives for it.
pub(super) fn inline_files(
    file: &mut DesignFile,
    mut load: impl FnMut(&str) -> Result<Vec<Vec<f64>>, String>,
) -> Checked<()> {
    for (number, table) in file.projection.iter_mut().enumerate() {
        let place = Place::item("projection", number);
        let Some(path) = table.weights_file.take() else {
            continue;
        };
        place.require(
            table.weights.is_none(),
            "weights_file",
            "give this or weights, not both",
        )?;
        let scale = table.scale.take().unwrap_or(1.0);
        let values = load(&path).map_err(|cause| place.fault("weights_file", cause))?;
        let mut matrix = vec![Vec::new(); values.len()];
        for (row, values) in values.iter().enumerate() {
            for (column, value) in values.iter().enumerate() {
                let (weight, line, cell) = ((value * scale).round(), row + 1, column + 1);
                let cause = format_args!(
                    "{path}, row {line}, column {cell}: {value} scales to {weight}, and weights are -128 to 127. Lower `scale`."
                );
                place.require((-128.0..=127.0).contains(&weight), "weights_file", cause)?;
                matrix[row].push(weight as i8);
            }
        }
        let is_lost =
            matrix.iter().flatten().all(|&w| w == 0) && values.iter().flatten().any(|&v| v != 0.0);
        let cause = format_args!("every weight of {path} rounds to 0. Raise `scale`.");
        place.require(!is_lost, "weights_file", cause)?;
        table.weights = Some(matrix);
    }
    Ok(())
}
