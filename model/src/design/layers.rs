//! Checks the layers, plans their memories and fills them.

use super::error::{Checked, Place};
use super::file::{self, Convolution, DesignFile, Firing, Tally};
use super::{LineGroup, Population, limits};
use crate::layers::neuron::{Parameters, WHOLE};
use crate::layers::{Axis, Input, Kernel, Layer, Plan, Store};
use crate::network::layout::{Layout, Rows};
use crate::network::neuron::Params;

/// The plan of a design that has layers. The others may have none of its keys.
pub(super) fn plan(file: &DesignFile) -> Checked<Option<Plan>> {
    let (top, place, own) = (Place::table(""), Place::table("hardware"), &file.hardware);
    let cause = "the file was not read; load the design with Design::parse_with_values";
    top.require(file.values_file.is_none(), "values_file", cause)?;
    if file.layer.is_empty() {
        let widths = [own.weight_bits, own.state_bits, own.sum_bits].map(|bits| bits.is_some());
        let keys = ["weight_bits", "state_bits", "sum_bits"].into_iter();
        for (key, given) in keys.zip(widths).chain([("preload", own.preload.is_some())]) {
            place.require(!given, key, "only for a design with [[layer]] tables")?;
        }
        place.require(
            [1, 2, 4, 8, 16, 32].contains(&own.lanes),
            "lanes",
            "use 1, 2, 4, 8, 16 or 32",
        )?;
        return Ok(None);
    }
    let cause = "only for a design without [[layer]] tables";
    place.require(own.compact.is_none(), "compact", cause)?;
    place.require(own.learn_in_lanes.is_none(), "learn_in_lanes", cause)?;
    let others = [
        ("population", !file.population.is_empty()),
        ("projection", !file.projection.is_empty()),
        ("plasticity", !file.plasticity.is_empty()),
        ("grid", file.grid.is_some()),
        ("outputs", file.outputs.is_some()),
        ("rhythm", file.rhythm.is_some()),
        ("classifier", file.classifier.is_some()),
    ];
    for (key, given) in others {
        top.require(!given, key, "a design with layers has no such table")?;
    }
    let cause = "layers take spikes; give the number of input lines";
    Place::table("input").require(file.input.lines.is_some(), "lines", cause)?;
    let is_lanes = own.lanes.is_power_of_two() && own.lanes <= 64;
    place.require(is_lanes, "lanes", "use 1, 2, 4, 8, 16, 32 or 64")?;
    let weight_bits = place.within("weight_bits", own.weight_bits.unwrap_or(8), 2..=12)?;
    let sum_bits = own.sum_bits.unwrap_or(16.max(weight_bits + 8));
    let mut plan = Plan {
        lanes: own.lanes.into(),
        weight_bits,
        state_bits: place.within("state_bits", own.state_bits.unwrap_or(16), 8..=24)?,
        sum_bits: place.within("sum_bits", sum_bits, weight_bits + 1..=24)?,
        preload: own.preload.unwrap_or(true),
        lines: file.input.lines.unwrap_or(0) as usize,
        ..Plan::default()
    };
    Place::at_most("layer", file.layer.len(), limits::LAYERS)?;
    for index in 0..file.layer.len() {
        add_layer(&mut plan, file, index)?;
    }
    let keeps_current = |table: &file::Layer| !table.current_leak.is_empty();
    let drives = file.layer.iter().any(keeps_current);
    let has_currents = drives || file.layer.iter().any(|table| table.input.len() > 1);
    plan.parameters = Store::new(0, Parameters::widths(plan.state_bits, has_currents, drives));
    for (layer, table) in file.layer.iter().enumerate() {
        for index in 0..table.input.len() {
            add_input(&mut plan, file, layer, index)?;
        }
    }
    let words = plan.weights.rows;
    plan.weights = Store::new(plan.parameters.bytes().end, vec![weight_bits; plan.lanes]);
    plan.weights.rows = words;
    Ok(Some(plan))
}

