//! The multistable neuron's behaviour, on the RTL and the model at once.

use approx::assert_relative_eq;
use purkinje_hdl::bench::Bench;
use purkinje_hdl::primitives::from_signed;
use purkinje_hdl::standalone::multistable::Multistable;
use purkinje_model::Rng;
use purkinje_model::network::soma::Level;
use purkinje_model::standalone::multistable::{
    self as model, Dendrite, Mode, Params, STEP_RATE_HZ,
};

const ON: i16 = 100;
const OFF: i16 = -700;

struct Pair {
    bench: Bench<Multistable<3>>,
    model: model::Multistable,
}

impl Pair {
    fn new(params: &Params) -> Self {
        Self {
            bench: Bench::new(Multistable::new(params), |block| &mut block.clock),
            model: model::Multistable::new(params),
        }
    }

    /// Three dendrites of the size that gives the documented rates.
    fn short(conductance: f64, mode: Mode) -> Self {
        Self::new(&Params::new(&[Dendrite::new(conductance, 395.0, 1.0); 3], mode).unwrap())
    }

    /// The output on each of `steps` steps.
    fn hold(&mut self, potentials: [i16; 3], steps: usize) -> Vec<bool> {
        for (port, potential) in self.bench.potentials.iter_mut().zip(potentials) {
            port.next = from_signed(potential.into());
        }
        let mut idle = Multistable::<3>::LATENCY;
        let step = |_| {
            // With steady inputs, only the fatigue needs a clock to reach the soma.
            self.bench.enable.next = false;
            (0..std::mem::replace(&mut idle, 1)).for_each(|_| self.bench.step());
            self.bench.enable.next = true;
            self.bench.step();
            let output = self.model.step(&potentials);
            assert_eq!(self.bench.spike.val(), output);
            assert_eq!(self.bench.level.val(), self.model.level() as u64);
            output
        };
        (0..steps).map(step).collect()
    }

    /// The state that the output alone shows.
    fn state(&mut self, potentials: [i16; 3]) -> Level {
        let output = &self.hold(potentials, 60)[10..];
        let level = match output.iter().filter(|&&high| high).count() {
            0 => Level::Down,
            50 => Level::Up,
            _ => Level::Mid,
        };
        assert_eq!(level, self.model.level());
        level
    }
}

fn rises(output: &[bool]) -> Vec<usize> {
    let rises = |&step: &usize| output[step] && !output[step - 1];
    (1..output.len()).filter(rises).collect()
}

#[test]
fn the_truth_table_counts_active_dendrites() {
    let dendrites = [Dendrite::new(0.005, 920.0, 1.0); 3];
    let mut pair = Pair::new(&Params::new(&dendrites, Mode::Graded).unwrap());
    for inputs in (0..8_u8).chain((0..8).rev()) {
        let potentials = [4, 2, 1].map(|bit| if inputs & bit == 0 { OFF } else { ON });
        let expected = [Level::Down, Level::Down, Level::Mid, Level::Up];
        assert_eq!(
            pair.state(potentials),
            expected[inputs.count_ones() as usize]
        );
    }
}

#[test]
fn the_states_change_at_the_documented_conductances() {
    for (conductance, level) in [
        (0.0043, Level::Down),
        (0.00435, Level::Mid),
        (0.0065, Level::Mid),
        (0.00655, Level::Up),
    ] {
        let state = Pair::short(conductance, Mode::Graded).state([ON; 3]);
        assert_eq!(state, level, "{conductance}");
    }
}

#[test]
fn the_mid_state_fires_at_the_documented_rates() {
    for (conductance, hertz) in [(0.0045, 900.0), (0.0055, 1100.0), (0.0061, 1220.0)] {
        let spikes = rises(&Pair::short(conductance, Mode::Graded).hold([ON; 3], 3000));
        let steps = spikes[spikes.len() - 1] - spikes[0];
        let measured = (spikes.len() - 1) as f64 / steps as f64 * STEP_RATE_HZ;
        assert_relative_eq!(measured, hertz, max_relative = 0.005);
    }
}

#[test]
fn activation_is_linear_from_minus_56_to_10_millivolts() {
    let at = [-950, -560, -230, 100, 500].map(model::activation);
    assert_eq!(at, [0, 0, 330, 660, 660]);
    // Half the activation at twice the conductance is the same input.
    assert_eq!(
        Pair::short(0.011, Mode::Graded).hold([-230; 3], 100),
        Pair::short(0.0055, Mode::Graded).hold([ON; 3], 100)
    );
}

#[test]
fn the_output_rests_for_half_a_millisecond_however_hard_it_is_driven() {
    let mut params = Params::new(&[Dendrite::new(0.045, 395.0, 1.0); 3], Mode::Graded).unwrap();
    params.soma.up_threshold = None;
    let output = Pair::new(&params).hold([ON; 3], 300);
    let runs = output.chunk_by(|a, b| a == b).skip(1);
    let rests = runs.filter(|run| !run[0]).map(<[_]>::len);
    assert_eq!(rests.take(40).min(), Some((0.0005 * STEP_RATE_HZ) as usize));
}

#[test]
fn the_bursting_mode_bursts_under_steady_input() {
    let spikes = rises(&Pair::short(0.0061, Mode::Bursting).hold([ON; 3], 3000));
    let bursts: Vec<_> = spikes.chunk_by(|a, b| b - a < 100).collect();
    assert!(bursts.len() >= 6, "{spikes:?}");
    assert!(
        bursts[..6].iter().all(|burst| burst.len() >= 5),
        "{spikes:?}"
    );
}

#[test]
fn the_bistable_mode_remembers_the_last_pulse() {
    let dendrites = [0.005, 0.005, -0.005].map(|g| Dendrite::new(g, 920.0, 1.0));
    let mut pair = Pair::new(&Params::new(&dendrites, Mode::Bistable).unwrap());
    for (pulse, level) in [
        ([ON, OFF, OFF], Level::Down),
        ([ON, ON, OFF], Level::Up),
        ([ON, OFF, ON], Level::Up),
        ([OFF, OFF, ON], Level::Down),
        ([ON, ON, OFF], Level::Up),
    ] {
        pair.hold(pulse, 1);
        assert_eq!(pair.state([OFF; 3]), level, "after {pulse:?}");
    }
}

fn exercise_extremes() -> Bench<Multistable<3>> {
    let dendrites = [0.14, 0.1, -0.14].map(|g| Dendrite::new(g, 395.0, 1.0));
    let mut params = Params::new(&dendrites, Mode::Bursting).unwrap();
    (params.fatigue_step, params.fatigue_shift) = (255, 6);
    let mut pair = Pair::new(&params);
    pair.bench = Bench::recording(Multistable::new(&params), |block| &mut block.clock);
    let (mut rng, mut levels) = (Rng::new(3), std::collections::BTreeSet::new());
    for _ in 0..100 {
        let potentials = [(); 3].map(|()| rng.between(-900, 400) as i16);
        pair.hold(potentials, 1 + rng.below(12));
        levels.insert(pair.model.level());
    }
    assert_eq!(levels.len(), 3);
    pair.bench
}

#[test]
fn saturation_and_fatigue_equal_the_model() {
    exercise_extremes();
}

#[test]
#[ignore = "needs iverilog"]
fn it_equals_its_verilog() {
    purkinje_sim::icarus::replay(&exercise_extremes()).unwrap();
}
