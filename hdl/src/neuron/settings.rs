//! Each population's constants, as tables for the stages of the neuron pipeline.

use purkinje_model::neuron::{Model, PEAK, Params, REST_DRIVE};

use crate::primitives::Rom;
use crate::scale::Scale;
use crate::soma::Soma;

/// The parabola's vertex: `6v + (v² >> 8) = ((v + 768)² >> 8) − 2304`, exactly.
const VERTEX_HEIGHT: i32 = -2304;

/// One row per population. `None` is a value that the population's model never looks at.
pub(super) fn table<const F: usize>(
    all: &[Params],
    row: impl Fn(&Params) -> [Option<i32>; F],
) -> Rom<16, F> {
    let rows: Vec<_> = all.iter().map(row).collect();
    // Copying a neighbour keeps the column constant, and then it costs no logic.
    let fill = |field: usize| rows.iter().find_map(|row| row[field]).unwrap_or(0);
    Rom::new(
        rows.iter()
            .map(|row| std::array::from_fn(|field| row[field].unwrap_or_else(|| fill(field)))),
    )
}

/// Whether `u` of a population that is not Izhikevich holds anything that is read back.
fn keeps_own_state(params: &Params) -> bool {
    match params.model {
        Model::Lif { .. } => true,
        Model::Multistable { soma, .. } => soma.oscillator || soma.hysteresis != 0,
        _ => false,
    }
}

/// `b` or the leak; the current's shift; its decay.
pub(super) fn first(params: &Params) -> [Option<i32>; 3] {
    let factor = match params.model {
        Model::Izhikevich { b, .. } => b,
        Model::Lif { leak, .. } | Model::Multistable { leak, .. } => leak,
    };
    [
        Scale::code(factor),
        params.current_shift.into(),
        params.current_decay_shift.into(),
    ]
    .map(Some)
}

/// Whether it is Izhikevich; the constant input.
pub(super) fn second(params: &Params) -> [Option<i32>; 2] {
    let quadratic = matches!(params.model, Model::Izhikevich { .. });
    let offset = if quadratic {
        i32::from(REST_DRIVE) + VERTEX_HEIGHT
    } else {
        0
    };
    [quadratic.into(), offset + i32::from(params.bias)].map(Some)
}

/// `a`; whether `u` is not a recovery variable; whether it counts refractory ticks.
pub(super) fn third(params: &Params) -> [Option<i32>; 3] {
    let a = match params.model {
        Model::Izhikevich { a, .. } => Some(Scale::code(a)),
        _ => None,
    };
    let counts = matches!(params.model, Model::Lif { .. });
    [a, Some(keeps_own_state(params).into()), Some(counts.into())]
}

/// The floor; the threshold; whether reaching it resets `v`.
pub(super) fn fourth(params: &Params) -> [Option<i32>; 3] {
    let threshold = match params.model {
        Model::Izhikevich { .. } => Some(PEAK.into()),
        Model::Lif { threshold, .. } => Some(threshold.into()),
        Model::Multistable { .. } => None,
    };
    [
        Some(params.floor.into()),
        threshold,
        Some(threshold.is_some().into()),
    ]
}

/// `v` after a spike or a reset; what a spike adds to `u`; `u` after a reset; whether the soma makes
/// the spikes; whether `u` is the soma's state.
pub(super) fn fifth(params: &Params) -> [Option<i32>; 5] {
    let (initial, keeps) = (params.initial(), keeps_own_state(params));
    let (jump, has_soma) = match params.model {
        Model::Izhikevich { d, .. } => (Some(d.into()), false),
        Model::Lif {
            refractory_ticks, ..
        } => (Some(refractory_ticks.into()), false),
        Model::Multistable { .. } => (None, true),
    };
    let u = (keeps || !has_soma).then_some(initial.u.into());
    [
        Some(initial.v.into()),
        jump,
        u,
        Some(has_soma.into()),
        Some((has_soma && keeps).into()),
    ]
}

pub(super) fn soma(params: &Params) -> [Option<i32>; 5] {
    match params.model {
        Model::Multistable { soma, .. } => Soma::settings(&soma).map(Some),
        _ => [None; 5],
    }
}
