use super::*;
use crate::synth::{Noise, Patient, Pause, Shape};

fn times(marks: &[Mark], wave: Wave, from_s: f64) -> Vec<u64> {
    let wanted = |mark: &&Mark| mark.wave == wave && mark.sample as f64 >= from_s * FS;
    marks
        .iter()
        .filter(wanted)
        .map(|mark| mark.sample)
        .collect()
}

/// From `from_s` on, `waves` are found within 20 ms in the altered signal, and nothing else is.
#[track_caller]
fn check(patient: Patient, waves: &[Wave], from_s: f64, alter: impl Fn(&mut [f32])) {
    let mut ecg = patient.record(FS, 30.0);
    alter(&mut ecg.samples);
    let marks = detect(&ecg.samples);
    assert!(marks.is_sorted_by_key(|mark| mark.sample));
    for &wave in waves {
        let (found, truth) = (
            times(&marks, wave, from_s),
            times(&ecg.marks(), wave, from_s),
        );
        let close = found.iter().zip(&truth).all(|(a, b)| a.abs_diff(*b) <= 5);
        assert!(
            close && found.len() == truth.len(),
            "{wave}: {found:?} for {truth:?}"
        );
    }
}

const ALL: &[Wave] = &[Wave::P, Wave::R, Wave::T];

#[test]
fn finds_all_three_waves_at_any_gain_and_polarity() {
    for gain in [0.2, 1.0, 5.0, -1.0] {
        check(
            Patient {
                gain,
                ..Patient::default()
            },
            ALL,
            0.0,
            |_| {},
        );
    }
}

#[test]
fn finds_an_inverted_or_tall_t_wave() {
    for t_mv in [-0.3, 0.9] {
        let shape = Shape {
            t_mv,
            ..Shape::default()
        };
        check(
            Patient {
                shape,
                ..Patient::default()
            },
            ALL,
            0.0,
            |_| {},
        );
    }
}

#[test]
fn follows_30_to_220_bpm() {
    for heart_rate_bpm in [30.0, 120.0, 220.0] {
        check(
            Patient {
                heart_rate_bpm,
                ..Patient::default()
            },
            &[Wave::R],
            0.0,
            |_| {},
        );
    }
}

#[test]
fn ignores_hum_drift_and_offset() {
    let noise = Noise {
        hum_mv: 0.2,
        drift_mv: 2.0,
        offset_mv: 300.0,
        ..Noise::default()
    };
    check(
        Patient {
            noise,
            ..Patient::demo()
        },
        &[Wave::R],
        0.0,
        |_| {},
    );
}

#[test]
fn invents_no_beat_in_a_pause_or_a_flat_line() {
    let pauses = vec![Pause {
        after_s: 8.0,
        length_s: 5.0,
    }];
    check(
        Patient {
            pauses,
            ..Patient::demo()
        },
        &[Wave::R],
        0.0,
        |_| {},
    );
    for flat in [0.0, 3.0, f32::NAN] {
        assert_eq!(detect(&[flat; 5000]), []);
    }
    assert_eq!(detect(&[]), []);
}

#[test]
fn recovers_from_an_artefact_a_gap_and_a_flat_start() {
    let patient = Patient::default;
    check(patient(), &[Wave::R], 11.0, |mv| mv[2500..2520].fill(50.0));
    check(patient(), &[Wave::R], 14.0, |mv| mv[200..220].fill(20.0));
    check(patient(), &[Wave::R], 12.1, |mv| {
        mv[2000..3000].fill(f32::NAN)
    });
    check(patient(), &[Wave::R], 20.0, |mv| mv[..5000].fill(0.0));
}

#[test]
fn searches_back_for_a_weak_beat() {
    let weaken = |mv: &mut [f32]| mv[2550..2750].iter_mut().for_each(|mv| *mv *= 0.44);
    check(Patient::default(), &[Wave::R], 0.0, weaken);
}
