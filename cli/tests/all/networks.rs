//! `init`, `simulate` and `dendrites`: a user's own network, from the first file to its results.

use crate::sandbox::Sandbox;

/// Two cells that fire on the tick after a weight of 100 or more arrives.
const RELAY: &str = "format = 1
input = { lines = 2, sample_rate_hz = 1000 }
population = [{ name = 'cells', size = 2, model = 'lif', threshold = 100, leak = 1, report = true }]
[[projection]]
from = 'input'
to = 'cells'
weights_file = 'w.csv'
scale = 100
";
const RELAYED: &str = "tick,time_s,population,index
2,0.002000,input,0
3,0.003000,cells,1
7,0.007000,input,1
";
const RUN: &str = "simulate in.csv --design net/relay.toml";

fn relay() -> Sandbox {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("net")).unwrap();
    sandbox.write("net/relay.toml", RELAY);
    sandbox.write("net/w.csv", "\u{feff}0,2;1,1\r\n-0,3;0\r\n");
    sandbox.write("in.csv", "2,0\n7,1\n");
    sandbox
}

fn starter() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.run("init");
    sandbox
}

#[test]
fn the_starter_runs_fires_and_learns() {
    let sandbox = starter();
    sandbox.run("simulate net-spikes.csv --design net.toml --out run");
    let (raster, plot) = (sandbox.read("run/raster.csv"), sandbox.read("run/plot.svg"));
    for name in ["input", "excitatory", "inhibitory", "output"] {
        assert!(
            raster.contains(&format!(",{name},")) && plot.contains(name),
            "{name}"
        );
    }
    assert!(!plot.contains("NaN") && !plot.contains("inf"));
    let learned = |row: &str| {
        let cells: Vec<_> = row.split(',').collect();
        (cells[6] != cells[7]).then(|| cells[0].to_owned())
    };
    let synapses = sandbox.read("run/synapses.csv");
    let learners: Vec<_> = synapses.lines().skip(1).filter_map(learned).collect();
    assert!(learners.len() > 20 && learners.iter().all(|projection| projection == "0"));

    let again = "simulate net-spikes.csv --design net.toml";
    assert_eq!(sandbox.run(again), raster);
    assert_ne!(
        sandbox.run(&format!("{again} --weights run/weights.csv")),
        raster
    );
}

#[test]
fn init_never_overwrites() {
    let sandbox = starter();
    sandbox.write("net.toml", "mine");
    sandbox.refuses("init", "already exists");
    sandbox.write("b-spikes.csv", "mine");
    sandbox.refuses("init b.toml", "b-spikes.csv: it already exists");
    assert_eq!(
        [sandbox.read("net.toml"), sandbox.read("b-spikes.csv")],
        ["mine"; 2]
    );
    assert!(!sandbox.path("b.toml").exists());

    sandbox.refuses("init c.toml --from nothing", "tiny");
    sandbox.run("init c.toml --from tiny");
    let detect = |design| sandbox.run(&format!("detect demo --seconds 5 --design {design}"));
    assert_eq!(detect("c.toml"), detect("tiny"));
}

#[test]
fn every_form_of_spike_file_and_engine_gives_the_same_raster() {
    let sandbox = relay();
    assert_eq!(sandbox.run(&format!("{RUN} --engine rtl")), RELAYED);
    for spikes in [
        "7 1\n2 0\n2 0",
        "Neuron,time_ms\n0,2.2\n1,6.9",
        "time_s;line\n0,002;0\n0,007;1",
    ] {
        sandbox.write("in.csv", spikes);
        assert_eq!(sandbox.run(RUN), RELAYED, "{spikes}");
    }
}

#[test]
fn potentials_are_those_of_the_chosen_neurons() {
    let sandbox = relay();
    sandbox.run(&format!("{RUN} --seconds 0.009 --trace cells --out run"));
    let potentials = sandbox.read("run/potentials.csv");
    let rows: Vec<_> = potentials.lines().collect();
    assert_eq!(rows.len(), 1 + 9);
    let expected = [
        "tick,time_s,cells:0,cells:1",
        "3,0.003000,20,0",
        "8,0.008000,-30,0",
    ];
    assert_eq!([rows[0], rows[4], rows[9]], expected);
}

