//! Packs synapses into rows of words, and finds how often their pattern repeats.

use std::collections::HashMap;
use std::ops::Range;

use super::error::{Checked, Place};
use super::file::DesignFile;
use super::{LineGroup, Population, Synapse, limits};
use crate::network::layout::{Layout, Rows, Word};

/// The words of one source, and each of its synapses with its place among the row's weights.
#[derive(Default)]
struct Row {
    words: Vec<Entry>,
    places: Vec<(usize, usize)>,
}

/// A word, and a bit for each of its lanes that learns.
type Entry = (Word, u32);

/// Lays `synapses` out, and gives each its index. Also returns the plastic lanes of each entry of the pattern.
pub(super) fn layout(
    file: &DesignFile,
    lines: &[LineGroup],
    populations: &[Population],
    synapses: &mut [Synapse],
) -> Checked<(Layout, Vec<u32>)> {
    let mut layout = Layout {
        lanes: file.hardware.lanes.into(),
        weight_shift: file.hardware.weight_shift,
        max_delay: synapses
            .iter()
            .map(|synapse| synapse.delay)
            .max()
            .unwrap_or(1),
        tiles: file
            .grid
            .as_ref()
            .map_or(1, |grid| grid.size[0].saturating_mul(grid.size[1])),
        ..Layout::default()
    };
    let mut by_source = vec![Vec::new(); populations.last().map_or(0, |last| last.range().end)];
    for (number, synapse) in synapses.iter().enumerate() {
        by_source[usize::from(synapse.source)].push(number);
    }
    let mut entries = Vec::new();
    let inputs = lines.iter().map(|group| group.range.clone());
    for sources in inputs.chain(populations.iter().map(Population::range)) {
        let (rows, tile_shift) = pack_population(&layout, &by_source[sources.clone()], synapses);
        append(
            &mut layout,
            &mut entries,
            sources,
            rows,
            tile_shift,
            synapses,
        )?;
    }
    let plastic_lanes;
    (layout.pattern, plastic_lanes) = entries.into_iter().unzip();
    Ok((layout, plastic_lanes))
}

/// The rows of one population, and the period of their pattern as a shift.
fn pack_population(
    layout: &Layout,
    sources: &[Vec<usize>],
    synapses: &[Synapse],
) -> (Vec<Row>, u8) {
    let pack = |tiled| -> Vec<Row> {
        sources
            .iter()
            .map(|own| pack_row(own, synapses, layout.lanes, tiled))
            .collect()
    };
    let repeats = |rows: &[Row], shift: u8| {
        rows.iter()
            .enumerate()
            .all(|(index, row)| row.words == rows[index % (1 << shift)].words)
    };
    let per_tile = sources.len().div_ceil(layout.tiles.max(1).into());
    let any_tiled = sources
        .iter()
        .flatten()
        .any(|&number| synapses[number].tiled.is_some());
    if layout.lanes == 1 && any_tiled && per_tile.is_power_of_two() {
        let (rows, shift) = (pack(true), per_tile.ilog2() as u8);
        if repeats(&rows, shift) {
            return (rows, shift);
        }
    }
    let rows = pack(false);
    let shift = (0..12).find(|&shift| repeats(&rows, shift)).unwrap_or(12);
    (rows, shift)
}

fn pack_row(own: &[usize], synapses: &[Synapse], lanes: usize, keep_tiled: bool) -> Row {
    let mut row = Row::default();
    // The latest word for each group and delay, with the lanes that it has given away.
    let mut open: HashMap<(u16, u8), (usize, u32)> = HashMap::new();
    for &number in own {
        let synapse = &synapses[number];
        let tiled = synapse.tiled.filter(|_| keep_tiled);
        let group = tiled.map_or(synapse.target / lanes as u16, |(first, _)| first);
        let (lane, wait) = (usize::from(synapse.target) % lanes, synapse.delay - 1);
        let has_room = |&(slot, taken): &(usize, u32)| {
            let (word, plastic) = row.words[slot];
            taken >> lane & 1 == 0
                && (plastic == 0 || synapse.rule.is_none_or(|rule| rule == word.rule))
        };
        let (slot, taken) = open
            .get(&(group, wait))
            .copied()
            .filter(has_room)
            .unwrap_or_else(|| {
                let word = Word {
                    group,
                    tiled: tiled.map(|(_, step)| step),
                    wait,
                    ..Word::default()
                };
                row.words.push((word, 0));
                (row.words.len() - 1, 0)
            });
        open.insert((group, wait), (slot, taken | 1 << lane));
        if let Some(rule) = synapse.rule {
            let (word, plastic) = &mut row.words[slot];
            *plastic |= 1 << lane;
            (word.plastic, word.rule) = (*plastic as u8, rule);
        }
        row.places.push((number, slot * lanes + lane));
    }
    row
}

fn append(
    layout: &mut Layout,
    entries: &mut Vec<Entry>,
    sources: Range<usize>,
    mut rows: Vec<Row>,
    tile_shift: u8,
    synapses: &mut [Synapse],
) -> Checked<()> {
    let words = rows.iter().map(|row| row.words.len()).max().unwrap_or(0);
    let (start, row_weights) = (layout.weights.len(), words * layout.lanes);
    let (end, limit) = (start + rows.len() * row_weights, limits::WEIGHTS);
    let cause = format_args!(
        "padded to equal rows of whole words, the synapses need {end} weights or more; the limit is {limit}. \
         Lower hardware.lanes, or even the rows out with fan_out."
    );
    Place::table("projection").require(end <= limit, "", cause)?;
    layout.weights.resize(end, 0);
    for (index, row) in rows.iter().enumerate() {
        for &(number, place) in &row.places {
            synapses[number].index = start + index * row_weights + place;
            layout.weights[synapses[number].index] = synapses[number].weight;
        }
    }
    let mut pattern = Vec::new();
    for row in rows.iter_mut().take(1 << tile_shift) {
        row.words.resize(words, Entry::default());
        pattern.append(&mut row.words);
    }
    let plastic = pattern.iter().any(|&(_, plastic)| plastic != 0);
    let mut bases = layout.rows.iter().map(|rows| rows.pattern_base);
    let shared = bases.find(|&base| entries[base..].starts_with(&pattern));
    let pattern_base = shared.unwrap_or(entries.len());
    if shared.is_none() {
        entries.append(&mut pattern);
    }
    let (first, weight_base) = (sources.start as u16, start / layout.lanes);
    layout.rows.push(Rows {
        first,
        words,
        weight_base,
        pattern_base,
        tile_shift,
        plastic,
    });
    Ok(())
}
