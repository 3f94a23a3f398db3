//! The built-in `liquid` design.

use purkinje_model::Design;

#[test]
fn liquid_has_the_published_size_within_twelve_block_rams() {
    let design = Design::builtin("liquid").unwrap();
    let size = |name| design.population(name).unwrap().size;
    assert_eq!((size("excitatory"), size("inhibitory")), (800, 200));
    let plastic = design
        .synapses()
        .iter()
        .filter(|synapse| synapse.rule.is_some());
    assert!(plastic.count() >= 8000);
    assert!(design.addresses() <= 1024 && design.front_end().unwrap().bank.depth <= 1024);
    assert!(design.layout().weights.len() <= 6 * 2048 && design.layout().pattern.len() <= 256);
}