#[test]
fn sampled_signals_come_from_records_or_tables() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .run("simulate demo --design tiny --seconds 3")
            .contains(",input,")
    );
    sandbox.write(
        "two.toml",
        "format = 1\ninput = { signals = 2, ticks_per_sample = 1 }\n\
         encoder = [{ step = 10 }, { signal = 'input1', step = 10 }]\npopulation = [{ name = 'p' }]",
    );
    sandbox.write("two.csv", "a,b\n0,0\n0,15\n15,15\n");
    let raster = sandbox.run("simulate two.csv --design two.toml");
    assert!(
        raster.ends_with("index\n1,0.004000,input,1\n2,0.008000,input,0\n"),
        "{raster}"
    );
    sandbox.write("two.csv", "1\n2\n");
    sandbox.refuses("simulate two.csv --design two.toml", "input.signals is 2");
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let sandbox = relay();
    sandbox.refuses(&format!("{RUN} --trace cells:2 -o run"), "from 0 to 1");
    sandbox.refuses(&format!("{RUN} --trace cell -o run"), "are cells");
    sandbox.refuses(&format!("{RUN} --engine reference"), "--engine model");
    sandbox.refuses(&format!("{RUN} --seconds 1e30"), "the limit is");
    sandbox.refuses("simulate in.csv", "--design");
    sandbox.write("raster.csv", "1,1");
    sandbox.refuses(
        "simulate raster.csv --design net/relay.toml -o .",
        "would replace",
    );
    for (spikes, message) in [
        ("", "no spikes"),
        ("1,0\n2,2", "in.csv:2: there is no line 2"),
        ("0.5,0", "in.csv:1: tick 0.5 is not whole"),
        ("-1,0", "in.csv:1: this is tick -1"),
        ("1,2,3", "`tick,line`"),
    ] {
        sandbox.write("in.csv", spikes);
        sandbox.refuses(RUN, message);
    }
    for (weights, message) in [
        ("1,x\n1,1", "w.csv:1: column 2"),
        ("1,1", "1 by 2"),
        ("PK\x03\x04", ".xlsx"),
    ] {
        sandbox.write("net/w.csv", weights);
        sandbox.refuses(RUN, "relay.toml:7: ");
        sandbox.refuses(RUN, message);
    }
}

#[test]
fn dendrites_writes_a_population_that_a_design_can_use() {
    let sandbox = Sandbox::new();
    let population = sandbox.run("dendrites 920 395x1");
    assert!(
        population.starts_with("# Stable states: 3."),
        "{population}"
    );
    sandbox.write(
        "tree.toml",
        format!("format = 1\ninput.lines = 1\n{population}bias = 12"),
    );
    let raster = sandbox.run("simulate --design tree.toml --seconds 2");
    assert!(
        (10..100).contains(&raster.matches(",tree,").count()),
        "{raster}"
    );
    sandbox.refuses("dendrites 920x0", "diameter");
    sandbox.refuses("dendrites 920@1", "an earlier one");
}

#[test]
#[cfg(unix)]
fn a_board_gives_the_raster_and_the_weights_of_the_model() {
    let sandbox = starter();
    let mut board = sandbox
        .command("virtual-board --link port --design net.toml")
        .stdout(std::process::Stdio::null())
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while !sandbox.path("port").exists() && board.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let run = "simulate net-spikes.csv --design net.toml --seconds 0.3 --out";
    let outcome = sandbox
        .command(&format!("{run} board --port ./port"))
        .output();
    board.kill().and_then(|()| board.wait()).unwrap();
    assert!(outcome.as_ref().unwrap().status.success(), "{outcome:?}");
    sandbox.run(&format!("{run} model"));
    for file in ["raster.csv", "synapses.csv"] {
        assert_eq!(
            sandbox.read(&format!("board/{file}")),
            sandbox.read(&format!("model/{file}"))
        );
    }
}

#[test]
#[ignore = "needs numpy"]
fn arrays_that_numpy_saved_are_read() {
    let sandbox = relay();
    sandbox.write("net/relay.toml", RELAY.replace("w.csv", "w.npy"));
    let python = std::env::var("PURKINJE_PYTHON").unwrap_or("python3".into());
    let script = "import numpy as n
n.save('net/w.npy', n.array([[0.2, -0.3], [1.1, 0]], 'float32').T)
n.save('in.npy', n.array([[2, 0], [7, 1]]))";
    let mut save = std::process::Command::new(python);
    assert!(
        save.args(["-c", script])
            .current_dir(sandbox.path(""))
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(
        sandbox.run("simulate in.npy --design net/relay.toml"),
        RELAYED
    );
}
