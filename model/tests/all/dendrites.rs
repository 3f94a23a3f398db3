//! From the geometry of a tree to its stable states, and on to the hardware's soma.

use approx::assert_abs_diff_eq;
use purkinje_model::network::soma::{Level, Soma};
use purkinje_model::standalone::multistable::{Branch, Dendrite, StableStates, Tree};

fn states(soma_um: f64, lengths_um: &[f64]) -> StableStates {
    let branches = Vec::from_iter(lengths_um.iter().map(|&length| Branch::new(length, 1.0)));
    Tree::new(soma_um, &branches).unwrap().stable_states()
}

#[test]
fn an_isolated_dendrite_has_three_zeros_of_current() {
    let found = states(1.0, &[920.0]);
    let [down, up] = found.states() else {
        panic!("{found:?}")
    };
    assert_abs_diff_eq!(down.tips_mv[0], -95.0, epsilon = 0.01);
    assert_abs_diff_eq!(up.from_mv, -54.9, epsilon = 0.11);
    assert_abs_diff_eq!(up.tips_mv[0], -2.5, epsilon = 0.05);
}

#[test]
fn each_unequal_dendrite_adds_a_state() {
    for (lengths, count) in [
        (&[50.0][..], 1),
        (&[920.0, 920.0], 2),
        (&[920.0, 395.0], 3),
        (&[920.0, 395.0, 210.0, 770.0], 4),
    ] {
        assert_eq!(states(80.0, lengths).states().len(), count, "{lengths:?}");
    }
}

#[test]
fn a_branch_on_a_tip_lengthens_its_parent() {
    let mut twig = Branch::new(520.0, 1.0);
    twig.parent = Some(0);
    let joined = Tree::new(80.0, &[Branch::new(400.0, 1.0), twig]).unwrap();
    assert_eq!(
        joined.stable_states().thresholds(),
        states(80.0, &[920.0]).thresholds()
    );
    assert!(Tree::new(80.0, &[twig]).is_err());
}

#[test]
fn the_thresholds_give_each_state_its_level() {
    use Level::{Down, Mid, Up};
    let found = states(80.0, &[920.0, 395.0, 210.0]);
    let levels = found.states().iter().map(|state| {
        let mut soma = Soma::default();
        soma.step(
            &found.soma().unwrap(),
            (10.0 * (state.soma_mv + 95.0)) as i16,
        );
        soma.level
    });
    assert_eq!(Vec::from_iter(levels), [Down, Mid, Mid, Up]);
}

#[test]
fn a_weight_grows_with_conductance_length_and_diameter() {
    let weight = |g, length, diameter| Dendrite::new(g, length, diameter).weight();
    let base = weight(0.005, 395.0, 1.0).unwrap();
    assert_eq!(weight(-0.005, 395.0, 1.0), Ok(-base));
    for larger in [
        weight(0.006, 395.0, 1.0),
        weight(0.005, 500.0, 1.0),
        weight(0.005, 395.0, 1.2),
    ] {
        assert!(larger.unwrap() > base);
    }
    for bad in [
        weight(1.0, 395.0, 1.0),
        weight(0.005, f64::NAN, 1.0),
        weight(0.005, 395.0, 0.0),
    ] {
        assert!(bad.unwrap_err().to_string().contains("; use "));
    }
}
