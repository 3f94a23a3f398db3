//! The stand-alone neuron's synapses, and the chain of five on the AER bus, beside their models.

use purkinje_hdl::bench::Bench;
use purkinje_hdl::prelude::*;
use purkinje_hdl::primitives::{from_signed, to_signed};
use purkinje_hdl::standalone::{Chain, Standalone};
use purkinje_model::{Rng, standalone as model};
use purkinje_sim::icarus;

fn exercise_neuron() -> Bench<Standalone> {
    let params = model::Params::new(0.1, 0.26, -600, 20);
    let weights = [127, -128, 70, -40, 5];
    let mut bench = Bench::recording(Standalone::new(&params, &weights), |b| &mut b.clock);
    let mut model = model::Standalone::new(&params, &weights);
    let (mut rng, mut spikes) = (Rng::new(1), 0);
    for clock in 0..2000 {
        // First one address for long enough to saturate the accumulator, at each end.
        let flood = clock < 600;
        let address = if flood { clock / 300 } else { rng.below(12) } as u16;
        let (place, weight) = (rng.below(12) as u16, rng.between(-128, 127));
        let enable = if flood {
            clock % 300 == 299
        } else {
            rng.chance(0.3)
        };
        let valid = flood || rng.chance(0.7);
        let write = !flood && place != address && rng.chance(0.1);
        let drive = rng.between(-100, 400);
        (bench.enable.next, bench.drive.next) = (enable, from_signed(drive.into()));
        (bench.valid.next, bench.address.next) = (valid, address.to_bits());
        (bench.write.next, bench.write_address.next) = (write, place.to_bits());
        bench.write_weight.next = from_signed(weight.into());
        bench.step();

        let fired = enable && model.step(drive as i16);
        if valid {
            model.receive(address);
        }
        if write {
            model.write(place, weight as i8);
        }
        let state = model.state();
        assert_eq!(bench.spike.val(), fired, "clock {clock}");
        assert_eq!(to_signed(bench.v.val()), state.v.into(), "clock {clock}");
        assert_eq!(to_signed(bench.u.val()), state.u.into(), "clock {clock}");
        spikes += usize::from(fired);
    }
    assert!(spikes > 20, "{spikes}");
    bench
}

fn exercise_chain() -> Bench<Chain> {
    let mut bench = Bench::recording(Chain::default(), |chain| &mut chain.clock);
    let mut model = model::Chain::default();
    let (mut rng, mut most_at_once) = (Rng::new(2), 0);
    for step in 0..300 {
        if step >= 100 {
            let (target, source, weight) = (rng.below(5), rng.below(5), rng.between(-128, 127));
            (bench.enable.next, bench.write.next) = (false, true);
            bench.write_target.next = target.to_bits();
            bench.write_source.next = source.to_bits();
            bench.write_weight.next = from_signed(weight.into());
            bench.step();
            model.neurons[target].write(source as u16, weight as i8);
        }
        let most = if step % 50 == 49 { 4000 } else { 0 };
        let drives = [(); 5].map(|()| rng.between(0, 300).max(most) as i16);
        for (port, drive) in bench.drives.iter_mut().zip(drives) {
            port.next = from_signed(drive.into());
        }
        // `enable` stays high, so only the bus holds the neurons.
        (bench.enable.next, bench.write.next) = (true, false);
        bench.step();
        let mut heard = Vec::new();
        while !bench.ready.val() {
            heard.extend(bench.valid.val().then(|| bench.address.val().index()));
            bench.step();
        }
        let fired = model.step(drives);
        assert_eq!(heard, Vec::from_iter((0..5).filter(|&i| fired[i])));
        for (port, neuron) in bench.potentials.iter().zip(&model.neurons) {
            assert_eq!(
                to_signed(port.val()),
                neuron.state().v.into(),
                "step {step}"
            );
        }
        most_at_once = most_at_once.max(heard.len());
    }
    assert_eq!(most_at_once, 5);
    bench
}

#[test]
fn the_neuron_sums_and_rewrites_its_weights() {
    exercise_neuron();
}

#[test]
fn the_chain_delivers_every_spike_in_order() {
    exercise_chain();
}

#[test]
#[ignore = "needs iverilog"]
fn both_equal_their_verilog() {
    icarus::replay(&exercise_neuron()).unwrap();
    icarus::replay(&exercise_chain()).unwrap();
}
