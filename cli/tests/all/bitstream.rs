//! Real iCE40 builds: what `build` refuses, and a bitstream turned back into Verilog and run.

use std::process::Command;

use purkinje_model::Design;
use purkinje_sim::Verilated;
use purkinje_sim::board::{Device, Pins, SerialPins};

use crate::link::{check, connect, ecg_words};
use crate::sandbox::Sandbox;

/// 12 MHz over the fastest baud rate that it allows.
const CLOCKS_PER_BIT: f64 = 4.0;
/// Several bytes' time.
const GAP_CLOCKS: u32 = 200;

/// The chip has no `busy` pin, so this takes it to be busy until its reply has paused.
struct Unpacked {
    chip: Verilated,
    /// Clocks since `tx` was low, if it has been since `rx` was.
    answered: Option<u32>,
    /// Clocks that `rx` has been low since then.
    heard: u32,
}

impl Pins for Unpacked {
    fn clock(&mut self, rx: bool, restart: bool) -> (bool, bool) {
        let mut tx = [0];
        self.chip.step(&[rx.into(), (!restart).into()], &mut tx);
        self.heard += u32::from(!rx);
        self.answered = self.answered.map(|clocks| clocks.saturating_add(1));
        if tx == [0] {
            (self.answered, self.heard) = (Some(0), 0);
        }
        // A frame's opening flag, which has three low bits, gets no reply.
        let asked = f64::from(self.heard) > 3.0 * CLOCKS_PER_BIT;
        (
            tx == [1],
            asked || self.answered.is_some_and(|clocks| clocks < GAP_CLOCKS),
        )
    }
}

