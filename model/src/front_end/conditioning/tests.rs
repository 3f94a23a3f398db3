use std::f64::consts::FRAC_1_SQRT_2;

use super::*;
use crate::design::MINIMAL;
use crate::{Design, Rng};

fn parse(table: &str) -> Result<Design, String> {
    Design::parse(&format!("{MINIMAL}{table}"), "test").map_err(|error| error.to_string())
}

fn params(table: &str) -> Params {
    let design = parse(&format!("[conditioning]\n{table}")).unwrap();
    design.conditioning().unwrap().clone()
}

fn gain(sections: &[Section], hz: f64) -> f64 {
    sections.iter().map(|s| s.gain(hz / 250.0)).product()
}

/// Butterworth filters and notches, out to the ends of the ranges that a design may ask for.
fn extremes() -> impl Iterator<Item = String> {
    let edges = ["high_pass", "low_pass"].into_iter().flat_map(|key| {
        let table = move |hz, order| format!("{key} = {{ hz = {hz}, order = {order} }}");
        [0.025, 0.5, 3.0, 40.0, 122.5].map(|hz| [1, 2, 3, 8].map(|order| table(hz, order)))
    });
    let notch = |hz, width| format!("notch_hz = [{hz}]\nnotch_width_hz = {width}");
    let notches = [2.5, 50.0, 122.5].map(|hz| [0.25, 2.0, 25.0].map(|width| notch(hz, width)));
    edges.flatten().chain(notches.into_iter().flatten())
}

#[test]
fn butterworth_filters_are_3_db_down_at_the_cut_off_after_rounding() {
    for key in ["high_pass", "low_pass"] {
        for (hz, order) in [
            (0.05, 2),
            (0.5, 1),
            (0.5, 3),
            (5.0, 8),
            (40.0, 2),
            (100.0, 5),
        ] {
            let params = params(&format!("{key} = {{ hz = {hz}, order = {order} }}"));
            assert!((gain(&params.ideal, hz) - FRAC_1_SQRT_2).abs() < 1e-6);
            assert!((gain(&params.quantised, hz) - FRAC_1_SQRT_2).abs() < 0.005);
        }
    }
}

#[test]
fn rounding_errors_cannot_add_up_to_half_a_unit() {
    for table in extremes() {
        for section in params(&table).quantised {
            // Half of the last fraction bit from rounding, and as much from the products left out.
            let words = 1 + i32::from(section.is_sensitive());
            let error = 0.5_f64.powi(words * WORD_FRACTION_BITS as i32);
            assert!(section.error_gain() * error < 0.5, "{table}");
        }
    }
}

#[test]
fn after_an_overload_the_output_goes_to_zero_and_stays() {
    let mut rng = Rng::new(1);
    for table in extremes().filter(|table| !table.contains("0.025")) {
        let mut filters = Conditioning::new(&params(&table));
        for _ in 0..40 {
            let level = if rng.chance(0.5) { i16::MAX } else { i16::MIN };
            (0..1 << rng.below(8)).for_each(|_| _ = filters.push(level));
        }
        let mut silence = (0..10_000).map(|_| filters.push(0)).skip(8000);
        assert!(silence.all(|sample| sample == 0), "{table}");
    }
}

#[test]
fn integer_arithmetic_is_within_a_unit_of_real_arithmetic() {
    let fir = "fir = { band_pass_hz = [5, 15], taps = 101 }".to_owned();
    for table in extremes().chain([fir]) {
        let params = params(&table);
        let [section] = &params.quantised[..] else {
            continue;
        };
        let (mut filters, mut rng) = (Conditioning::new(&params), Rng::new(2));
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        for _ in 0..2000 {
            let sample = rng.between(-2000, 4000) as i16;
            inputs.push(f64::from(sample));
            let weigh = |coefficients: &[f64], past: &[f64]| -> f64 {
                coefficients
                    .iter()
                    .zip(past.iter().rev())
                    .map(|(c, x)| c * x)
                    .sum()
            };
            let exact = weigh(&section.forward, &inputs) + weigh(&section.feedback, &outputs);
            outputs.push(exact);
            assert!(
                (f64::from(filters.push(sample)) - exact).abs() < 1.0,
                "{table}"
            );
        }
    }
}

#[test]
fn each_kind_of_fir_filter_passes_and_stops_its_bands() {
    for (band, passed, stopped) in [
        (Band::LowPassHz(30.0), [0.0, 20.0], [40.0, 125.0]),
        (Band::HighPassHz(30.0), [40.0, 125.0], [0.0, 20.0]),
        (Band::BandPassHz([30.0, 70.0]), [40.0, 60.0], [0.0, 80.0]),
        (Band::BandStopHz([30.0, 70.0]), [0.0, 80.0], [40.0, 60.0]),
    ] {
        let [_, rounded] = Fir { band, taps: 101 }.sections(250.0, 14);
        assert!(rounded.forward.iter().eq(rounded.forward.iter().rev()));
        let gain = |hz: f64| rounded.gain(hz / 250.0);
        assert!(passed.iter().all(|&hz| (gain(hz) - 1.0).abs() < 0.002));
        assert!(stopped.iter().all(|&hz| gain(hz) < 0.002));
        assert!((gain(30.0) - 0.5).abs() < 0.002);
        assert_eq!(gain(0.0), f64::from(passed[0] == 0.0));
    }
}

#[test]
fn the_filter_bank_takes_generated_taps() {
    let table = "[[filter]]\nname = 'smooth'\nfir = { low_pass_hz = 30, taps = 9 }\nshift = 10";
    let design = parse(table).unwrap();
    let taps = &design.front_end().unwrap().bank.filters[0].taps;
    assert_eq!(taps.iter().map(|tap| tap.1).sum::<i16>(), 1 << 10);
}

#[test]
fn the_stated_delay_is_that_of_a_qrs_complex() {
    let design = Design::builtin("full").unwrap();
    let params = design.conditioning().unwrap();
    let mut filters = Conditioning::new(params);
    let pulse = (-50..50).map(|time| 1000.0 * (-f64::from(time * time) / 32.0).exp());
    let output: Vec<_> = pulse.map(|sample| filters.push(sample as i16)).collect();
    let peak = (0..100).max_by_key(|&time| output[time]).unwrap();
    assert!((peak - 50).abs_diff(params.delay_samples()) <= 1);
}

#[test]
fn bad_tables_are_refused_with_their_key() {
    for (table, message) in [
        (
            "[conditioning]\nnotch_hz = [125]",
            "conditioning.notch_hz: 125 is out of range",
        ),
        (
            "[conditioning]\nhigh_pass = { order = 2 }",
            "conditioning.high_pass.hz: 0 is out",
        ),
        (
            "[conditioning]\nhigh_pass.hz = 9\nlow_pass.hz = 5",
            "nothing would pass",
        ),
        (
            "[conditioning]\nrank = { window = 3, rank = 4 }",
            "rank.rank: 4 is out of range",
        ),
        ("[conditioning]\nfir = { taps = 9 }", "exactly one of"),
        (
            "[conditioning]\nfir = { low_pass_hz = nan, taps = 9 }",
            "a cut-off is NaN Hz",
        ),
        (
            "[conditioning]\n[input]\nsignals = 2",
            "it needs one sampled signal",
        ),
        (
            "[[filter]]\nname = 'a'\nfir = { low_pass_hz = 9, taps = 9 }",
            "use 6 to 14",
        ),
        ("[classifier]", "add [outputs]"),
    ] {
        let error = parse(table).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
