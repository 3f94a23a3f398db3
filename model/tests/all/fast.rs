//! The fast model equals the plain one with every instruction set that this processor has.

use purkinje_model::design::BUILTIN_NAMES;
use purkinje_model::{Core, Design, Engine, Event, Rng, Simd, Simulator, Tick, arbitrary};
use purkinje_model::{END_OF_SAMPLE, END_OF_TICK, clocks::Counter};

/// Spikes and potentials of every tick, the events, and the weights at the end.
type Run = (Vec<(Vec<u16>, Vec<i16>)>, Vec<Event>, Vec<i8>);

/// Feeds `words` in pieces of every size, with `weights` loaded half way. Unless it is `watched`, only
/// the ticks of the last words are.
fn run(mut core: Core, words: &[u16], weights: &[i8], seed: u64, watched: bool) -> Run {
    let (mut ticks, mut events, rng) = (Vec::new(), Vec::new(), &mut Rng::new(seed));
    let (first, second) = words.split_at(words.len() / 2);
    for (half, mut rest) in [first, second].into_iter().enumerate() {
        if half == 1 {
            core.load_weights(weights).unwrap();
        }
        while !rest.is_empty() {
            let longest = [2, 40, 700][rng.below(3)];
            let piece = rest
                .split_off(..rest.len().min(1 + rng.below(longest)))
                .unwrap();
            if !watched && (half == 0 || rest.len() > 100) {
                core.run(piece, &mut events).unwrap();
                continue;
            }
            let mut probe =
                |tick: Tick<'_>| ticks.push((tick.fired.to_vec(), tick.potentials.to_vec()));
            core.run_probed(piece, &mut events, &mut probe).unwrap();
        }
    }
    (ticks, events, core.weights().unwrap())
}

/// Returns the number of spikes.
fn check(design: &Design, seed: u64, samples: usize) -> usize {
    check_words(design, seed, arbitrary::words(design, seed, samples))
}

fn check_words(design: &Design, seed: u64, words: Vec<u16>) -> usize {
    let rng = &mut Rng::new(seed);
    let mut weights = design.layout().weights.clone();
    if seed % 2 == 1 {
        weights.fill_with(|| rng.next_u64() as i8);
    }
    let plain = run(Core::plain(design), &words, &weights, 0, true);
    for simd in Simd::available() {
        let (fast, name) = (
            run(Core::with_simd(design, simd), &words, &weights, seed, true),
            simd.name(),
        );
        let differs = plain
            .0
            .iter()
            .zip(&fast.0)
            .position(|(plain, fast)| plain != fast);
        assert_eq!(
            differs,
            None,
            "{} with {name}: first tick that differs",
            design.name()
        );
        assert!(
            plain == fast,
            "{} with {name}: events or weights differ",
            design.name()
        );
        let unwatched = run(Core::with_simd(design, simd), &words, &weights, seed, false);
        let last = plain.0.len() - unwatched.0.len();
        assert!(
            (&plain.0[last..], &plain.1, &plain.2)
                == (&unwatched.0[..], &unwatched.1, &unwatched.2),
            "{} with {name}: it differs when it may run ahead",
            design.name()
        );
    }
    plain.0.iter().map(|(fired, _)| fired.len()).sum()
}

#[test]
fn random_designs_equal_the_plain_model() {
    let spikes: usize = (0..120)
        .map(|seed| check(&arbitrary::design(seed), seed / 4, 1200))
        .sum();
    assert!(spikes > 500_000, "{spikes}");
}

#[test]
fn random_layers_equal_the_plain_model() {
    let spikes: usize = (0..120)
        .map(|seed| check(&arbitrary::layered(seed), seed / 4, 150))
        .sum();
    assert!(spikes > 100_000, "{spikes}");
}

#[test]
fn a_counted_run_counts_as_a_probe_does() {
    for design in (0..30)
        .flat_map(arbitrary::designs)
        .chain((0..20).map(chain))
    {
        let mut words = arbitrary::words(&design, 1, 60);
        if design.layers().is_some() {
            // A probe sees the lines in order of address, and the hardware as they come.
            let ticks = words.split_mut(|&word| word >= END_OF_SAMPLE);
            ticks.for_each(<[u16]>::sort_unstable);
        }
        let (mut probed, mut counted) = (Counter::new(&design), Counter::new(&design));
        let mut probe = |tick: Tick<'_>| probed.add(tick);
        (Core::plain(&design).run_probed(&words, &mut Vec::new(), &mut probe)).unwrap();
        Core::new(&design).run_counted(&words, &mut Vec::new(), &mut counted);
        let counts = |own: &Counter| (own.total(), own.synaptic_operations());
        assert_eq!(counts(&counted), counts(&probed), "{}", design.name());
    }
}

#[test]
fn the_built_in_designs_equal_the_plain_model() {
    for name in BUILTIN_NAMES {
        for seed in 0..2 {
            assert!(
                check(&Design::builtin(name).unwrap(), seed, 1500) > 1000,
                "{name}"
            );
        }
    }
}

