//! `stream` and `weights` against `virtual-board`, each a process of its own.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use purkinje_model::host::Scaler;
use purkinje_model::{Core, Design, Engine};

use crate::sandbox::Sandbox;

/// A process that does not outlive its test.
struct Running(Child);

impl Running {
    fn start(command: &mut Command) -> Self {
        Self(
            command
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()
                .unwrap(),
        )
    }

    /// Waits for `count` lines of output, and reads no further.
    fn lines(&mut self, count: usize) -> String {
        let mut output = BufReader::with_capacity(1, self.0.stdout.as_mut().unwrap());
        let mut text = String::new();
        for _ in 0..count {
            if output.read_line(&mut text).unwrap() == 0 {
                panic!("it ended early: {}", self.end().2);
            }
        }
        text
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.0.id());
        assert!(
            Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap()
                .success()
        );
    }

    /// The exit code, the rest of the output, and the messages.
    fn end(&mut self) -> (Option<i32>, String, String) {
        let (mut output, mut messages) = (String::new(), String::new());
        self.0
            .stdout
            .take()
            .unwrap()
            .read_to_string(&mut output)
            .unwrap();
        self.0
            .stderr
            .take()
            .unwrap()
            .read_to_string(&mut messages)
            .unwrap();
        (self.0.wait().unwrap().code(), output, messages)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A virtual board on the port `board`.
fn board(sandbox: &Sandbox, options: &str) -> Running {
    let mut board =
        Running::start(&mut sandbox.command(&format!("virtual-board --link board {options}")));
    assert_eq!(board.lines(1), "board\n");
    board
}

fn streams_as_detect_twice(board_options: &str, options: &str) {
    let sandbox = Sandbox::new();
    let _board = board(&sandbox, board_options);
    let expected = sandbox.run(&format!("detect demo {options}"));
    assert!(expected.contains(",R,"));
    for _ in 0..2 {
        let stream = format!("stream demo --port board --pace max --timeout 60 {options}");
        assert_eq!(sandbox.run(&stream), expected);
    }
}

#[test]
fn the_model_board_streams_as_detect_twice_on_a_bad_cable() {
    streams_as_detect_twice("--fault-rate 0.001", "--design default");
}

#[test]
fn the_rtl_board_streams_as_detect_twice() {
    streams_as_detect_twice("--design tiny --engine rtl", "--design tiny --seconds 1.5");
}

#[test]
#[ignore = "needs verilator"]
fn the_verilator_board_streams_as_detect_twice() {
    streams_as_detect_twice("--engine verilator", "--design default");
}

#[test]
fn real_time_is_never_early_and_standard_input_works() {
    let sandbox = Sandbox::new();
    let _board = board(&sandbox, "--design tiny");
    sandbox.run("convert demo --seconds 1.5 -o short.csv");
    let mut stream = sandbox.command("stream - --port board --design tiny --timeout 60");
    let start = Instant::now();
    let mut stream = Running::start(stream.stdin(Stdio::piped()));
    stream
        .0
        .stdin
        .take()
        .unwrap()
        .write_all(sandbox.read("short.csv").as_bytes())
        .unwrap();
    assert_eq!(
        stream.end().1,
        sandbox.run("detect short.csv --design tiny")
    );
    assert!(start.elapsed() > Duration::from_millis(1490));
}

#[test]
fn learned_weights_are_saved_kept_loaded_and_restored() {
    let sandbox = Sandbox::new();
    let _board = board(&sandbox, "--design tiny");
    let run = |command: &str| {
        sandbox.run(&format!(
            "{command} --design tiny --port board --timeout 60"
        ))
    };
    let own = sandbox.run("weights export --design tiny");
    assert_eq!(run("weights save"), own);

    run("stream demo --pace max");
    run("weights save -o once.csv");
    let once = sandbox.read("once.csv");
    assert_ne!(once, own);
    run("stream demo --pace max --keep-weights");
    let twice = run("weights save");
    assert_ne!(twice, once);

    run("stream demo --pace max --weights once.csv");
    assert_eq!(run("weights save"), twice);
    run("weights load once.csv");
    run("stream demo --pace max");
    assert_eq!(run("weights save"), twice);
    run("stream demo --pace max");
    assert_eq!(run("weights save"), once);
    run("weights restore");
    assert_eq!(run("weights save"), own);
    sandbox.refuses(
        "weights load once.csv --port board",
        "these weights are for `tiny`",
    );
}

/// Ends a stream early, and checks its exit code, its message, and that it kept what it had.
fn cut_short(cut: fn(&Running, &Running), code: Option<i32>, message: &str) -> (Sandbox, Running) {
    let sandbox = Sandbox::new();
    let board = board(&sandbox, "--design tiny");
    let mut stream = Running::start(&mut sandbox.command("stream demo --port board --design tiny"));
    let first = stream.lines(2);
    sandbox.refuses("stream demo --port board", "in use");
    cut(&stream, &board);
    let (exit, rest, messages) = stream.end();
    assert!(
        exit == code && messages.contains(message),
        "{exit:?}: {messages}"
    );
    // Beats wait over a second to be put in order, so one had been received and not yet written.
    assert!(code.is_none() || rest.contains(",R,"));
    assert!(
        sandbox
            .run("detect demo --design tiny")
            .starts_with(&(first + &rest))
    );
    (sandbox, board)
}

#[test]
fn ctrl_c_keeps_the_events() {
    cut_short(|stream, _| stream.signal("INT"), Some(130), "interrupted");
}

#[test]
fn an_unplugged_cable_keeps_the_events_and_the_next_board_takes_the_name() {
    let (sandbox, mut dead) = cut_short(
        |_, board| board.signal("KILL"),
        Some(1),
        "connection was lost",
    );
    dead.end();
    let mut next = board(&sandbox, "--design tiny");
    next.signal("TERM");
    assert_eq!(next.end().0, Some(0));
    assert!(!sandbox.path("board").is_symlink());
}

#[test]
fn the_restart_button_is_reported() {
    cut_short(|_, board| board.signal("USR1"), Some(1), "restart button");
}

#[test]
fn a_killed_host_does_not_harm_the_next() {
    let (sandbox, _board) = cut_short(|stream, _| stream.signal("KILL"), None, "");
    let stream = "stream demo --design tiny --port board --pace max --timeout 60";
    assert_eq!(
        sandbox.run(stream),
        sandbox.run("detect demo --design tiny")
    );
}

#[test]
fn a_wrong_port_or_board_is_explained() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "mine");
    sandbox.run("stream --list-ports");
    sandbox.refuses("stream demo", "name the board's port with --port");
    sandbox.refuses("stream demo --port absent", "absent: no such port");
    sandbox.refuses("stream demo --port file", "file: this is not a serial port");
    sandbox.refuses("virtual-board --link file", "file: this exists already");
    assert_eq!(sandbox.read("file"), "mine");

    let board = board(&sandbox, "--design tiny");
    sandbox.refuses("virtual-board --link board", "board: this exists already");
    sandbox.refuses("stream demo --port board", "Give --design tiny");
    board.signal("STOP");
    sandbox.refuses(
        "stream demo --port board --timeout 0.1",
        "board: the board is silent",
    );
}