fn tool(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program)
        .args(arguments)
        .current_dir(sandbox.path("out"))
        .output();
    let output = output.unwrap_or_else(|error| panic!("{program}: {error}"));
    assert!(
        output.status.success(),
        "{program}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

/// icebox_vlog declares each port again as a wire, which only the older form of header allows.
fn with_plain_header(chip: &str) -> String {
    let (ports, body) = chip
        .split_once("module chip (")
        .unwrap()
        .1
        .split_once(");")
        .unwrap();
    let names = ports.replace("input ", "").replace("output ", "");
    format!("module chip ({names});\n{};{body}", ports.replace(',', ";"))
}

fn unpack(sandbox: &Sandbox) -> Verilated {
    tool(sandbox, "iceunpack", &["purkinje.bin", "unpacked.asc"]);
    // icebox_vlog reads nothing of a pin but its name and place.
    let pins = sandbox.read("out/purkinje.pcf").replace("-pullup yes ", "");
    sandbox.write("out/names.pcf", pins);
    let options = ["-s", "-d", "sg48", "-p", "names.pcf", "unpacked.asc"];
    let chip = with_plain_header(&tool(sandbox, "icebox_vlog", &options));
    tool(
        sandbox,
        "yosys",
        &["-q", "-p", "write_file cells.v +/ice40/cells_sim.v"],
    );
    let cells = sandbox.read("out/cells.v");
    let ram = &cells[cells.find("module SB_RAM40_4K ").unwrap()..];
    let ram = ram.split_inclusive("endmodule").next().unwrap();
    let defines = "`define ICE40_DEFAULT_ASSIGNMENT_0\n`define ICE40_DEFAULT_ASSIGNMENT_1\n\
                   `define ICE40_DEFAULT_ASSIGNMENT_V(v)\n";
    let verilog = format!("{defines}{ram}\n{chip}");
    Verilated::new(&verilog, "chip", &["rx", "restart"], &["tx"]).unwrap()
}

#[test]
#[ignore = "needs yosys, nextpnr-ice40, icestorm and verilator"]
fn an_unpacked_bitstream_equals_the_model() {
    let sandbox = Sandbox::new();
    // icebox_vlog cannot rebuild a DSP block.
    let icebreaker = purkinje_bsp::Board::load("icebreaker").unwrap();
    sandbox.write(
        "board.toml",
        icebreaker
            .source()
            .replace("multipliers = 8", "multipliers = 0"),
    );
    sandbox.run("build --design tiny --board board.toml --baud 3000000 --out out --no-verify");
    assert!(
        sandbox
            .read("out/report.json")
            .contains("\"verified\": false")
    );

    let pins = Unpacked {
        chip: unpack(&sandbox),
        answered: None,
        heard: 0,
    };
    let mut chip = SerialPins::new(pins, CLOCKS_PER_BIT);
    let design = Design::builtin("tiny").unwrap();
    let mut board = connect(&design, move |bytes| Ok(chip.receive(bytes).unwrap())).unwrap();
    assert!(check(&mut board, &design, &ecg_words(&design, 750)) >= 2);
}

/// Runs `purkinje build` with these scripts, and then `path`, on PATH. Returns whether it built,
/// and what it said.
#[cfg(unix)]
fn build_with(sandbox: &Sandbox, scripts: &[(&str, &str)], path: &str) -> (bool, String) {
    std::fs::create_dir(sandbox.path("bin")).unwrap();
    for (name, body) in scripts {
        // Written by a child, since a file that another test's fork holds open cannot be run.
        let mut write = Command::new("sh");
        write.args([
            "-c",
            r#"printf '#!/bin/sh\nPATH=$WHOLE_PATH\n%s\n' "$1" > "$0" && chmod +x "$0""#,
        ]);
        write.arg(sandbox.path("bin").join(name)).arg(body);
        assert!(write.status().unwrap().success());
    }
    let mut build = sandbox.command("build --design tiny --board icebreaker --out out");
    build.env("WHOLE_PATH", std::env::var("PATH").unwrap());
    build.env("PATH", format!("{}:{path}", sandbox.path("bin").display()));
    let output = build.output().unwrap();
    (
        output.status.success(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

/// With unsigned multipliers, only the products of negative factors are wrong.
#[cfg(unix)]
#[test]
#[ignore = "needs yosys, nextpnr-ice40, icestorm and verilator"]
fn a_netlist_that_loses_a_products_sign_gives_no_bitstream() {
    let sandbox = Sandbox::new();
    let careless = r#"[ "$1" != -V ] || exec yosys -V
sed '/^write_json/i setparam -set A_SIGNED 0 -set B_SIGNED 0 t:SB_MAC16' purkinje.ys > careless.ys
exec yosys -s careless.ys"#;
    let path = std::env::var("PATH").unwrap();
    let (built, said) = build_with(&sandbox, &[("yosys", careless)], &path);
    assert!(
        !built && said.contains("differs from the model: at words "),
        "{said}"
    );
    assert!(!sandbox.path("out/purkinje.bin").exists());
    assert!(
        sandbox
            .read("out/report.json")
            .contains("\"verified\": false")
    );
}

#[cfg(unix)]
#[test]
fn without_a_simulator_build_warns_and_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "netlist",
        r#"{"modules": {"purkinje": {"netnames": {},
            "ports": {"clock": {"bits": [2]}, "rx": {"bits": [3]}, "tx": {"bits": [4]}},
            "cells": {"echo": {"type": "SB_DFF", "connections": {"C": [2], "D": [3], "Q": [4]}}}}}}"#,
    );
    let routed = "echo 'Routing complete.
Max frequency for clock c: 40 MHz (PASS at 12 MHz)'";
    let scripts = [
        (
            "yosys",
            r#"echo Yosys 0.23; [ "$1" = -V ] || cp ../netlist purkinje.json"#,
        ),
        ("nextpnr-ice40", routed),
        ("icepack", "echo bits > purkinje.bin"),
    ];
    let (built, said) = build_with(&sandbox, &scripts, "/nonexistent");
    assert!(
        built && said.contains("warning: the netlist is not verified"),
        "{said}"
    );
    assert!(said.contains("apt install verilator"), "{said}");
    assert!(sandbox.path("out/purkinje.bin").exists());
    assert!(
        sandbox
            .read("out/report.json")
            .contains("\"verified\": false")
    );
}
