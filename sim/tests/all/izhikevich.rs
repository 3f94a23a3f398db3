//! The Izhikevich neuron's spike times and firing patterns. Every run is made three times, on
//! the model, the shared pipeline and the stand-alone neuron, which must agree on every step.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use purkinje_hdl::bench::Bench;
use purkinje_hdl::network::neuron::{self, LATENCY};
use purkinje_hdl::primitives::{from_signed, to_signed};
use purkinje_hdl::standalone::Standalone;
use purkinje_model::network::neuron::Neuron;
use purkinje_model::standalone::Params;

struct Run {
    spikes: Vec<usize>,
    last: Neuron,
}

impl Run {
    fn intervals(&self) -> Vec<usize> {
        self.spikes.windows(2).map(|w| w[1] - w[0]).collect()
    }

    /// The number of spikes in each group that silences of over 30 steps divide them into.
    fn bursts(&self) -> Vec<usize> {
        let groups = self.spikes.chunk_by(|a, b| b - a <= 30);
        groups.map(<[_]>::len).collect()
    }
}

fn run(params: Params, steps: usize, input: impl Fn(usize) -> i16) -> Run {
    let shared = params.shared();
    let mut model = shared.initial();
    let mut alone = Bench::new(Standalone::new(&params, &[]), |block| &mut block.clock);
    let mut pipeline = Bench::new(neuron::Neuron::new(&[shared]), |block| &mut block.clock);
    alone.enable.next = true;
    let mut expected = Vec::new();
    for step in 0..steps + LATENCY - 1 {
        // The pipeline keeps no state, so it can be given the model's on every clock.
        pipeline.v.next = from_signed(model.v.into());
        pipeline.u.next = from_signed(model.u.into());
        if step < steps {
            pipeline.current.next = from_signed(input(step).into());
            alone.drive.next = from_signed(input(step).into());
            let fired = model.step(&shared, input(step));
            expected.push((fired, i32::from(model.v), i32::from(model.u)));
            alone.step();
            let (v, u) = (to_signed(alone.v.val()), to_signed(alone.u.val()));
            assert_eq!((alone.spike.val(), v, u), expected[step], "step {step}");
        }
        pipeline.step();
        if let Some(done) = (step + 1).checked_sub(LATENCY) {
            let (v, u) = (pipeline.next_v.val(), pipeline.next_u.val());
            let got = (pipeline.fired.val(), to_signed(v), to_signed(u));
            assert_eq!(got, expected[done], "step {done} of the pipeline");
        }
    }
    Run {
        spikes: (0..steps).filter(|&step| expected[step].0).collect(),
        last: model,
    }
}

fn regular() -> Params {
    Params::new(0.02, 0.2, -650, 80)
}

fn resonator() -> Params {
    Params::new(0.1, 0.26, -650, 20)
}

#[test]
fn steady_inputs_give_the_known_spikes() {
    for (input, count, first, v, u) in [
        (0, 0, &[][..], -713, -180),
        (30, 0, &[], -667, -168),
        (70, 34, &[6, 57, 117, 177], -725, -105),
        (120, 52, &[3, 16, 56, 95], -616, -95),
        (300, 111, &[2, 5, 9, 15], -704, 107),
        (-100, 0, &[], -799, -201),
    ] {
        let run = run(Params::REGULAR, 2000, |_| input);
        assert_eq!((run.spikes.len(), run.last), (count, Neuron { v, u }));
        assert_eq!(&run.spikes[..first.len()], first);
    }
}

/// Spikes of the floating-point equations in mV, by Euler steps of 1 ms.
fn exact_spikes([a, b, c, d]: [f64; 4], square: f64, input: f64, steps: usize) -> f64 {
    let (mut v, mut u, mut spikes) = (c, b * c, 0.0);
    for _ in 0..steps {
        (v, u) = (
            v + square * v * v + 5.0 * v + 140.0 - u + input,
            u + a * (b * v - u),
        );
        if v >= 30.0 {
            (v, u, spikes) = (c, u + d, spikes + 1.0);
        }
    }
    spikes
}

