use std::fs::File;

use purkinje_ecg::annotation;
use serde_json::Value;

use crate::sandbox::Sandbox;

#[test]
fn every_input_format_gives_the_same_marks() {
    let sandbox = Sandbox::new();
    sandbox.run("convert demo --seconds 12 -o r.hea");
    sandbox.run("convert r -o r.edf");
    sandbox.run("convert r -o r.csv");
    for engine in ["model", "reference"] {
        let expected = sandbox.run(&format!("detect r --engine {engine}"));
        assert!(
            expected.starts_with("sample,time_s,wave,label\n") && expected.lines().count() > 10
        );
        for file in ["r.edf", "r.csv"] {
            assert_eq!(
                sandbox.run(&format!("detect {file} --engine {engine}")),
                expected,
                "{file}"
            );
            let mut piped = sandbox.command(&format!("detect - --engine {engine}"));
            let piped = piped
                .stdin(File::open(sandbox.path(file)).unwrap())
                .output()
                .unwrap();
            assert_eq!(
                String::from_utf8_lossy(&piped.stdout),
                expected,
                "{file} as standard input"
            );
        }
    }
}

#[test]
fn every_output_format_holds_the_same_marks() {
    let sandbox = Sandbox::new();
    let csv = sandbox.run("detect demo --engine reference");
    let rows: Vec<Vec<_>> = csv
        .lines()
        .skip(1)
        .map(|row| row.split(',').collect())
        .collect();
    sandbox.run("detect demo --engine reference -o marks.json");
    sandbox.run("detect demo --engine reference --format wfdb -o marks.snn");
    let json: Value = serde_json::from_str(&sandbox.read("marks.json")).unwrap();
    let events = json["events"].as_array().unwrap();
    let (annotations, fs) = annotation::read_file(sandbox.path("marks.snn")).unwrap();

    assert!(rows.len() > 200);
    assert_eq!(
        (events.len(), annotations.len(), fs),
        (rows.len(), rows.len(), Some(250.0))
    );
    for ((row, event), annotation) in rows.iter().zip(events).zip(annotations) {
        let sample: u64 = row[0].parse().unwrap();
        assert_eq!(row[1].parse(), Ok(sample as f64 / 250.0));
        assert_eq!(
            (event["sample"].as_u64(), event["wave"].as_str()),
            (Some(sample), Some(row[2]))
        );
        let code = row[2].to_lowercase().replace('r', "N");
        assert_eq!(
            (annotation.sample, annotation.code.to_string()),
            (sample, code)
        );
    }
}

#[test]
fn a_design_file_may_come_from_a_windows_editor() {
    let sandbox = Sandbox::new();
    let text = purkinje_model::design::builtin_text("tiny").unwrap();
    let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    sandbox.write("utf8.toml", &text);
    sandbox.write(
        "utf16.toml",
        Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)),
    );
    let marks = |design| sandbox.run(&format!("detect demo --seconds 10 --design {design}"));
    assert_eq!(
        ["utf8.toml", "utf16.toml"].map(marks),
        [marks("tiny"), marks("tiny")]
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_a_well_formed_result() {
    use std::io::{Read, Write};
    use std::process::{Command, Stdio};

    let sandbox = Sandbox::new();
    let samples = sandbox.run("convert demo");
    let samples = String::from_iter(
        samples
            .lines()
            .skip(1)
            .map(|row| format!("{}\n", &row[row.find(',').unwrap() + 1..])),
    );
    let mut command =
        sandbox.command("detect - --fs 250 --unit mV --engine reference --format json");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let endless = std::thread::spawn(move || while input.write_all(samples.as_bytes()).is_ok() {});

    let mut result = vec![0];
    child
        .stdout
        .as_mut()
        .unwrap()
        .read_exact(&mut result)
        .unwrap();
    let signal = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &signal])
            .status()
            .unwrap()
            .success()
    );
    let output = child.wait_with_output().unwrap();
    endless.join().unwrap();
    result.extend(output.stdout);
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stderr).contains("incomplete"));
    assert_eq!(
        serde_json::from_slice::<Value>(&result).unwrap()["events"][1]["wave"],
        "R"
    );
}

#[test]
fn the_rtl_engine_gives_the_marks_of_the_model() {
    let marks = |engine| {
        Sandbox::new().run(&format!(
            "detect demo --design tiny --seconds 2 --engine {engine}"
        ))
    };
    assert!(marks("model").contains(",R,"));
    assert_eq!(marks("rtl"), marks("model"));
}

#[test]
#[ignore = "needs Verilator"]
fn the_verilator_engine_gives_the_marks_of_the_model() {
    let marks = |engine| Sandbox::new().run(&format!("detect demo --engine {engine}"));
    assert!(marks("model").contains(",T,"));
    assert_eq!(marks("verilator"), marks("model"));
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs half a minute"]
fn a_week_of_signal_fits_in_100_mb() {
    const MINUTES: u64 = 7 * 24 * 60;
    let sandbox = Sandbox::new();
    // The host's memory is under test, so the network is the quickest that still fires at each beat.
    let one_neuron = "format = 1
        input = { ticks_per_sample = 1 }
        encoder = [{}]
        population = [{ name = 'r', size = 1, model = 'multistable', leak = 0.25, threshold = 100, oscillator = false }]
        projection = [{ from = 'input', to = 'r', weight = 100 }]
        outputs = { r = { population = 'r' } }";
    sandbox.write("one.toml", one_neuron);
    sandbox.run("convert demo -o minute");
    sandbox.write(
        "week.hea",
        format!(
            "week/{MINUTES} 1 250\n{}",
            "minute 15000\n".repeat(MINUTES as usize)
        ),
    );
    let script =
        "ulimit -d 97000 && exec \"$0\" detect week --design one.toml --format wfdb -o week.snn";
    let mut limited = std::process::Command::new("sh");
    limited
        .args(["-c", script, env!("CARGO_BIN_EXE_purkinje")])
        .current_dir(sandbox.path(""));
    assert!(limited.status().unwrap().success());
    let (beats, _) = annotation::read_file(sandbox.path("week.snn")).unwrap();
    assert!(
        beats.len() as u64 > 70 * MINUTES && beats[beats.len() - 1].sample > MINUTES * 15_000 - 500
    );
}
