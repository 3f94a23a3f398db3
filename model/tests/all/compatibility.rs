//! A file of format 1 keeps its meaning. If one of these fails, boards in the field are no longer
//! recognised or saved weights no longer fit: mend the code, not the numbers.

use purkinje_model::design::RELEASED_NAMES;
use purkinje_model::{Core, Design, Engine};

pub const FIXTURE: &str = include_str!("../fixtures/format-1.toml");

fn checksum(values: impl IntoIterator<Item = i64>) -> u32 {
    let mix = |sum: u32, value| (sum ^ value as u32).wrapping_mul(0x0100_0193);
    values.into_iter().fold(1, mix)
}

#[test]
fn hash_wiring_and_behaviour_are_pinned() {
    let design = Design::parse(FIXTURE, "fixture").unwrap();
    let wiring = design.synapses().iter().flat_map(|s| {
        [
            s.source.into(),
            s.target.into(),
            s.weight.into(),
            s.delay.into(),
            s.index as i64,
        ]
    });
    let (mut core, mut events) = (Core::new(&design), Vec::new());
    let sawtooth: Vec<_> = (0..1000_i16).map(|n| (n % 90 * 9 - 400) as u16).collect();
    core.run(&sawtooth, &mut events).unwrap();
    let learned = core.weights().unwrap();
    assert_ne!(learned, design.layout().weights);
    let outcome = events
        .iter()
        .flat_map(|event| [event.tag.into(), event.time.into()]);
    let outcome = outcome.chain(learned.into_iter().map(i64::from));
    assert_eq!(
        (
            design.hash(),
            design.synapses().len(),
            checksum(wiring),
            events.len(),
            checksum(outcome)
        ),
        (0x74c583ca, 117, 774_752_181, 37, 3_348_513_979)
    );
}

#[test]
fn the_hash_follows_the_values_and_not_their_spelling() {
    let hash = |text: &str| Design::parse(text, "fixture").unwrap().hash();
    for same in [
        format!("\u{feff}{}", FIXTURE.replace('\n', "\r\n")),
        FIXTURE.replace("\"fixture\"", "'renamed' # a comment"),
        FIXTURE.replace("a = 0.02\nb = 0.2", "b = 2e-1\na = 0.020"),
        FIXTURE.replace("lanes = 1\n", ""),
    ] {
        assert_eq!(hash(&same), hash(FIXTURE));
    }
    for (old, new) in [
        ("seed = 3", "seed = 4"),
        ("[-20]", "[-21]"),
        ("bias = 70", "bias = 71"),
    ] {
        assert_ne!(hash(&FIXTURE.replace(old, new)), hash(FIXTURE), "{new}");
    }
}

#[test]
fn the_released_designs_keep_their_hashes() {
    let hashes = RELEASED_NAMES
        .iter()
        .map(|name| Design::builtin(name).unwrap().hash());
    assert_eq!(
        Vec::from_iter(hashes),
        [0x4a72d35a, 0xaa126e76, 0x2e0dc01e, 0xf7181bb4]
    );
}
