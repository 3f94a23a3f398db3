//! What the netlist simulation refuses.

use purkinje_model::Design;
use purkinje_sim::gates::{Cells, Gates, Wiring};

/// Why the exam fails on a netlist of one iCE40 cell between `rx` and `tx`.
fn failure(kind: &str, parameters: &str, pins: [&str; 3]) -> String {
    let [clock, input, output] = pins;
    let json = format!(
        r#"{{"modules": {{"purkinje": {{"netnames": {{}},
            "ports": {{"clock": {{"bits": [2]}}, "rx": {{"bits": [3]}}, "tx": {{"bits": [4]}}}},
            "cells": {{"only": {{"type": "{kind}", "parameters": {{{parameters}}},
                "port_directions": {{"{output}": "output"}},
                "connections": {{"{clock}": [2], "{input}": [3], "{output}": [4]}}}}}}}}}}}}"#
    );
    let design = Design::builtin("tiny").unwrap();
    let wiring = Wiring {
        divide: 1,
        clocks_per_bit: 8.0,
        inverted: [false; 3],
    };
    let json = serde_json::from_str(&json).unwrap();
    let board = Gates::new(json, Cells::Ice40, &design, wiring).and_then(|g| g.power_up(None));
    let exam = board.and_then(|mut board| board.examine(&design, &[0]));
    exam.unwrap_err().to_string()
}

#[test]
#[ignore = "needs verilator"]
fn what_no_model_covers_is_an_error_and_so_is_a_hang() {
    let (flip_flop, multiplier) = (["C", "D", "Q"], ["CLK", "A", "O"]);
    let cases = [
        ("SB_DFFN", "", flip_flop, "no model of SB_DFFN"),
        ("SB_DFF", r#""NEW_MODE": "1""#, flip_flop, "NEW_MODE"),
        ("SB_DFF", "", ["C", "NEW_PIN", "Q"], "NEW_PIN"),
        (
            "SB_MAC16",
            r#""MODE_8x8": "1""#,
            multiplier,
            "SB_MAC16 only lacks the mode",
        ),
        (
            "SB_DFFE",
            "",
            flip_flop,
            "at the first request, the netlist hangs",
        ),
    ];
    for (kind, parameters, pins, cause) in cases {
        let message = failure(kind, parameters, pins);
        assert!(message.contains(cause), "{message}");
    }
}