#[test]
fn the_most_channels_and_the_longest_filter_equal_the_plain_model() {
    let encoder = |step| format!("{{ signal = 'late', step = {step}, falling = true }},");
    let text = format!(
        "format = 1
        filter = [{{ name = 'late', taps = [3, -2], delay = 4000 }}]
        encoder = [{}]
        population = [{{ name = 'cells', size = 70 }}]
        projection = [{{ from = 'input', to = 'cells', weight_range = [-20, 30] }}]",
        (1..=purkinje_model::design::limits::ENCODERS)
            .map(encoder)
            .collect::<String>()
    );
    assert!(check(&Design::parse(&text, "wide").unwrap(), 0, 5000) > 10_000);
}

/// Dense layers in a row, some with a loop.
fn chain(seed: u64) -> Design {
    let rng = &mut Rng::new(seed);
    let (bits, mut from) = (*rng.pick(&[4, 9, 12]), "input".to_owned());
    let mut sources = rng.between(1, 150);
    let mut text = format!("format = 1\ninput.lines = {sources}\nhardware.weight_bits = {bits}\n");
    for index in 0..rng.between(1, 3) {
        let (size, largest) = (
            *rng.pick(&[1, 16, 17, 64, 65, 100, 128]),
            (1 << (bits - 1)) - 1,
        );
        let tally = *rng.pick(&["spikes", "sum", "peak", "last"]);
        let (firing, report) = (*rng.pick(&["reset", "subtract"]), rng.chance(0.6));
        text += &format!(
            "[[layer]]\nname = 'l{index}'\nsize = {size}\ntally = '{tally}'\nfiring = '{firing}'\nreport = {report}
            threshold = [{largest}]\nleak = [3000]\ncurrent_leak = [{}]\n",
            rng.pick(&[32768, 9000])
        );
        let own = format!("l{index}");
        let inputs = [(&from, sources, 0), (&own, size, 1)];
        for (from, sources, delay) in &inputs[..1 + rng.below(2)] {
            let weights =
                Vec::from_iter((0..sources * size).map(|_| rng.between(-largest, largest)));
            text += &format!(
                "[[layer.input]]\nfrom = '{from}'\ndelay = {delay}\nweights = {weights:?}\n"
            );
        }
        (from, sources) = (own, size);
    }
    Design::parse(&text, "chain").unwrap()
}

#[test]
fn chains_of_dense_layers_equal_the_plain_model() {
    let spikes = (0..40).map(|seed| {
        let design = chain(seed);
        let mut words = arbitrary::words(&design, seed, 200);
        // A word that names no line ends a run of ticks, so only some are kept.
        words.retain(|&word| {
            seed % 4 == 0 || usize::from(word) < design.input_lines() || word >= END_OF_SAMPLE
        });
        check_words(&design, seed / 2, words)
    });
    assert!(spikes.sum::<usize>() > 100_000);
}

#[test]
fn networks_of_every_width_that_find_beats_equal_the_plain_model() {
    for (seed, size) in (0..).zip([20, 32, 60, 90, 125, 140]) {
        for a in [0.0625, 0.02] {
            let text = format!(
                "format = 1
                encoder = [{{ step = 20, falling = true }}, {{ step = 300 }}, {{ mode = 'level', step = 90 }}]
                rhythm = {{ lines = 64, turn_ms = 8 }}
                population = [
                    {{ name = 'cells', size = {size}, a = {a}, current_decay_shift = 3 }},
                    {{ name = 'r', model = 'multistable', leak = 0.25, threshold = 300, oscillator = false, current_decay_shift = 2 }},
                ]
                plasticity = [{{ name = 'lesson', a_plus = 12, taught = {{ forget = 0.125 }} }}]
                projection = [
                    {{ from = 'input', to = ['cells', 'r'], weight_range = [-20, 60] }},
                    {{ from = ['rhythm', 'cells'], to = 'cells', weight_range = [-20, 20], plasticity = 'lesson' }},
                ]
                outputs = {{ r = {{ population = 'r' }} }}"
            );
            let design = Design::parse(&text, "beating").unwrap();
            assert!(check(&design, seed, 1500) > 1000);
        }
    }
}

#[test]
fn spikes_from_before_the_times_wrap_stay_old() {
    let text = "format = 1
        input = { lines = 2, sample_rate_hz = 1000 }
        learning.seconds = 100
        population = [{ name = 'cell', model = 'lif' }]
        plasticity = [{ name = 'rule', a_plus = 9, a_minus = -9 }]
        projection = [{ from = 'input', to = 'cell', weight = 90, plasticity = 'rule' }]";
    let burst = [0, END_OF_TICK].repeat(20);
    let words = [&burst[..], &[END_OF_TICK; 65_520], &burst].concat();
    assert!(check_words(&Design::parse(text, "idle").unwrap(), 0, words) > 40);
}

#[test]
fn a_sum_saturates_though_smaller_weights_are_loaded_within_its_tick() {
    let [large, small] = [127, 1].map(|weight| {
        let text = format!(
            "format = 1
            input.lines = 2
            hardware.sum_bits = 9
            layer = [{{ name = 'sum', firing = 'never', tally = 'last', input = [{{ weights = [{weight}, {weight}] }}] }}]"
        );
        Design::parse(&text, "sum").unwrap()
    });
    let (mut core, mut events) = (Core::new(&large), Vec::new());
    core.run(&[0, 1], &mut events).unwrap();
    core.load_weights(&small.layout().weights).unwrap();
    core.run(&[0, 1, 0, 1, END_OF_TICK, END_OF_SAMPLE], &mut events)
        .unwrap();
    assert_eq!(events, [Event::total(255)]);
}
