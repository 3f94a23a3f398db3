//! Each way to connect gives the synapses that it promises, and the memory holds just those.

use std::collections::{BTreeMap, BTreeSet};

use approx::assert_relative_eq;
use purkinje_model::Design;

/// 8 input lines, and 500 neurons on a 10 × 10 × 5 grid, one at each place.
fn wired(projection: &str) -> Design {
    let text = format!(
        "format = 1\ninput.lines = 8\ngrid.size = [10, 10, 5]\n\
         population = [{{ name = 'p', size = 500 }}]\n\
         [[projection]]\nfrom = 'p'\nto = 'p'\nweight_range = [1, 9]\n{projection}"
    );
    let design = Design::parse(&text, "net").unwrap();
    check_memory(&design);
    design
}

fn pairs(design: &Design) -> BTreeSet<(usize, usize)> {
    let index = |address| usize::from(address) - design.input_lines();
    let pairs = design
        .synapses()
        .iter()
        .map(|s| (index(s.source), index(s.target)));
    let pairs = BTreeSet::from_iter(pairs);
    assert_eq!(
        pairs.len(),
        design.synapses().len(),
        "no pair is drawn twice"
    );
    pairs
}

/// Reading the rows as the hardware does finds each synapse once, and nothing else but zeros.
pub fn check_memory(design: &Design) {
    let layout = design.layout();
    let mut listed = BTreeMap::from_iter(design.synapses().iter().map(|s| (s.index, s)));
    assert_eq!(listed.len(), design.synapses().len());
    for source in 0..design.addresses() as u16 {
        for (first, first_target, word) in layout.row(source) {
            for lane in 0..layout.lanes {
                let rule = (word.plastic >> lane & 1 == 1).then_some(word.rule);
                let weight = layout.weights[first + lane];
                match listed.remove(&(first + lane)) {
                    Some(s) => assert_eq!(
                        (source, first_target + lane, weight, word.wait + 1, rule),
                        (s.source, s.target.into(), s.weight, s.delay, s.rule)
                    ),
                    None => assert_eq!((weight, rule), (0, None)),
                }
            }
        }
    }
    assert!(listed.is_empty(), "{listed:?}");
}

#[test]
fn dense_one_to_one_and_nonzero_pick_their_pairs() {
    for (connect, expected) in [
        ("dense", &[(0, 2, 5), (0, 3, 0), (1, 2, -7), (1, 3, 9)][..]),
        ("one_to_one", &[(0, 2, 5), (1, 3, 9)]),
        ("nonzero", &[(0, 2, 5), (1, 2, -7), (1, 3, 9)]),
    ] {
        let text = format!(
            "format = 1\ninput.lines = 2\npopulation = [{{ name = 'p', size = 2 }}]\n[[projection]]\n\
             from = 'input'\nto = 'p'\nconnect = '{connect}'\nweights = [[5, 0], [-7, 9]]"
        );
        let design = Design::parse(&text, "net").unwrap();
        let found = design
            .synapses()
            .iter()
            .map(|s| (s.source, s.target, s.weight));
        assert_eq!(Vec::from_iter(found), expected);
    }
}

#[test]
fn random_wiring_has_its_probability_delays_and_weights() {
    let design = wired("connect = 'random'\nprobability = 0.1\ndelay = [1, 4]");
    let (pairs, synapses) = (pairs(&design), design.synapses());
    assert!(pairs.iter().all(|(source, target)| source != target));
    assert_relative_eq!(pairs.len() as f64, 0.1 * 500.0 * 499.0, max_relative = 0.02);
    let share = |count: usize| count as f64 / synapses.len() as f64;
    for delay in [1, 4] {
        let count = synapses.iter().filter(|s| s.delay == delay).count();
        assert_relative_eq!(share(count), 0.5, max_relative = 0.03);
    }
    for weight in 1..=9 {
        let count = synapses.iter().filter(|s| s.weight == weight).count();
        assert_relative_eq!(share(count), 1.0 / 9.0, max_relative = 0.08);
    }
}

#[test]
fn the_seed_alone_decides_the_wiring() {
    let with = |seed| {
        pairs(&wired(&format!(
            "connect = 'random'\nfan_out = 5\nseed = {seed}"
        )))
    };
    assert_eq!(with(1), with(1));
    assert!(with(1).intersection(&with(2)).count() < 100);
    let has_five = |source| with(1).range((source, 0)..(source + 1, 0)).count() == 5;
    assert!([0, 250, 499].into_iter().all(has_five));
}

#[test]
fn the_chance_falls_exponentially_with_distance() {
    let pairs = pairs(&wired(
        "connect = 'distance'\nprobability = 0.6\nlength = 2.0",
    ));
    let place = |neuron: usize| [neuron / 5 % 10, neuron / 50, neuron % 5];
    let (mut expected, mut found) = ([0.0; 14], [0.0_f64; 14]);
    for (source, target) in (0..500).flat_map(|s| (0..500).map(move |t| (s, t))) {
        let sides = place(source).into_iter().zip(place(target));
        let distance = (sides.map(|(a, b)| a.abs_diff(b).pow(2)).sum::<usize>() as f64).sqrt();
        if source != target {
            expected[distance as usize] += 0.6 * (-distance / 2.0).exp();
            found[distance as usize] += f64::from(pairs.contains(&(source, target)));
        }
    }
    for (found, expected) in found.into_iter().zip(expected) {
        assert!(
            (found - expected).abs() < 4.0 * expected.sqrt() + 1.0,
            "{found} of {expected}"
        );
    }
}

#[test]
fn repeat_gives_every_source_the_same_targets() {
    let design = wired("connect = 'random'\nfan_out = 7\nrepeat = true");
    let targets = BTreeSet::from_iter(pairs(&design).into_iter().map(|pair| pair.1));
    assert_eq!((targets.len(), design.synapses().len()), (7, 7 * 500));
    assert_eq!(design.layout().pattern.len(), 7);
}

#[test]
fn repeat_by_distance_shifts_one_column_across_the_grid() {
    let text = "format = 1\ninput.lines = 1\ngrid.size = [10, 10, 4]\n\
                population = [{ name = 'p', size = 400 }]\n[[projection]]\nfrom = 'p'\nto = 'p'\n\
                connect = 'distance'\nlength = 0.5\nfan_out = 8\nrepeat = true\nweight = 1";
    let design = Design::parse(text, "net").unwrap();
    check_memory(&design);
    let pairs = pairs(&design);
    assert_eq!(
        (pairs.len(), design.layout().pattern.len()),
        (400 * 8, 4 * 8)
    );
    for &(source, target) in &pairs {
        assert!(pairs.contains(&((source + 4) % 400, (target + 4) % 400)));
        let columns_on = (target / 4 + 100 - source / 4) % 100;
        assert!(
            !(45..55).contains(&columns_on),
            "the far side is out of reach"
        );
    }
}

#[test]
fn the_memory_of_arbitrary_designs_holds_their_synapses() {
    for seed in 0..200 {
        check_memory(&purkinje_model::arbitrary::design(seed));
    }
}