#[test]
fn rates_are_those_of_the_floating_point_equations() {
    for set in [
        [0.02, 0.2, -65.0, 8.0],
        [0.1, 0.2, -65.0, 2.0],
        [0.1, 0.26, -65.0, 2.0],
    ] {
        let [a, b, c, d] = set;
        let params = Params::new(a, b, (10.0 * c) as i16, (10.0 * d) as i16);
        for input in [150, 200, 300] {
            let spikes = run(params, 1000, |_| input).spikes.len() as f64;
            let exact = exact_spikes(set, 10.0 / 256.0, f64::from(input) / 10.0, 1000);
            assert_relative_eq!(spikes, exact, max_relative = 0.12);
        }
    }
}

#[test]
fn the_shifted_square_costs_about_35_of_input() {
    for input in [120, 200, 300] {
        let spikes = run(regular(), 1000, |_| input + 35).spikes.len() as f64;
        let exact = exact_spikes([0.02, 0.2, -65.0, 8.0], 0.04, f64::from(input) / 10.0, 1000);
        assert_relative_eq!(spikes, exact, max_relative = 0.08);
    }
}

#[test]
fn strong_inhibition_never_fires() {
    let chattering = Params::new(0.02, 0.2, -500, 20);
    for params in [Params::REGULAR, regular(), resonator(), chattering] {
        for input in [-150, -400, -750, -1400, -4096] {
            let run = run(params, 300, |_| input);
            assert_eq!(run.spikes, [], "{params:?} under {input}");
        }
    }
}

#[test]
fn regular_spiking_adapts_and_then_keeps_time() {
    let intervals = run(regular(), 400, |_| 200).intervals();
    assert!(3 * intervals[0] < intervals[3], "{intervals:?}");
    assert!(intervals[3..].iter().all(|&gap| gap == intervals[3]));
}

#[test]
fn fast_spiking_is_fast_and_hardly_adapts() {
    let fast = run(Params::new(0.1, 0.2, -650, 20), 400, |_| 200);
    assert!(fast.spikes.len() > 4 * run(regular(), 400, |_| 200).spikes.len());
    let intervals = fast.intervals();
    assert!(intervals.iter().all(|gap| gap.abs_diff(intervals[0]) <= 1));
}

#[test]
fn chattering_repeats_short_bursts() {
    let bursts = run(Params::new(0.02, 0.2, -500, 20), 800, |_| 100).bursts();
    assert!(bursts.len() >= 8, "{bursts:?}");
    assert!(bursts[..8].iter().all(|&spikes| spikes >= 4), "{bursts:?}");
}

#[test]
fn the_resonator_prefers_one_frequency_and_rebounds() {
    let spikes = [10.0, 40.0, 200.0].map(|period| {
        let sine = |step| (25.0 * (TAU * step as f64 / period).sin()).round() as i16;
        run(resonator(), 800, |step| 4 + sine(step)).spikes.len()
    });
    assert!(matches!(spikes, [0, 15..=20, 0]), "{spikes:?}");

    let dip = |step| if (200..220).contains(&step) { -76 } else { 24 };
    assert!(matches!(run(resonator(), 400, dip).spikes[..], [220..240]));
    assert_eq!(run(regular(), 400, dip).spikes, []);
}

#[test]
fn the_bistable_neuron_is_switched_on_and_off_by_pulses() {
    let with_pulses = |at: &'static [(usize, i16)]| {
        let pulse = |step| at.iter().find(|pulse| pulse.0 == step).map_or(0, |p| p.1);
        run(resonator(), 700, |step| 31 + pulse(step)).spikes
    };
    assert_eq!(with_pulses(&[]), []);
    let on = with_pulses(&[(200, 60)]);
    assert!(on[0] > 200 && on.len() >= 9, "{on:?}");
    let off = with_pulses(&[(200, 60), (427, 30)]);
    assert_eq!(off, on[..on.partition_point(|&step| step < 427)]);
}

#[test]
fn the_burster_answers_each_pulse_with_a_burst() {
    let pulses = |step| if step % 150 == 100 { 200 } else { 0 };
    let bursts = |params| run(params, 700, pulses).bursts();
    assert_eq!(bursts(Params::new(0.03, 0.25, -520, 0)), [5; 4]);
    assert_eq!(bursts(Params::REGULAR), [1; 4]);
}

#[test]
fn bursts_under_steady_input_need_d_above_zero() {
    let bursts = |d| run(Params::new(0.03, 0.25, -520, d), 600, |_| 50).bursts();
    assert_eq!(bursts(0).len(), 1);
    let tonic = bursts(10);
    assert!(tonic[..6].iter().all(|&spikes| spikes >= 4), "{tonic:?}");
}