fn add_layer(plan: &mut Plan, file: &DesignFile, index: usize) -> Checked<()> {
    let (place, table) = (Place::item("layer", index), &file.layer[index]);
    let earlier = file.layer[..index].iter().map(|own| own.name.as_str());
    place.new_name(&table.name, earlier.chain(["input"]))?;
    place.require(table.size > 0, "size", "a layer needs a neuron")?;
    let (first, size) = (plan.addresses(), table.size as usize);
    let (end, limit) = (first.saturating_add(size), limits::LAYERED_ADDRESSES);
    let cause = format_args!("this makes {end} neurons and input lines; the limit is {limit}");
    place.require(end <= limit, "size", cause)?;
    place.require(!table.input.is_empty(), "", "add a [[layer.input]]")?;

    let (leak, state) = (0..=WHOLE, signed(plan.state_bits));
    let mut lists = vec![
        ("bias".into(), &table.bias, state.clone()),
        ("current_leak".into(), &table.current_leak, leak.clone()),
        ("drive".into(), &table.drive, state.clone()),
        ("leak".into(), &table.leak, leak),
        ("threshold".into(), &table.threshold, state.clone()),
        ("reset".into(), &table.reset, state),
    ];
    let scales = table.input.iter().enumerate();
    lists.extend(scales.map(|(at, own)| (format!("input[{at}].scale"), &own.scale, signed(16))));
    let sets = lists.iter().map(|list| list.1.len()).fold(1, usize::max);
    for (key, list, range) in lists {
        let length = list.len();
        let cause = format_args!(
            "{length} values do not fit; give one, or in each list the same number that divides {size}"
        );
        place.require(
            length <= 1 || length == sets && size % sets == 0,
            &key,
            cause,
        )?;
        (list.iter()).try_for_each(|&value| place.within(&key, value, range.clone()).map(drop))?;
    }
    let fires = table.firing != Firing::Never;
    let cause = "give it if, and only if, the layer fires";
    place.require(table.threshold.is_empty() != fires, "threshold", cause)?;
    let cause = "the layer never fires";
    place.require(fires || !table.report, "report", cause)?;
    place.require(fires || table.tally != Some(Tally::Spikes), "tally", cause)?;
    let is_needed = table.drive.is_empty() || !table.current_leak.is_empty();
    place.require(is_needed, "drive", "without current_leak, add it to bias")?;
    plan.layers.push(Layer {
        range: first..end,
        share: size / sets,
        firing: table.firing,
        tally: table.tally,
        report: table.report,
    });
    Ok(())
}

fn add_input(plan: &mut Plan, file: &DesignFile, layer: usize, index: usize) -> Checked<()> {
    let place = Place::table(&format!("layer[{layer}].input[{index}]"));
    let (table, limit) = (&file.layer[layer].input[index], limits::PROJECTIONS);
    let cause = format_args!("the layers have too many inputs; the limit is {limit}");
    place.require(plan.inputs.len() < limit, "", cause)?;
    let names = file.layer.iter().map(|own| own.name.as_str());
    let source = place.find("from", &table.from, ["input"].into_iter().chain(names))?;
    let fires = source == 0 || plan.layers[source - 1].firing != Firing::Never;
    place.require(fires, "from", "that layer never fires")?;
    let least = u8::from(source > layer);
    let delay = place.within("delay", table.delay.unwrap_or(least), least..=u8::MAX)?;
    let (sources, targets) = (plan.sources(source).len(), &plan.layers[layer]);
    let dense = Convolution {
        input: [sources as u16, 1, 1],
        output: [targets.range.len() as u16, 1, 1],
        ..Convolution::default()
    };
    let shape = table.convolution.as_ref().unwrap_or(&dense);
    let kernel = kernel(&place, shape, sources, targets.range.len())?;
    let (given, needed) = (table.weights.len(), kernel.weights());
    let cause = format_args!("there are {given} weights, and the input needs {needed}");
    place.require(given == needed, "weights", cause)?;
    for &weight in &table.weights {
        place.within("weights", weight, signed(plan.weight_bits))?;
    }
    let input = Input {
        source,
        layer,
        is_last: index + 1 == file.layer[layer].input.len(),
        delay,
        // What an earlier layer sends is stored before this tick's sums are taken.
        banks: (usize::from(delay - least) + 1).next_power_of_two(),
        tap_words: kernel.per_group().div_ceil(plan.lanes),
        first_word: plan.weights.rows,
        first_sum: plan.sum_words,
        first_row: plan.parameters.rows,
        kernel,
    };
    plan.weights.rows += input.words();
    plan.sum_words += input.sum_words();
    plan.parameters.rows += targets.range.len() / targets.share;
    plan.inputs.push(input);
    let sides = plan
        .inputs
        .iter()
        .map(|own| own.kernel.rows.input.max(own.kernel.columns.input));
    let counts = [
        (
            sides.sum(),
            limits::ROWS,
            "rows or columns in the images of all inputs",
        ),
        (
            plan.stored_weights(),
            limits::LAYERED_WEIGHTS,
            "stored weights. Lower hardware.lanes",
        ),
        (
            plan.sum_words,
            limits::ROWS,
            "words of sums. Raise hardware.lanes, or shorten the delays",
        ),
        (
            plan.parameters.rows,
            limits::ROWS,
            "rows of parameters. Let neurons share their values",
        ),
    ];
    counts.into_iter().try_for_each(|(count, limit, what)| {
        let cause = format_args!("the limit is {limit}, and this makes {count} {what}.");
        place.require(count <= limit, "", cause)
    })
}

