//! What `default` learns of a synthetic patient, and when it must not.

use purkinje_ecg::resample::resample;
use purkinje_ecg::score::{Reference, score};
use purkinje_ecg::synth::{Noise, Patient, Shape};
use purkinje_model::host::Scaler;
use purkinje_model::{Core, Design, Engine};

use crate::case::{Case, FS, noisy, patient};

/// How far learning has moved each weight by the end of `samples`.
fn learned(samples: &[f32]) -> Vec<f64> {
    let design = Design::builtin("default").unwrap();
    let (mut core, mut scaler) = (Core::new(&design), Scaler::new(&design));
    let samples = resample(samples, FS, design.sample_rate_hz()).unwrap();
    let words = Vec::from_iter(samples.iter().map(|&x| scaler.word(x)));
    core.run(&words, &mut Vec::new()).unwrap();
    let pairs = core
        .weights()
        .unwrap()
        .into_iter()
        .zip(&design.layout().weights);
    pairs
        .map(|(now, &then)| f64::from(now) - f64::from(then))
        .collect()
}

fn likeness(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

#[test]
fn a_flat_or_noisy_start_teaches_nothing() {
    for (white_mv, motion_mv, hum_mv) in [
        (0.0, 0.0, 0.0),
        (0.5, 0.0, 0.0),
        (0.02, 0.5, 0.0),
        (0.01, 0.0, 1.0),
    ] {
        let noise = Noise {
            white_mv,
            motion_mv,
            hum_mv,
            ..Noise::default()
        };
        let samples = Case::new(
            &Patient {
                gain: 0.0,
                ..noisy(noise)
            },
            60.0,
        )
        .samples;
        assert!(
            learned(&samples).iter().all(|&change| change == 0.0),
            "{noise:?}"
        );
    }
}

#[test]
fn a_lead_that_changes_long_after_the_start_is_learned_anew() {
    let shape = Shape {
        qrs_width_s: 0.13,
        ..Shape::default()
    };
    let other = Patient {
        gain: -0.6,
        heart_rate_bpm: 100.0,
        shape,
        ..patient()
    };
    let (first, second) = (Case::new(&patient(), 600.0), Case::new(&other, 40.0));
    let alone = learned(&second.samples);
    assert!(likeness(&learned(&first.samples), &alone) < 0.7);

    let offset = first.samples.len() as u64;
    let mut both = second;
    both.samples.splice(..0, first.samples);
    both.truth.iter_mut().for_each(|mark| mark.sample += offset);
    assert!(likeness(&learned(&both.samples), &alone) > 0.95);
    both.finds_beats("another lead", 602.0);
}

#[test]
fn ventricular_beats_are_found_after_minutes_without_one() {
    let ectopic = Patient {
        ventricular_share: 0.4,
        ..patient()
    };
    let (normal, mut case) = (Case::new(&patient(), 120.0), Case::new(&ectopic, 30.0));
    case.truth
        .iter_mut()
        .for_each(|mark| mark.sample += normal.samples.len() as u64);
    case.samples.splice(..0, normal.samples);
    case.finds_beats("ventricular beats", 120.0);
}

#[test]
fn learning_saves_errors_in_noise_that_comes_late() {
    let design = Design::builtin("default").unwrap();
    let mut errors = [0, 0];
    for seed in 0..4 {
        let noise = Noise {
            motion_mv: 0.8,
            white_mv: 0.15,
            ..Noise::default()
        };
        let mut case = Case::new(
            &Patient {
                seed,
                ..noisy(noise)
            },
            150.0,
        );
        let clean = Case::new(&Patient { seed, ..patient() }, 30.0).samples;
        case.samples[..clean.len()].copy_from_slice(&clean);
        let truth = Reference::from_marks(case.truth.clone());
        for (errors, design) in errors.iter_mut().zip([&design, &design.without_learning()]) {
            let r = score(&truth, &case.detect(design), FS, 0).r;
            *errors += r.missed + r.extra;
        }
    }
    assert!(
        errors[1] >= 20 && 10 * errors[0] < 9 * errors[1],
        "{errors:?}"
    );
}
