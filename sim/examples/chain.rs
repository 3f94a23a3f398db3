//! Five Izhikevich neurons on an address-event bus, clock by clock beside their integer model.
//!
//! `cargo run -p purkinje-sim --example chain`

use purkinje_hdl::bench::Bench;
use purkinje_hdl::primitives::{from_signed, to_signed};
use purkinje_hdl::standalone::Chain;
use purkinje_model::standalone as model;

/// Neurons 0, 2 and 4 fire by themselves. Neurons 1 and 3 wait just below their threshold.
const DRIVES: [i16; 5] = [120, 30, 70, 30, 70];
const MILLISECONDS: usize = 400;

fn main() {
    println!("The chain: 0 -(70)-> 1 -(-40)-> 2 -(120)-> 3 -(-15)-> 4");
    let whole = run(None);
    println!("\nWith the weight from 0 to 1 overwritten by zero:");
    let cut = run(Some(0));

    for (leader, follower) in [(0, 1), (2, 3)] {
        let follows = |ms: &usize| (1..30).any(|lag| whole[leader].contains(&ms.wrapping_sub(lag)));
        assert!(!whole[follower].is_empty() && whole[follower].iter().all(follows));
    }
    assert!(cut[1].is_empty(), "neuron 1 fires only for neuron 0");
    assert_ne!(whole[2], cut[2], "neuron 1 delays neuron 2");
    println!("\nThe hardware and the model agree on every spike and potential.");
}

/// The times of each neuron's spikes, after writing `first_weight` from 0 to 1 if one is given.
fn run(first_weight: Option<i8>) -> [Vec<usize>; 5] {
    let mut hardware = Bench::new(Chain::default(), |chain| &mut chain.clock);
    let mut model = model::Chain::default();
    if let Some(weight) = first_weight {
        hardware.write_source.next = 0.into();
        hardware.write_target.next = 1.into();
        hardware.write_weight.next = from_signed(weight.into());
        hardware.write.next = true;
        hardware.step();
        hardware.write.next = false;
        model.neurons[1].write(0, weight);
    }
    for (port, drive) in hardware.drives.iter_mut().zip(DRIVES) {
        port.next = from_signed(drive.into());
    }

    let mut spikes: [Vec<usize>; 5] = Default::default();
    hardware.enable.next = true;
    for ms in 0..MILLISECONDS {
        // One clock steps all five. They then wait while the bus carries their spikes.
        hardware.step();
        while !hardware.ready.val() {
            if hardware.valid.val() {
                spikes[hardware.address.val().index()].push(ms);
            }
            hardware.step();
        }
        for (neuron, fired) in model.step(DRIVES).into_iter().enumerate() {
            assert_eq!(spikes[neuron].last() == Some(&ms), fired);
            let v = model.neurons[neuron].state().v;
            assert_eq!(to_signed(hardware.potentials[neuron].val()), v.into());
        }
    }

    for (neuron, times) in spikes.iter().enumerate() {
        let mut row = ['.'; MILLISECONDS / 5];
        times.iter().for_each(|ms| row[ms / 5] = '|');
        println!("{neuron} {} {} spikes", String::from_iter(row), times.len());
    }
    spikes
}