fn kernel(place: &Place, table: &Convolution, sources: usize, targets: usize) -> Checked<Kernel> {
    let key = |name| format!("convolution.{name}");
    let groups = place.within(&key("groups"), table.groups, 1..=u16::MAX)?;
    for (name, shape, count) in [
        ("input", table.input, sources),
        ("output", table.output, targets),
    ] {
        let cause = format_args!("{shape:?} does not make the {count} addresses that there are");
        let product: u64 = shape.into_iter().map(u64::from).product();
        place.require(product == count as u64, &key(name), cause)?;
        let cause = format_args!("{} channels do not form {groups} groups", shape[0]);
        place.require(shape[0] % groups == 0, &key(name), cause)?;
    }
    let axis = |axis: usize| {
        let size = |name, pair: [u16; 2]| place.within(&key(name), pair[axis].into(), 1..=16_384);
        Ok(Axis {
            input: table.input[1 + axis].into(),
            output: table.output[1 + axis].into(),
            padding: table.padding[axis].into(),
            pool: size("pool", table.pool)?,
            taps: size("kernel", table.kernel)?,
            stride: size("stride", table.stride)?,
            dilation: size("dilation", table.dilation)?,
        })
    };
    Ok(Kernel {
        channels: table.input[0].into(),
        outputs: table.output[0].into(),
        groups: groups.into(),
        rows: axis(0)?,
        columns: axis(1)?,
    })
}

fn signed(bits: u8) -> std::ops::RangeInclusive<i32> {
    -1 << (bits - 1)..=(1 << (bits - 1)) - 1
}

/// The layers as populations, for all that needs only their names and addresses.
pub(super) fn populations(file: &DesignFile, plan: &Plan) -> Vec<Population> {
    let population = |(table, layer): (&file::Layer, &Layer)| Population {
        name: table.name.clone(),
        first: layer.range.start as u16,
        size: layer.range.len() as u16,
        neuron: Params::PLAIN,
        meter: Default::default(),
        report: layer.report,
    };
    file.layer
        .iter()
        .zip(&plan.layers)
        .map(population)
        .collect()
}

/// A layout without rows, whose weights are the bytes of the plan's two memories.
pub(super) fn layout(file: &DesignFile, plan: &Plan, lines: &[LineGroup]) -> Layout {
    let mut image = vec![0; plan.weights.bytes().end];
    let tables = file
        .layer
        .iter()
        .flat_map(|layer| layer.input.iter().enumerate());
    for (input, (index, table)) in plan.inputs.iter().zip(tables) {
        let (own, layer) = (&file.layer[input.layer], &plan.layers[input.layer]);
        for set in 0..layer.range.len() / layer.share {
            let value = |list: &[i32], default| *list.get(set).or(list.first()).unwrap_or(&default);
            // The first input's pass steps the current, and the others only add to it.
            let first = i32::from(index == 0);
            let parameters = Parameters {
                scale: value(&table.scale, 1),
                bias: first * value(&own.bias, 0),
                current_decay: first * -value(&own.current_leak, WHOLE),
                drive: value(&own.drive, 0),
                decay: -value(&own.leak, 0),
                threshold: value(&own.threshold, 0),
                reset: value(&own.reset, 0),
            };
            for (field, value) in parameters.fields().into_iter().enumerate() {
                (plan.parameters).write(&mut image, input.first_row + set, field, value);
            }
        }
        let kernel = &input.kernel;
        let per_output = kernel.weights() / kernel.outputs;
        for (at, &weight) in table.weights.iter().enumerate() {
            let (output, tap) = (at / per_output, at % per_output);
            let (group, within) = (output / kernel.per_group(), output % kernel.per_group());
            let word = input.word(group * per_output + tap) + within / plan.lanes;
            (plan.weights).write(&mut image, word, within % plan.lanes, weight);
        }
    }
    let ranges = lines.iter().map(|group| &group.range);
    let rows = ranges.chain(plan.layers.iter().map(|layer| &layer.range));
    let rows = rows.map(|range| Rows {
        first: range.start as u16,
        ..Rows::default()
    });
    Layout {
        lanes: plan.lanes,
        max_delay: 1,
        tiles: 1,
        rows: rows.collect(),
        weights: image,
        ..Layout::default()
    }
}