#[test]
#[ignore = "needs Python with pyserial"]
fn the_documented_client_works() {
    let page = include_str!("../../../docs/protocol.md");
    let client = page
        .split("```python\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    assert!(client.lines().filter(|line| !line.is_empty()).count() <= 20);

    let design = Design::builtin("default").unwrap();
    let ecg = purkinje_ecg::synth::Patient::demo().record(design.sample_rate_hz(), 30.0);
    let mut scaler = Scaler::new(&design);
    let words: Vec<_> = ecg.samples.iter().map(|&mv| scaler.word(mv)).collect();
    let mut events = Vec::new();
    Core::new(&design).run(&words, &mut events).unwrap();
    assert!(events.len() > 20);

    let sandbox = Sandbox::new();
    sandbox.write("client.py", client);
    sandbox.write(
        "samples.txt",
        words
            .iter()
            .map(|&word| format!("{}\n", word as i16))
            .collect::<String>(),
    );
    let _board = board(&sandbox, "--fault-rate 0.001");
    let mut python = Command::new(std::env::var_os("PURKINJE_PYTHON").unwrap_or("python3".into()));
    python.args([sandbox.path("client.py"), sandbox.path("board")]);
    python.stdin(std::fs::File::open(sandbox.path("samples.txt")).unwrap());
    let (code, output, messages) = Running::start(&mut python).end();
    assert_eq!(code, Some(0), "{messages}");
    let line = |event: &purkinje_model::Event| {
        format!(
            "{} {}\n",
            ["P", "R", "T"][usize::from(event.tag & 3)],
            event.time
        )
    };
    assert_eq!(output, events.iter().map(line).collect::<String>());
}
