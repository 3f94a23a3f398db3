use std::io::{BufRead, BufReader};
use std::process::Stdio;

use clap::CommandFactory;

use crate::sandbox::Sandbox;

#[test]
fn every_command_says_what_it_does_and_has_examples() {
    purkinje::Cli::command().debug_assert();
    for command in purkinje::Cli::command().get_subcommands() {
        let name = command.get_name();
        let examples = command
            .get_after_help()
            .map(ToString::to_string)
            .unwrap_or_default();
        assert!(command.get_about().is_some(), "{name} has no summary");
        assert!(
            examples.contains(&format!("purkinje {name}")),
            "{name} has no example"
        );
    }
}

#[test]
fn the_help_lists_every_command_once_under_a_purpose() {
    let help = Sandbox::new().run("--help");
    assert!(help.contains("\nMake hardware:\n  boards "), "{help}");
    for command in purkinje::Cli::command().get_subcommands() {
        let (name, about) = (command.get_name(), command.get_about().unwrap());
        let line = format!("\n  {name:13}  {about}\n");
        assert_eq!(help.matches(&line).count(), 1, "{name}");
    }
}

#[test]
fn the_pan_tompkins_detector_has_its_own_name_and_its_released_one() {
    let score = |engine| Sandbox::new().run(&format!("score demo --json --engine {engine}"));
    let released = score("reference");
    assert!(released.contains(r#""engine": "reference""#));
    assert_eq!(
        score("pan-tompkins"),
        released.replace("reference", "pan-tompkins")
    );
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            Sandbox::new()
                .run(&format!("completions {shell}"))
                .contains("ec57"),
            "{shell}"
        );
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("convert demo");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let first = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (first.as_str(), output.status.code()),
        ("time_s,II_mV", Some(0))
    );
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
}

#[test]
fn mistakes_get_a_message_and_no_result() {
    let sandbox = Sandbox::new();
    sandbox.write("bare.csv", "ecg_mV\n0.5\n0.25\n");
    sandbox.write("spikes.toml", "format = 1\ninput = { lines = 1 }\npopulation = [{ name = 'a', size = 1, model = 'lif' }]\nprojection = [{ from = 'input', to = 'a', weight = 9 }]");
    for (arguments, part) in [
        ("detect absent", "absent: no such file"),
        ("detect .", "this is a folder"),
        ("detect bare.csv", "--fs"),
        ("detect bare.csv --fs 0", "above zero"),
        ("detect bare.csv --fs 2", "only rates from 10 Hz"),
        ("detect demo --lead V1", "its only lead"),
        ("detect demo --design huge", "built-in designs are"),
        ("detect demo --design spikes.toml", "purkinje simulate"),
        ("detect demo --vcd waves.vcd", "--engine rtl"),
        ("detect demo -o absent/marks.csv", "there is no folder"),
        ("detect bare.csv --fs 250 -o bare.csv", "a file being read"),
        ("score bare.csv --fs 250", "--annotator"),
        ("score .", "no WFDB record"),
        ("convert demo -o demo.xlsx", ".csv, .edf or .hea"),
        ("convert demo -o a+b.hea", "ASCII letters"),
        ("convert demo --format edf", "name a file with -o"),
    ] {
        sandbox.refuses(arguments, part);
    }
}
