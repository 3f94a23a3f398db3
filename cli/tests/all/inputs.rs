//! A command neither replaces nor quietly spoils what it was given.

use crate::sandbox::Sandbox;

/// The demo ECG as the WFDB record `r`, with detected beats as its reference annotations.
fn with_record() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("convert demo --seconds 20 -o r.hea");
    sandbox.run("detect r --format wfdb -o r.atr");
    sandbox
}

#[test]
fn no_result_replaces_an_input() {
    let sandbox = with_record();
    let design = purkinje_model::design::builtin_text("tiny").unwrap();
    sandbox.write("t.toml", design.as_bytes());
    for command in [
        "detect r --format wfdb -o r.atr",
        "measure r --annotator atr -o r.atr",
        "detect r --design t.toml -o t.toml",
        "weights export --design t.toml -o t.toml",
    ] {
        sandbox.refuses(command, "being read");
    }
    assert_eq!(sandbox.read("t.toml"), design);
    sandbox.write("other.dat", "not ours");
    sandbox.refuses("convert demo -o other.hea", "other.dat");
    sandbox.run("convert demo --seconds 1 -o r.hea");
}

#[test]
fn correcting_the_rate_moves_no_annotation() {
    let sandbox = with_record();
    let right = sandbox.run("hrv r --annotator atr --json");
    sandbox.write("r.hea", sandbox.read("r.hea").replacen(" 250", " 200", 1));
    assert_eq!(sandbox.run("hrv r --annotator atr --fs 250 --json"), right);

    // Two beats at samples 100 and 350, in a file that states no rate of its own.
    sandbox.write("r.atr", [100, 4, 250, 4, 0, 0]);
    let rows = sandbox.run("measure r --annotator atr --fs 250");
    assert!(rows.contains("100,") && rows.contains("350,"), "{rows}");
}

#[test]
fn an_outlier_that_costs_detail_is_warned_about() {
    let sandbox = Sandbox::new();
    let rows = (0..1000).map(|i| {
        format!(
            "{}\n",
            if i == 900 {
                65535.0
            } else {
                0.01 * f64::from(i % 50)
            }
        )
    });
    sandbox.write("spike.csv", rows.collect::<String>());
    let output = sandbox
        .command("convert spike.csv --fs 250 --unit mV -o out.hea")
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("detail is lost"));
}

#[test]
fn names_that_would_mislead_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.refuses("emit --core-only --module wire --out core", "reserved word");
    sandbox.refuses("response --low-pass 20 -o plot.png", ".svg");
}
