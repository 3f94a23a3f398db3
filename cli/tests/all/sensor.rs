//! `record` and `monitor`, with pseudo-terminals for the sensor and the screen.
#![cfg(unix)]

use std::f64::consts::TAU;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::thread;
use std::time::Duration;

use purkinje_ecg::record::{Options, Record};
use serialport::{SerialPort, TTYPort};

use crate::sandbox::Sandbox;

/// Unlike a fresh pair, clones are not inherited by commands, which would keep the line up.
fn pseudo_terminal() -> (TTYPort, TTYPort) {
    let (ours, theirs) = TTYPort::pair().unwrap();
    (
        ours.try_clone_native().unwrap(),
        theirs.try_clone_native().unwrap(),
    )
}

/// Starts a command whose last argument is a sensor's port, and returns the sensor's end once the
/// command listens.
fn with_sensor(sandbox: &Sandbox, arguments: &str) -> (Child, TTYPort) {
    let (mut sensor, host) = pseudo_terminal();
    sensor.set_timeout(Duration::from_secs(30)).unwrap();
    let mut command = sandbox.command(&format!("{arguments} {}", host.name().unwrap()));
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut first = String::new();
    BufReader::with_capacity(1, child.stderr.as_mut().unwrap())
        .read_line(&mut first)
        .unwrap();
    assert!(first.starts_with("Listening"), "{first}");
    // Tells the command, however late its thread starts, that the first sample is whole.
    sensor.write_all(b"\r\n").unwrap();
    (child, sensor)
}

fn sine(index: usize) -> f32 {
    ((1000.0 * (TAU * 10.0 * index as f64 / 500.0).sin()).round() / 1000.0) as f32
}

/// Sends 10 Hz at 500 Hz in real time, as `millivolts TAB seconds`, in pieces that split lines.
fn send_sine(sensor: &mut TTYPort, count: usize) {
    let line = |index| format!("{:.3}\t{:.3}\r\n", sine(index), index as f64 / 500.0);
    for piece in String::from_iter((0..count).map(line))
        .as_bytes()
        .chunks(137)
    {
        // The command may have had its --seconds and gone.
        if sensor.write_all(piece).is_err() {
            return;
        }
        thread::sleep(Duration::from_millis(19));
    }
}

#[track_caller]
fn check_saved(sandbox: &Sandbox, count: usize) {
    let record = Record::read(sandbox.path("sine.csv"), &Options::default()).unwrap();
    assert_eq!(record.info.fs, 500.0);
    assert_eq!(record.samples, Vec::from_iter((0..count).map(sine)));
}

#[test]
fn a_sine_survives_a_pseudo_terminal() {
    let sandbox = Sandbox::new();
    let (mut child, mut sensor) = with_sensor(&sandbox, "record -o sine.csv --seconds 3 --port");
    send_sine(&mut sensor, 1550);
    assert!(child.wait().unwrap().success());
    check_saved(&sandbox, 1500);
    sandbox.refuses("record -o sine.csv --port none", "--force");
}

#[test]
fn samples_are_on_disk_before_the_sensor_is_unplugged() {
    let sandbox = Sandbox::new();
    let (child, mut sensor) = with_sensor(&sandbox, "record -o sine.csv --port");
    send_sine(&mut sensor, 1500);
    let saved = || {
        std::fs::read_to_string(sandbox.path("sine.csv"))
            .unwrap_or_default()
            .lines()
            .count()
    };
    for _ in (0..160).take_while(|_| saved() <= 1500) {
        thread::sleep(Duration::from_millis(50));
    }
    check_saved(&sandbox, 1500);
    drop(sensor);
    let output = child.wait_with_output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        !output.status.success() && message.contains("disconnected"),
        "{message}"
    );
    check_saved(&sandbox, 1500);
}

#[test]
fn the_monitor_needs_a_terminal_and_a_source() {
    let sandbox = Sandbox::new();
    sandbox.refuses("monitor demo", "needs a terminal");
    sandbox.refuses("monitor", "RECORD");
    sandbox.refuses("record --port none -o sine.edf", "convert");
}

#[test]
fn the_monitor_plays_a_record_and_gives_the_terminal_back() {
    let (mut screen, terminal) = pseudo_terminal();
    let open = || {
        File::options()
            .read(true)
            .write(true)
            .open(terminal.name().unwrap())
            .unwrap()
    };
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("monitor demo --seconds 1");
    let child = command
        .stdin(open())
        .stdout(open())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    screen.set_timeout(Duration::from_secs(30)).unwrap();
    let mut shown = Vec::new();
    let leave_alternate_screen = b"\x1b[?1049l";
    while !shown.ends_with(leave_alternate_screen) {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    let output = child.wait_with_output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && message.contains("in 1.0 s"),
        "{message}"
    );
    assert!(String::from_utf8_lossy(&shown).contains("\x1b[?1049h"));
}
