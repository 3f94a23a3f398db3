//! Holds an engine against the integer model.

use purkinje_model::{Core, Design, Engine, EngineError, Event, Label, Simulator};

/// What two equal runs did, so that a caller can tell a real test from an empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Agreement {
    /// Ticks compared.
    pub ticks: usize,
    /// Spikes of neurons; input lines are not counted.
    pub spikes: usize,
    /// Events.
    pub events: usize,
    /// Weights that learning changed.
    pub weights_changed: usize,
}

/// Runs `words` on `engine`, which must be as after power-up, and on the model. Fails on the first
/// spike, potential, event or final weight that differs. Both are taught a label now and then.
pub fn compare(
    design: &Design,
    engine: &mut dyn Simulator,
    words: &[u16],
) -> Result<Agreement, EngineError> {
    let mut model = Core::new(design);
    let mut agreement = Agreement::default();
    for (index, part) in words.chunks(64).enumerate() {
        let ((ticks, events), (got_ticks, got_events)) =
            (observe(&mut model, part)?, observe(engine, part)?);
        for ((fired, potentials), (got_fired, got_potentials)) in ticks.iter().zip(&got_ticks) {
            let tick = agreement.ticks;
            let now = |cause| format!("tick {tick}: {cause}");
            same("potential", got_potentials, potentials).map_err(now)?;
            same("spike", got_fired, fired).map_err(now)?;
            let is_neuron = |address: &&u16| usize::from(**address) >= design.input_lines();
            agreement.spikes += fired.iter().filter(is_neuron).count();
            agreement.ticks += 1;
        }
        same("count of ticks", &[got_ticks.len()], &[ticks.len()])?;
        let before = |cause| format!("before tick {}: {cause}", agreement.ticks);
        same("event", &got_events, &events).map_err(before)?;
        agreement.events += events.len();
        if let Some(label) = Label::from_code(index as u8 % 4) {
            model.teach(label)?;
            engine.teach(label)?;
        }
    }
    let weights = model.weights()?;
    same("final weight", &engine.weights()?, &weights)?;
    agreement.weights_changed = changed(design, &weights);
    Ok(agreement)
}

/// How many of `weights` differ from `design`'s own.
pub(crate) fn changed(design: &Design, weights: &[i8]) -> usize {
    let pairs = weights.iter().zip(&design.layout().weights);
    pairs.filter(|(now, then)| now != then).count()
}

type Ticks = Vec<(Vec<u16>, Vec<i16>)>;

fn observe(engine: &mut dyn Simulator, words: &[u16]) -> Result<(Ticks, Vec<Event>), EngineError> {
    let (mut ticks, mut events) = (Vec::new(), Vec::new());
    engine.run_probed(words, &mut events, &mut |tick| {
        ticks.push((tick.fired.to_vec(), tick.potentials.to_vec()))
    })?;
    Ok((ticks, events))
}

fn same<T: PartialEq + std::fmt::Debug>(what: &str, got: &[T], model: &[T]) -> Result<(), String> {
    let Some(index) = (0..got.len().max(model.len())).find(|&i| got.get(i) != model.get(i)) else {
        return Ok(());
    };
    let show = |value: Option<&T>| value.map_or("missing".into(), |value| format!("{value:?}"));
    let [got, model] = [got, model].map(|values| show(values.get(index)));
    Err(format!("{what} {index} is {got}, and in the model {model}"))
}
