use std::f64::consts::TAU;

use purkinje_ecg::resample::{Resampler, resample};

use crate::support::{Random, assert_close};

const RATES: [f64; 10] = [
    100., 128., 249.7, 250., 257., 360., 500., 512.436, 2000., 44_100.,
];

fn sine(hz: f64, fs: f64, seconds: f64) -> Vec<f32> {
    (0..(seconds * fs).ceil() as usize)
        .map(|i| (TAU * hz * i as f64 / fs).sin() as f32)
        .collect()
}

#[test]
fn output_k_is_the_signal_at_time_k_over_the_new_rate() {
    for fs in RATES {
        let found = resample(&sine(25.0, fs, 4.0), fs, 250.0).unwrap();
        assert!(
            (1000..=1001).contains(&found.len()),
            "{} samples from {fs} Hz",
            found.len()
        );
        assert_close(
            &found[20..980],
            &sine(25.0, 250.0, 4.0)[20..980],
            4e-3,
            &format!("{fs} Hz"),
        );
    }
}

#[test]
fn tones_that_would_alias_into_the_ecg_band_lose_55_db() {
    for (fs, hz) in [
        (360., 155.),
        (500., 200.),
        (500., 240.),
        (1000., 260.),
        (2000., 990.),
    ] {
        let found = resample(&sine(hz, fs, 2.0), fs, 250.0).unwrap();
        assert_close(
            &found[20..480],
            &[0.0; 460],
            1.8e-3,
            &format!("{hz} Hz at {fs} Hz"),
        );
    }
}

#[test]
fn a_gap_keeps_its_length_and_leaves_its_neighbours_alone() {
    let mut input = vec![300.0; 1000];
    input[400..600].fill(f32::NAN);
    let mut expected = vec![300.0; 500];
    expected[200..300].fill(f32::NAN);
    assert_close(
        &resample(&input, 500.0, 250.0).unwrap(),
        &expected,
        1e-3,
        "offset with a gap",
    );
}

#[test]
fn chunking_changes_nothing() {
    let mut random = Random::new(1);
    for fs in RATES {
        let input: Vec<f32> = (0..3000)
            .map(|_| {
                Some(random.below(200) as f32)
                    .filter(|&x| x > 0.0)
                    .unwrap_or(f32::NAN)
            })
            .collect();
        let mut resampler = Resampler::new(fs, 250.0).unwrap();
        let (mut rest, mut found) = (&input[..], Vec::new());
        while !rest.is_empty() {
            let chunk = rest.split_off(..random.below(9).min(rest.len())).unwrap();
            resampler.push(chunk, &mut found);
        }
        resampler.finish(&mut found);
        assert_close(
            &found,
            &resample(&input, fs, 250.0).unwrap(),
            0.0,
            &format!("{fs} Hz"),
        );
    }
}

#[test]
fn unusable_rates_are_refused() {
    for fs in [0.0, -360.0, 1e9, f64::NAN] {
        assert!(
            Resampler::new(fs, 250.0)
                .unwrap_err()
                .to_string()
                .contains("--fs")
        );
    }
}
