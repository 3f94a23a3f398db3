//! An error points at the line to change, and a limit is named when it is passed.

use purkinje_model::Design;
use purkinje_model::design::limits;

use crate::compatibility::FIXTURE;

#[test]
fn errors_point_at_their_line() {
    for (old, new, cause) in [
        ("format = 1", "format = 2", "reads format 1, not 2"),
        ("lanes = 1", "lanes = 3", "use 1, 2, 4, 8, 16 or 32"),
        ("bias = 70", "bias = ", ""),
        ("bias = 70", "bais = 70", "unknown field `bais`"),
        ("bias = 70", "bias = \"70\"", "invalid type"),
        ("bias = 70", "bias = 7000", "use -2048 to 2047"),
        ("bias = 70", "leak = 0.5", "no such key"),
        ("a = 0.02", "a = nan", "out of range"),
        ("size = 4", "size = 0", "needs a neuron"),
        ("model = \"lif\"", "model = \"LIF\"", "`lif`"),
        ("name = \"inhibitory\"", "name = \"excitatory\"", "is taken"),
        ("target_hz = 20", "target_hz = 0", "homeostasis.target_hz"),
        ("up_threshold = 900", "up_threshold = 90", "use 100 to 4095"),
        (
            "to = \"inhibitory\"",
            "to = \"input\"",
            "excitatory, inhibitory, out",
        ),
        (
            "plasticity = \"stdp\"",
            "plasticity = \"hebb\"",
            "not defined",
        ),
        ("probability = 0.9", "probability = 1.1", "use 0 to 1"),
        ("weight = 50", "weight = 200", "200"),
        ("[20, 90]", "[90, 20]", "lower end first"),
        ("[[60], [0],", "[[60],", "the matrix is 3 by 1"),
        (
            "population = \"out\"",
            "population = \"inhibitory\"",
            "multistable",
        ),
        ("[2, 1, 0, -1, -2]", "[]", "filter[0].taps"),
    ] {
        let line = FIXTURE.lines().position(|line| line.contains(old)).unwrap() + 1;
        let text = FIXTURE.replacen(old, new, 1);
        for text in [format!("\u{feff}{}", text.replace('\n', "\r\n")), text] {
            let error = Design::parse(&text, "net.toml").unwrap_err().to_string();
            let place = format!("net.toml:{line}: ");
            assert!(
                error.starts_with(&place) && error.contains(cause),
                "{new}: {error}"
            );
        }
    }
}

#[test]
fn faults_of_a_weight_file_point_at_its_key() {
    let text = FIXTURE.replace(
        "weights = [[60], [0], [-20], [90]]",
        "weights_file = 'w'\nscale = 100",
    );
    let line = text
        .lines()
        .position(|line| line.contains("weights_file"))
        .unwrap()
        + 1;
    let load = |column: &[f64]| {
        Design::parse_with(&text, "net", |_| {
            Ok(column.iter().map(|&w| vec![w]).collect())
        })
    };
    let inline = Design::parse(FIXTURE, "net").unwrap();
    assert_eq!(
        load(&[0.6, 0.004, -0.2, 0.896]).unwrap().hash(),
        inline.hash()
    );
    for (column, cause) in [
        (&[0.0, 1.3, 0.0, 0.0][..], "row 2, column 1"),
        (&[0.001; 4], "Raise `scale`"),
        (&[0.5; 3], "3 by 1"),
    ] {
        let error = load(column).unwrap_err();
        assert!(
            error.line == Some(line) && error.message.contains(cause),
            "{error}"
        );
    }
}

/// `make(limit)` is a design, and each larger one is refused with the limit in the message. Sizes that
/// no machine could build show that the refusal comes before the work.
#[track_caller]
fn check_limit(limit: usize, larger: &[usize], make: impl Fn(usize) -> String) {
    let parse = |size| Design::parse(&format!("format = 1\n{}", make(size)), "net");
    parse(limit).unwrap();
    for &size in larger.iter().chain([&(limit + 1)]) {
        let error = parse(size).unwrap_err();
        assert!(error.message.contains(&limit.to_string()), "{error}");
    }
}

