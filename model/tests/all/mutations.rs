//! A damaged design file is refused with a place, or else it runs.

use std::panic::catch_unwind;

use purkinje_model::design::builtin_text;
use purkinje_model::{Core, Design, END_OF_TICK, Rng, clocks};

use crate::compatibility::FIXTURE;
use crate::wiring::check_memory;

const VALUES: &str = "0 1 2 3 4 7 8 15 16 -1 -128 127 255 256 1000 4095 -4096 32767 -32768 65535 \
    100000 4294967295 9223372036854775807 0.0 0.01 0.5 1e-300 1e300 nan inf true false '' 'input' \
    'out' 'excitatory' 'dense' 'lif' 'multistable' [] [0] [[]] [1,1] [1,1,1] [0,0,0] [4,1,1] \
    [65535,65535,65535] [-32768,32767] {}";

/// The keys that the fixture leaves out, each after the line that it can follow.
const MORE_KEYS: [(&str, &str); 8] = [
    ("[input]", "signals = 1\nmicrovolts_per_unit = 4"),
    (
        "[envelope]",
        "attack_shift = 1\ndecay_shift = 9\nfloor = 16\ninitial = 128",
    ),
    (
        "[timer]",
        "amplitude = 125\nmin_hz = 5\nfrom_hz = 1\nspan_hz = 14",
    ),
    (
        "b = 0.2",
        "c = -650\nd = 80\nfloor = -900\ncurrent_shift = 3",
    ),
    (
        "threshold = 200",
        "reset = 0\nfloor = -10\nleak = 0.1\nbias = 20",
    ),
    ("a_plus = 1.5", "a_minus = -1\ntau_ms = 20\nmax = 127"),
    (
        "[outputs]",
        "timing_signal = 'slope'\nconfirm_ms = 8\ngate_ms = 100\np_window_ms = [8, 80]",
    ),
    ("delay = 1", "source = 'input'\nsquare = false"),
];

fn mutate(text: &str, rng: &mut Rng) -> String {
    let values: Vec<_> = VALUES.split_whitespace().collect();
    let mut lines: Vec<_> = text.lines().map(String::from).collect();
    for _ in 0..=rng.below(3) {
        let (at, other) = (rng.below(lines.len()), rng.below(lines.len()));
        let equals: Vec<_> = lines[at]
            .match_indices("= ")
            .map(|found| found.0 + 2)
            .collect();
        match rng.below(10) {
            0 => drop(lines.remove(at)),
            1 => lines.swap(at, other),
            2 => lines[at] = lines[at].chars().filter(|_| rng.chance(0.9)).collect(),
            _ if equals.is_empty() => {}
            _ => {
                // One value of the line, which may lie in an inline table.
                let start = equals[rng.below(equals.len())];
                let rest = &lines[at][start..];
                let inline = lines[at][..start].contains('{');
                let length = rest
                    .find([',', '}'])
                    .filter(|_| inline)
                    .unwrap_or(rest.len());
                lines[at].replace_range(start..start + length, values[rng.below(values.len())]);
            }
        }
    }
    lines.join("\n")
}

/// Whether `text` is a design.
fn survives(text: &str) -> bool {
    let design = match Design::parse(text, "net") {
        Ok(design) => design,
        Err(error) => {
            assert!(error.line.is_some() && !error.message.is_empty(), "{error}");
            return false;
        }
    };
    check_memory(&design);
    assert_eq!(
        Design::new(design.file().clone()).unwrap().hash(),
        design.hash()
    );
    assert!(clocks::worst_per_sample(&design) > 0);
    let mut core = Core::new(&design);
    for word in [0, 1, END_OF_TICK, 0x7fff, 0x8000].repeat(8) {
        core.push(word, &mut Vec::new());
    }
    true
}

/// `PURKINJE_MUTATIONS` sets the number of seeds, for a longer search.
#[test]
fn no_mutation_panics() {
    let seeds = std::env::var("PURKINJE_MUTATIONS").map_or(1000, |n| n.parse().unwrap());
    let add = |text: String, (line, keys)| {
        text.replace(&format!("\n{line}\n"), &format!("\n{line}\n{keys}\n"))
    };
    let sampled = MORE_KEYS.into_iter().fold(FIXTURE.to_owned(), add);
    let (full, default) = (
        builtin_text("full").unwrap(),
        builtin_text("default").unwrap(),
    );
    let classified = sampled.clone()
        + &String::from_iter(full.split_inclusive('\n').skip(default.lines().count()));
    let network = &FIXTURE[FIXTURE.find("[grid]").unwrap()..];
    let spiking = format!(
        "format = 1\n[hardware]\nlanes = 4\n[input]\nlines = 4\nsample_rate_hz = 250\n{network}"
    );
    for original in [sampled, classified, spiking] {
        assert!(
            survives(&original),
            "{:?}",
            Design::parse(&original, "net").err()
        );
        let mut valid = 0;
        for seed in 0..seeds {
            let text = mutate(&original, &mut Rng::new(seed));
            valid +=
                u64::from(catch_unwind(|| survives(&text)).unwrap_or_else(|_| panic!("{text}")));
        }
        assert!((seeds / 10..seeds * 9 / 10).contains(&valid), "{valid}");
    }
}
