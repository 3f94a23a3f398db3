//! K-winners-take-all, the sorter and the rank-order filter equal a software sort.

use std::cmp::Reverse;

use purkinje_hdl::bench::Bench;
use purkinje_hdl::front_end::winners::{KWinners, RankFilter, Sorter};
use purkinje_hdl::primitives::{from_signed, to_signed};
use purkinje_model::{Rng, front_end::winners};

/// Half of the sets come from a handful of values, so they have ties.
fn random_values(rng: &mut Rng, count: usize) -> Vec<i16> {
    let few = rng.between(0, 1) == 0;
    let mut value = || match few {
        true => [i16::MIN, -1, 0, 1, i16::MAX][rng.between(0, 4) as usize],
        false => rng.between(-32_768, 32_767) as i16,
    };
    (0..count).map(|_| value()).collect()
}

/// Indices from the largest value down; a stable sort leaves ties in order.
fn descending(values: &[i16]) -> Vec<usize> {
    let mut order: Vec<_> = (0..values.len()).collect();
    order.sort_by_key(|&index| Reverse(values[index]));
    order
}

fn contest(bench: &mut Bench<KWinners>, values: &[i16], k: usize) -> (u16, i16) {
    for (port, &value) in bench.values.iter_mut().zip(values) {
        port.next = from_signed(value.into());
    }
    bench.k.next = from_signed(k as i64);
    bench.start.next = true;
    for _ in 0..3 * (16 + values.len()) + 1 {
        bench.step();
        bench.start.next = false;
    }
    assert!(bench.done.val());
    bench.step();
    let threshold = to_signed(bench.threshold.val()) as i16;
    (bench.winners.val().to_u16(), threshold)
}

fn sort(bench: &mut Bench<Sorter>, values: &[i16], rng: &mut Rng) -> Vec<usize> {
    for (port, &value) in bench.values.iter_mut().zip(values) {
        port.next = from_signed(value.into());
    }
    bench.start.next = true;
    bench.step();
    bench.start.next = false;
    let mut ranks = vec![0; values.len()];
    while !bench.idle.val() {
        bench.out_ready.next = rng.between(0, 1) == 0;
        if bench.out_valid.val() && bench.out_ready.next {
            let source = bench.source.val().to_u16();
            assert!(source.is_power_of_two());
            let index = source.trailing_zeros() as usize;
            assert_eq!(to_signed(bench.value.val()), values[index].into());
            ranks[index] = bench.rank.val().index();
        }
        bench.step();
    }
    ranks
}

#[test]
fn worked_examples_hold() {
    let mut circuit = Bench::new(KWinners::new(5), |block| &mut block.clock);
    assert_eq!(contest(&mut circuit, &[-10, 7, -3, -8, 2], 2).0, 0b10010);
    let mut sorter = Bench::new(Sorter::new(6), |block| &mut block.clock);
    let ranks = sort(&mut sorter, &[5, 3, 6, 1, 2, 4], &mut Rng::new(0));
    assert_eq!(ranks, [2, 4, 1, 6, 5, 3]);
}

#[test]
fn the_winners_are_the_first_of_a_software_sort() {
    let mut rng = Rng::new(1);
    for inputs in 1..=winners::MOST_INPUTS {
        let mut bench = Bench::new(KWinners::new(inputs), |block| &mut block.clock);
        for _ in 0..30 {
            let values = random_values(&mut rng, inputs);
            let k = rng.between(1, inputs as i32) as usize;
            let order = descending(&values);
            let mask = order[..k].iter().map(|index| 1 << index).sum();
            let expected = (mask, values[order[k - 1]]);
            assert_eq!(contest(&mut bench, &values, k), expected, "{values:?}");
            let model = winners::k_winners(&values, k);
            assert_eq!((model.mask, model.threshold), expected, "{values:?}");
        }
    }
}

fn exercise_sorter(inputs: usize) -> Bench<Sorter> {
    let mut rng = Rng::new(inputs as u64);
    let mut bench = Bench::recording(Sorter::new(inputs), |block| &mut block.clock);
    for _ in 0..6 {
        let values = random_values(&mut rng, inputs);
        let ranks = sort(&mut bench, &values, &mut rng);
        let in_order = descending(&values).into_iter().map(|index| ranks[index]);
        assert!(in_order.eq(1..=inputs), "{values:?}");
        assert_eq!(ranks, winners::ranks(&values));
    }
    bench
}

#[test]
fn the_sorter_equals_a_software_sort() {
    for inputs in [1, 2, 7, 16] {
        exercise_sorter(inputs);
    }
}

fn exercise_filter(window: usize, rank: usize, recursive: bool) -> Bench<RankFilter> {
    let params = winners::RankParams {
        window,
        rank,
        recursive,
    };
    let mut rng = Rng::new(3);
    let mut bench = Bench::recording(RankFilter::new(params), |block| &mut block.clock);
    let mut model = winners::RankFilter::new(params);
    let mut samples = vec![0; window];
    for sample in (0..6).flat_map(|_| random_values(&mut rng, 12)) {
        assert!(bench.in_ready.val());
        bench.in_sample.next = from_signed(sample.into());
        (bench.in_valid.next, bench.out_ready.next) = (true, false);
        while !bench.out_valid.val() {
            bench.step();
        }
        samples.push(sample);
        let latest = &samples[samples.len() - window..];
        let expected = latest[descending(latest)[rank - 1]];
        assert_eq!(to_signed(bench.out_sample.val()), expected.into());
        assert_eq!(model.push(sample), expected);
        if recursive {
            let middle = samples.len() - 1 - window / 2;
            samples[middle] = expected;
        }
        bench.out_ready.next = true;
        bench.step();
    }
    bench
}

#[test]
fn the_rank_filter_equals_a_software_sort() {
    for (window, rank) in [(2, 1), (3, 2), (5, 3), (8, 8), (16, 5)] {
        exercise_filter(window, rank, false);
        exercise_filter(window, rank, true);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn sorter_and_rank_filter_equal_their_verilog() {
    purkinje_sim::icarus::replay(&exercise_sorter(16)).unwrap();
    purkinje_sim::icarus::replay(&exercise_filter(7, 4, true)).unwrap();
}
