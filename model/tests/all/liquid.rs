//! The built-in `liquid` design.

use purkinje_model::{Core, Design, Engine, arbitrary, clocks};

#[test]
fn liquid_has_a_thousand_neurons_within_twelve_block_rams() {
    let design = Design::builtin("liquid").unwrap();
    let size = |name| design.population(name).unwrap().size;
    assert_eq!((size("excitatory"), size("inhibitory")), (800, 200));
    let plastic = design
        .synapses()
        .iter()
        .filter(|synapse| synapse.rule.is_some());
    assert!(plastic.count() >= 8000);
    assert!(design.addresses() <= 1024 && design.front_end().unwrap().bank.depth <= 256);
    assert!(design.layout().weights.len() <= 6 * 2048 && design.layout().pattern.len() <= 256);
}

#[test]
fn its_recurrent_weights_learn_for_thirty_seconds_and_no_others_do() {
    let design = Design::builtin("liquid").unwrap();
    let (mut core, words) = (Core::new(&design), arbitrary::words(&design, 0, 30 * 250));
    core.run(&words, &mut Vec::new()).unwrap();
    let learned = core.weights().unwrap();
    let changed = design
        .synapses()
        .iter()
        .filter(|synapse| learned[synapse.index] != synapse.weight);
    let changed: Vec<_> = changed.collect();
    assert!(changed.len() > 4000, "{}", changed.len());
    assert!(changed.iter().all(|synapse| synapse.rule.is_some()));
    assert!(
        changed.iter().any(|synapse| synapse.weight < 0),
        "inhibition learns too"
    );

    core.run(&words[..500], &mut Vec::new()).unwrap();
    assert_eq!(core.weights().unwrap(), learned);
}

#[test]
fn it_keeps_real_time_at_25_mhz_when_everything_fires() {
    let design = Design::builtin("liquid").unwrap();
    assert!(250 * clocks::worst_per_sample(&design) <= 25_000_000);
}
