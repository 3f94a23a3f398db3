//! The golden vectors, cycle by cycle: through the core's ports, and through the chip's UART pins.

use purkinje_model::design::RELEASED_NAMES;
use purkinje_model::{Core, Design, Engine};
use purkinje_sim::board::{Device, SerialPins};
use purkinje_sim::{RtlEngine, vector};

fn load(name: &str) -> (Design, Vec<u16>, String) {
    let read = |extension| {
        std::fs::read_to_string(format!(
            "{}/../vectors/{name}.{extension}",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    };
    let expected = read("out");
    assert!(expected.contains("event 0"), "the vector has no wave");
    (
        Design::builtin(name).unwrap(),
        vector::parse_input(&read("in")).unwrap(),
        expected,
    )
}

fn check_core(name: &str) {
    let (design, words, expected) = load(name);
    let model = vector::transcript(&design, &mut Core::new(&design), &words).unwrap();
    assert!(
        model == expected,
        "the model has changed; if it should have, run `cargo xtask vectors`"
    );
    assert_eq!(
        vector::transcript(&design, &mut RtlEngine::new(&design), &words).unwrap(),
        expected
    );
}

fn check_pins(name: &str) {
    let (design, words, expected) = load(name);
    let mut chip = SerialPins::rtl(&design);
    let far_end = move |bytes: &[u8]| Ok(chip.receive(bytes).unwrap());
    let (mut board, mut events) = (crate::link::connect(&design, far_end).unwrap(), Vec::new());
    board.run(&words, &mut events).unwrap();
    let ending = vector::ending(&design, &mut board, &events).unwrap();
    assert_eq!(ending, expected[expected.find("events ").unwrap()..]);
}

/// These vectors are never written again.
#[test]
fn the_released_designs_give_their_released_vectors() {
    for name in RELEASED_NAMES {
        let (design, words, expected) = load(name);
        let model = vector::transcript(&design, &mut Core::new(&design), &words).unwrap();
        assert!(model == expected, "{name}");
    }
}

#[test]
fn tiny_core() {
    check_core("tiny");
}

#[test]
fn default_core() {
    check_core("default");
}

#[test]
fn full_core() {
    check_core("full");
}

#[test]
fn liquid_core() {
    check_core("liquid");
}

#[test]
fn tiny_through_its_uart_pins() {
    check_pins("tiny");
}

#[test]
fn default_through_its_uart_pins() {
    check_pins("default");
}
