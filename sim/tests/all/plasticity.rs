//! Learning, measured from outside on a whole core.

use approx::assert_abs_diff_eq;
use purkinje_model::{Core, Design, END_OF_TICK, Simulator};
use purkinje_sim::RtlEngine;

/// For each line, the ticks from its spike to that of the cells. A tick is 1 ms.
const LEADS: [i32; 12] = [40, 25, 15, 8, 3, 1, 0, -2, -7, -16, -26, -39];
/// Pairings this far apart lie outside each other's window.
const PERIOD: i32 = 110;

/// Two cells that the last line makes fire, one with each sign of the rule.
fn pairing_design(amplitude: f64, seconds: f64) -> Design {
    let rows = |lead, teacher| format!("{:?}", [vec![[lead]; 12], vec![[teacher]]].concat());
    let (learners, teacher) = (rows(1, 0), rows(0, 127));
    let cell = "model = 'lif', leak = 1.0, threshold = 150";
    let plastic = format!("from = 'input', connect = 'nonzero', weights = {learners}");
    // Used twice, so that no learned weight can start or stop a spike.
    let fixed = format!("from = 'input', connect = 'nonzero', weights = {teacher}");
    let text = format!(
        "format = 1
        input = {{ lines = 13, sample_rate_hz = 1000 }}
        learning = {{ seconds = {seconds:?} }}
        population = [{{ name = 'a', {cell} }}, {{ name = 'b', {cell} }}]
        plasticity = [
            {{ name = 'excitatory', a_plus = {amplitude:?}, a_minus = -{amplitude:?} }},
            {{ name = 'inhibitory', a_plus = -{amplitude:?}, a_minus = {amplitude:?} }},
        ]
        projection = [
            {{ to = 'a', plasticity = 'excitatory', {plastic} }},
            {{ to = 'b', plasticity = 'inhibitory', {plastic} }},
            {{ to = 'a', {fixed} }}, {{ to = 'a', {fixed} }},
            {{ to = 'b', {fixed} }}, {{ to = 'b', {fixed} }},
        ]"
    );
    Design::parse(&text, "pairing").unwrap()
}

/// `pairings` pairings. Potentiation waits for a line's next spike, so the lines that lead fire once
/// more.
fn pairing_words(pairings: i32) -> Vec<u16> {
    let mut words = Vec::new();
    for tick in 0..pairings * PERIOD + 41 {
        let (round, from_cells) = (tick / PERIOD, tick % PERIOD - 41);
        let due = |&(_, lead): &(u16, i32)| from_cells == -lead && (round < pairings || lead > 0);
        words.extend((0..).zip(LEADS).filter(due).map(|(line, _)| line));
        words.extend((from_cells == -1 && round < pairings).then_some(12));
        words.push(END_OF_TICK);
    }
    words
}

/// Checks each weight's change against `pairings · amplitude · exp(−|Δt| / 20 ms)`.
fn check_window(design: &Design, engine: &mut dyn Simulator, pairings: i32, rounding: f64) {
    engine
        .run(&pairing_words(pairings), &mut Vec::new())
        .unwrap();
    let weights = engine.weights().unwrap();
    let plastic = design.synapses().iter().filter(|s| s.rule.is_some());
    assert_eq!(plastic.clone().count(), 2 * LEADS.len());
    for synapse in plastic {
        let lead = LEADS[usize::from(synapse.source)];
        let rule = &design.file().plasticity[usize::from(synapse.projection)];
        let amplitude = if lead > 0 { rule.a_plus } else { rule.a_minus };
        let exact = f64::from(pairings) * amplitude * (-f64::from(lead.abs()) / 20.0).exp();
        // A bin is two ticks wide and holds the value at its middle, half a tick away.
        let tolerance = exact.abs() * 0.026 + rounding;
        let change = f64::from(weights[synapse.index] - synapse.weight);
        assert_abs_diff_eq!(change, exact, epsilon = tolerance);
    }
}

#[test]
fn the_window_on_the_rtl_is_the_exponential() {
    let design = pairing_design(15.0, 30.0);
    // Each of the four changes is rounded to a whole weight.
    check_window(&design, &mut RtlEngine::new(&design), 4, 3.0);
}

#[test]
fn changes_far_below_one_step_count_in_full() {
    let design = pairing_design(0.1, 100.0);
    // Three standard deviations of 800 dithered roundings.
    check_window(&design, &mut Core::new(&design), 800, 25.0);
}

#[test]
fn learning_ends_on_time_and_a_reset_starts_it_again() {
    let design = pairing_design(15.0, 0.045);
    let words = pairing_words(1);
    let engines: [&mut dyn Simulator; 2] = [&mut Core::new(&design), &mut RtlEngine::new(&design)];
    for engine in engines {
        // The cells fire on tick 41, and only lines 6 and 7 follow them before tick 45.
        for change in [15, 30] {
            engine.run(&words, &mut Vec::new()).unwrap();
            let weights = engine.weights().unwrap();
            for synapse in design.synapses().iter().filter(|s| s.projection == 0) {
                let lost = synapse.weight - weights[synapse.index];
                match synapse.source {
                    6 | 7 => assert_abs_diff_eq!(lost, change, epsilon = 4),
                    _ => assert_eq!(lost, 0),
                }
            }
            engine.reset().unwrap();
        }
    }
}

#[test]
fn homeostasis_moves_a_fast_and_a_slow_neuron_toward_the_target() {
    let design = |seconds: f64| {
        let text = format!(
            "format = 1
            input = {{ lines = 1, sample_rate_hz = 1000 }}
            learning = {{ seconds = {seconds:?} }}
            plasticity = [{{ name = 'scaling', a_plus = 0.0, a_minus = 0.0, min = 1 }}]
            projection = [{{ from = 'input', to = 'cells', weights = [[125, 20]], plasticity = 'scaling' }}]
            [[population]]
            name = 'cells'
            size = 2
            model = 'lif'
            leak = 0.0
            homeostasis = {{ target_hz = 50, window_s = 0.06, alpha = 0.0005 }}"
        );
        Design::parse(&text, "homeostasis").unwrap()
    };
    // In Hz, over the last 400 of 1,000 ticks.
    let rates = |engine: &mut dyn Simulator| {
        let (mut tick, mut rates) = (0, [0.0; 3]);
        let words = [0, END_OF_TICK].repeat(1000);
        let outcome = engine.run_probed(&words, &mut Vec::new(), &mut |seen| {
            tick += 1;
            for &address in seen.fired.iter().filter(|_| tick > 600) {
                rates[usize::from(address)] += 2.5;
            }
        });
        outcome.unwrap();
        [rates[1], rates[2]]
    };
    assert_eq!(rates(&mut Core::new(&design(0.0))), [125.0, 20.0]);
    let learned = rates(&mut RtlEngine::new(&design(1.0)));
    assert_eq!(learned, rates(&mut Core::new(&design(1.0))));
    assert_abs_diff_eq!(learned[..], [50.0; 2], epsilon = 10.0);
}