fn tables(count: usize, table: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| table(index) + "\n").collect()
}

const SPIKES: &str = "input.lines = 1\n[[population]]\nname = 'p'\n";
const SAMPLES: &str = "[[encoder]]\n[[population]]\nname = 'p'\n";
const WIRE: &str = "[[projection]]\nfrom = 'input'\nto = 'p'\nweight = 1\n";

#[test]
fn each_limit_of_the_network_is_named() {
    let huge = u32::MAX as usize;
    check_limit(limits::ADDRESSES, &[huge], |n| {
        format!("{SPIKES}size = {}", n - 1)
    });
    check_limit(limits::ADDRESSES - 1, &[huge], |n| {
        SPIKES.replace('1', &n.to_string())
    });
    check_limit(limits::WEIGHTS, &[256 * 3000], |n| {
        format!(
            "{}size = {}\n{WIRE}",
            SPIKES.replace('1', "256"),
            n.div_ceil(256)
        )
    });
    check_limit(limits::POPULATIONS, &[1000], |n| {
        SPIKES.to_owned() + &tables(n - 1, |i| format!("[[population]]\nname = 'p{i}'"))
    });
    check_limit(limits::PROJECTIONS, &[1000], |n| {
        SPIKES.to_owned() + &WIRE.repeat(n)
    });
    check_limit(limits::RULES, &[], |n| {
        let rule =
            |i| format!("{WIRE}plasticity = 'r{i}'\n[[plasticity]]\nname = 'r{i}'\nmin = -{i}");
        SPIKES.to_owned() + &tables(n, rule)
    });
    check_limit(limits::DELAY.into(), &[255], |n| {
        format!("{SPIKES}{WIRE}delay = {n}")
    });
    let seconds = limits::LEARNING_TICKS as usize / 250;
    check_limit(seconds, &[huge], |n| {
        format!("learning.seconds = {n}\n{SPIKES}")
    });
    check_limit(limits::FILE_BYTES, &[], |n| {
        SPIKES.to_owned() + &" ".repeat(n - SPIKES.len() - "format = 1\n".len())
    });
}

#[test]
fn padding_counts_toward_the_limit_on_weights() {
    // One long row among 2,000 pads the others to its length.
    let matrix = [vec![vec![1; 40]], vec![vec![0; 40]; 1999]].concat();
    let wire = WIRE.replace(
        "weight = 1",
        &format!("connect = 'nonzero'\nweights = {matrix:?}"),
    );
    let text = format!(
        "format = 1\n{}size = 40\n{wire}",
        SPIKES.replace('1', "2000")
    );
    let error = Design::parse(&text, "net").unwrap_err().message;
    assert!(
        error.contains("80000 weights") && error.contains("limit is 65536"),
        "{error}"
    );
}

#[test]
fn each_limit_of_the_front_end_is_named() {
    let input = |key| move |n| format!("input.{key} = {n}\n{SAMPLES}");
    check_limit(
        limits::TICKS_PER_SAMPLE.into(),
        &[255],
        input("ticks_per_sample"),
    );
    check_limit(limits::SIGNALS.into(), &[255], input("signals"));
    check_limit(limits::ENCODERS, &[1000], |n| {
        "[[encoder]]\n".repeat(n - 1) + SAMPLES
    });
    check_limit(limits::FILTERS, &[1000], |n| {
        tables(n, |i| format!("[[filter]]\nname = 'f{i}'")) + SAMPLES
    });
    let filter = format!("{SAMPLES}[[filter]]\nname = 'f'\n");
    check_limit(limits::TAPS, &[], |n| {
        format!("{filter}taps = {:?}", vec![1; n])
    });
    check_limit(limits::SIGNAL_WORDS, &[65_537], |n| {
        format!("{filter}delay = {}", n - 2)
    });
    check_limit(limits::NOTCHES, &[], |n| {
        format!("conditioning.notch_hz = {:?}\n{SAMPLES}", vec![50; n])
    });
    check_limit(limits::CATEGORIES.into(), &[255], |n| {
        format!(
            "outputs.r.population = 'p'\nclassifier.categories = {n}\n{SAMPLES}model = 'multistable'"
        )
    });
}
