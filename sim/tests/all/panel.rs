//! The display and LEDs against their model.

use purkinje_hdl::bench::Bench;
use purkinje_hdl::link::panel::Panel;
use purkinje_model::link::panel as model;

/// Slow enough that each digit is on for two clocks.
const CLOCK_HZ: u32 = 1300;

/// The segments that make each character, written apart from the hardware's table.
const SHAPES: [(char, &str); 14] = [
    ('0', "abcdef"),
    ('1', "bc"),
    ('2', "abdeg"),
    ('3', "abcdg"),
    ('4', "bcfg"),
    ('5', "acdfg"),
    ('6', "acdefg"),
    ('7', "abc"),
    ('8', "abcdefg"),
    ('9', "abcdfg"),
    ('-', "g"),
    ('L', "def"),
    ('n', "ceg"),
    (' ', ""),
];

/// Watches one scan of the digits.
fn read(bench: &mut Bench<Panel>) -> String {
    let mut text = ['?'; 4];
    for _ in 0..8 {
        bench.step();
        let segments = bench.segments.val();
        let lit = ('a'..='g')
            .enumerate()
            .filter(|&(i, _)| segments.get_bit(i));
        let lit: String = lit.map(|(_, name)| name).collect();
        let digits = bench.digits.val().to_u32();
        assert!(digits.is_power_of_two(), "one digit is on at a time");
        let shape = SHAPES.iter().find(|(_, shape)| *shape == lit);
        text[3 - digits.ilog2() as usize] = shape.expect("a known shape").0;
    }
    text.iter().collect()
}

fn idle(bench: &mut Bench<Panel>, clocks: usize) {
    (0..clocks).for_each(|_| bench.step());
}

/// Beats after each of `intervals` samples, and returns what the display then shows.
fn check(bench: &mut Bench<Panel>, sample_rate_hz: u32, intervals: &[u32]) -> Vec<String> {
    let mut model = model::Panel::new(sample_rate_hz);
    let mut shown = Vec::new();
    for (i, &interval) in intervals.iter().enumerate() {
        let learning = i == 2;
        bench.learning.next = learning;
        bench.sample_done.next = true;
        for _ in 0..interval {
            bench.step();
            model.sample();
        }
        bench.sample_done.next = false;
        idle(bench, 1);
        assert_eq!(read(bench), model.text(learning), "before beat {i}");
        bench.beat.next = true;
        bench.step();
        bench.beat.next = false;
        model.beat();
        idle(bench, 2002);
        assert_eq!(read(bench), model.text(learning), "after beat {i}");
        shown.push(model.text(learning));
    }
    shown
}

fn exercise() -> Bench<Panel> {
    let mut bench = Bench::recording(Panel::new(CLOCK_HZ, 250), |panel| &mut panel.clock);
    let intervals = [7, 250, 208, 80, 1023, 1024, 16, 15, 0, 435];
    let expected = [
        " ---", "  60", "L 72", " 188", "  15", " ---", " 938", " ---", " ---", "  34",
    ];
    assert_eq!(check(&mut bench, 250, &intervals), expected);

    let mut model = model::Panel::new(250);
    model.quality(purkinje_model::Quality::Poor);
    bench.poor.next = true;
    idle(&mut bench, 2);
    assert_eq!([read(&mut bench), model.text(false)], ["n---"; 2]);
    bench.poor.next = false;

    bench.button.next = true;
    idle(&mut bench, 2);
    assert!(bench.restart.val());
    bench.button.next = false;
    idle(&mut bench, 2);
    assert!(!bench.restart.val());
    assert_eq!(read(&mut bench), " ---");
    bench
}

#[test]
fn the_display_shows_the_rounded_heart_rate() {
    exercise();
}

#[test]
fn the_display_equals_its_model_at_other_sample_rates() {
    let mut rng = purkinje_model::Rng::new(3);
    for rate in [100, 360, 1000] {
        let mut bench = Bench::new(Panel::new(CLOCK_HZ, rate), |panel| &mut panel.clock);
        let intervals = [(); 8].map(|()| rng.between(1, 3 * rate as i32) as u32);
        check(&mut bench, rate, &intervals);
    }
}

#[test]
fn a_beat_lights_the_led_for_a_while_and_spikes_reach_their_pins() {
    let mut bench = Bench::new(Panel::new(CLOCK_HZ, 250), |panel| &mut panel.clock);
    (bench.beat.next, bench.input_spike.next) = (true, true);
    bench.step();
    assert!(bench.input_spike_pin.val() && !bench.output_spike_pin.val());
    (bench.beat.next, bench.input_spike.next) = (false, false);
    (bench.output_spike.next, bench.learning.next) = (true, true);
    idle(&mut bench, CLOCK_HZ as usize / 20);
    assert!(!bench.input_spike_pin.val() && bench.output_spike_pin.val());
    assert!(bench.beat_led.val() && bench.learning_led.val());
    idle(&mut bench, CLOCK_HZ as usize * 3 / 20);
    assert!(!bench.beat_led.val());
}

#[test]
#[ignore = "needs iverilog"]
fn the_panel_equals_its_verilog() {
    purkinje_sim::icarus::replay(&exercise()).unwrap();
}
