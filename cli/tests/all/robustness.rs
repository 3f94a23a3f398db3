//! The ways in which other detectors are known to fail, on synthetic signals and the built-in designs.

use purkinje_ecg::Wave;
use purkinje_ecg::synth::{Noise, Patient, Pause, Rhythm, Shape};
use purkinje_model::Design;
use purkinje_model::neuron::Model;

use crate::case::{Case, FS, noisy, patient};

/// Beats count from here on: the envelope takes the first to find the gain.
const START_S: f64 = 1.0;
/// A detector has this long to recover from a disturbance.
const RECOVERY_S: f64 = 10.0;

fn shaped(shape: Shape) -> Patient {
    Patient { shape, ..patient() }
}

#[test]
fn an_inverted_lead_is_marked_on_r_and_not_on_q_or_s() {
    for (q_mv, s_mv) in [(-0.09, -0.24), (-0.5, -0.1), (-0.1, -0.7)] {
        let patient = Patient {
            gain: -1.0,
            ..shaped(Shape {
                q_mv,
                s_mv,
                ..Shape::default()
            })
        };
        Case::new(&patient, 20.0).finds_all(&format!("Q {q_mv}, S {s_mv}"), START_S);
    }
}

#[test]
fn any_gain_from_a_fifth_to_five_times() {
    for gain in [0.2, 0.5, 2.0, 5.0] {
        let case = Case::new(&patient(), 20.0).with(0.0..20.0, |x| x * gain);
        let what = format!("gain {gain}");
        case.finds_beats(&what, START_S)
            .finds(&[Wave::P, Wave::T], &what, 4.0);
    }
}

#[test]
fn offset_hum_and_drift() {
    let quiet = patient().noise;
    for noise in [
        Noise {
            offset_mv: 300.0,
            ..quiet
        },
        Noise {
            hum_mv: 0.5,
            hum_hz: 50.0,
            ..quiet
        },
        Noise {
            hum_mv: 0.5,
            hum_hz: 60.0,
            ..quiet
        },
        Noise {
            drift_mv: 2.0,
            ..quiet
        },
    ] {
        Case::new(&noisy(noise), 40.0).finds_all(&format!("{noise:?}"), START_S);
    }
}

#[test]
fn a_flat_line_has_no_waves() {
    for white_mv in [0.0, 0.01] {
        let patient = Patient {
            gain: 0.0,
            ..noisy(Noise {
                white_mv,
                offset_mv: 1.0,
                ..Noise::default()
            })
        };
        Case::new(&patient, 90.0).finds_nothing(&format!("{white_mv} mV of noise"), 0.0..90.0);
    }
}

#[test]
fn a_flat_start_that_outlasts_learning() {
    let case = Case::new(&patient(), 90.0).with(0.0..60.0, |_| 0.0);
    case.finds_nothing("flat start", 0.0..59.5)
        .finds_all("flat start", 60.0 + RECOVERY_S);
}

#[test]
fn a_strap_that_makes_contact_late_loses_no_beat() {
    let hiss = Patient {
        gain: 0.0,
        ..noisy(Noise {
            white_mv: 0.05,
            ..Noise::default()
        })
    };
    let (start, mut extra) = (Case::new(&hiss, 15.0).samples, 0);
    for beat in 70..78 {
        let mut case = Case::new(&patient(), 95.0).with(0.0..95.0, |x| 1.5 * x);
        let peaks = case.truth.iter().filter(|mark| mark.wave == Wave::R);
        let contact = peaks.map(|mark| mark.sample as f64 / FS - 0.27).nth(beat);
        let contact = contact.unwrap();
        case.samples[..start.len()].copy_from_slice(&start);
        let case = case.with(15.0..contact, |_| f32::NAN);
        let r = case.score("default", contact).r;
        assert_eq!(r.missed, 0, "contact at {contact} s");
        extra += r.extra;
    }
    // The gain is at its highest then, so the first P wave can pass for a beat.
    assert!(extra <= 2, "{extra} false beats in 8 starts");
}

#[test]
fn missing_samples_in_the_middle() {
    for end in [10.1, 13.0, 40.0] {
        let case = Case::new(&patient(), end + 20.0).with(10.0..end, |_| f32::NAN);
        case.finds_nothing("gap", 10.4..end - 0.4)
            .finds_all("gap", end + RECOVERY_S);
    }
}

#[test]
fn a_noisy_start_that_outlasts_learning() {
    for (white_mv, motion_mv) in [(1.0, 0.0), (0.1, 1.5)] {
        let mut case = Case::new(&patient(), 75.0);
        let start = Case::new(
            &noisy(Noise {
                white_mv,
                motion_mv,
                ..Noise::default()
            }),
            45.0,
        )
        .samples;
        case.samples[..start.len()].copy_from_slice(&start);
        case.finds_all(
            &format!("white {white_mv}, motion {motion_mv}"),
            45.0 + RECOVERY_S,
        );
    }
}

#[test]
fn a_huge_artefact_leaves_nobody_deaf() {
    for (mv, end) in [(50.0, 10.02), (-100.0, 10.5), (1000.0, 12.0)] {
        let case = Case::new(&patient(), 35.0).with(10.0..end, |x| x + mv);
        case.finds_all(&format!("{mv} mV"), end + RECOVERY_S);
    }
}

#[test]
fn clipping_leaves_nobody_deaf() {
    let flattened = Case::new(&patient(), 20.0).with(0.0..20.0, |x| x.min(0.7));
    flattened.finds_beats("flat tops", START_S);
    let railed = Case::new(&patient(), 40.0).with(10.0..15.0, |x| (40.0 * x).clamp(-5.0, 5.0));
    railed.finds_all("rail to rail", 15.0 + RECOVERY_S);
}

#[test]
fn no_offset_or_drift_leaves_anybody_deaf_for_4_s() {
    let case = || Case::new(&patient(), 25.0);
    for mv in [3.0, -60.0, 262.0, 5000.0] {
        let step = case().with(10.0..25.0, |x| x + mv);
        step.finds_beats(&format!("a step of {mv} mV"), 14.0);
        let dropout = step
            .with(10.2..10.6, |_| f32::NAN)
            .with(10.6..25.0, |x| x - mv);
        dropout.finds_beats(&format!("a dropout in {mv} mV"), 14.6);
        let wild = case().with(0.0..0.003, |_| mv);
        wild.finds_beats(&format!("a first sample of {mv} mV"), START_S);
    }
    for mv_per_s in [5.0, -40.0] {
        let mut drifting = case();
        let after = drifting.samples.iter_mut().skip(10 * FS as usize);
        (0..)
            .zip(after)
            .for_each(|(n, x)| *x += mv_per_s * n as f32 / FS as f32);
        // The drift stops dead with the record, which is a kink; so end the record at a beat.
        let last = drifting
            .truth
            .iter()
            .rposition(|mark| mark.wave == Wave::R)
            .unwrap();
        drifting
            .samples
            .truncate(drifting.truth[last].sample as usize + 36);
        drifting.finds_beats(&format!("{mv_per_s} mV/s"), 14.0);
    }
}

#[test]
fn beats_of_a_tenth_of_a_millivolt_are_found_3_s_after_the_rails() {
    for (rails, mv) in [(0.0..5.0, 5.5), (12.0..15.0, 1.5), (12.0..22.0, 5.5)] {
        let small = Case::new(&patient(), 35.0).with(0.0..35.0, |x| 0.1 * x);
        let case = small.with(rails.clone(), |x| (9000.0 * x).clamp(-mv, mv));
        let r = case.score("default", rails.end + 3.0).r;
        assert_eq!((r.missed, r.extra), (0, 0), "{rails:?}");
    }
}

#[test]
fn narrow_beats_of_infants_and_animals_to_300_a_minute() {
    for (heart_rate_bpm, speed) in [(110.0, 1.5), (107.0, 2.0), (150.0, 2.0), (100.0, 3.0)] {
        let slow = Patient {
            heart_rate_bpm,
            variability: 0.01,
            ..patient()
        };
        let ecg = slow.record(FS / speed, 12.0 * speed);
        let case = Case {
            truth: ecg.marks(),
            samples: ecg.samples,
        };
        let r = case.score("default", START_S).r;
        assert_eq!(
            (r.missed, r.extra),
            (0, 0),
            "{} bpm",
            heart_rate_bpm * speed
        );
    }
}

#[test]
fn p_waves_that_no_beat_follows_are_reported() {
    let mut case = Case::new(&patient(), 30.0);
    let beats = patient().record(FS, 30.0).beats;
    for beat in beats.iter().skip(5).step_by(2) {
        let span = beat.qrs.peak_s - 0.06..beat.t.unwrap().peak_s + 0.16;
        let level = case.samples[(span.start * FS) as usize];
        case.truth
            .retain(|mark| !span.contains(&(mark.sample as f64 / FS)));
        case = case.with(span, |_| level);
    }
    case.finds_all("2:1 block", START_S);
}

#[test]
fn thirty_to_220_beats_a_minute() {
    for heart_rate_bpm in [30.0, 45.0, 100.0, 140.0, 180.0, 220.0] {
        let case = Case::new(
            &Patient {
                heart_rate_bpm,
                variability: 0.01,
                ..patient()
            },
            20.0,
        );
        let what = format!("{heart_rate_bpm} bpm");
        // Any faster, and each P wave lies on the T wave before it.
        let waves: &[Wave] = if heart_rate_bpm <= 140.0 {
            &[Wave::P, Wave::T]
        } else {
            &[]
        };
        case.finds_beats(&what, START_S)
            .finds(waves, &what, START_S);
    }
}

#[test]
fn a_pause_of_five_seconds_gets_no_beat() {
    let pauses = [8.0, 35.0]
        .map(|after_s| Pause {
            after_s,
            length_s: 5.0,
        })
        .into();
    Case::new(
        &Patient {
            pauses,
            ..patient()
        },
        50.0,
    )
    .finds_all("pauses", START_S);
}

#[test]
fn tall_inverted_and_biphasic_t_waves() {
    for (t_mv, t_second_mv) in [
        (1.1, 0.0),
        (-0.3, 0.0),
        (-0.8, 0.0),
        (0.3, -0.15),
        (-0.3, 0.15),
    ] {
        let patient = shaped(Shape {
            t_mv,
            t_second_mv,
            ..Shape::default()
        });
        Case::new(&patient, 20.0).finds_all(&format!("T of {t_mv} and {t_second_mv} mV"), START_S);
    }
}

#[test]
fn paced_beats() {
    let case = Case::new(
        &Patient {
            rhythm: Rhythm::Paced,
            ..patient()
        },
        30.0,
    );
    case.finds_beats("paced", START_S)
        .finds(&[Wave::T], "paced", START_S);
}

#[test]
fn a_ten_second_strip_keeps_its_last_beat() {
    let mut case = Case::new(&patient(), 10.0);
    case.finds_all("strip", START_S);
    let last = case
        .truth
        .iter()
        .rposition(|mark| mark.wave == Wave::R)
        .unwrap();
    case.samples
        .truncate(case.truth[last].sample as usize + (0.06 * FS) as usize);
    case.truth.truncate(last + 1);
    case.finds_beats("strip cut after a QRS complex", START_S);
}

#[test]
fn ventricular_beats_get_no_p() {
    let case = Case::new(
        &Patient {
            ventricular_share: 0.3,
            ..patient()
        },
        60.0,
    );
    assert!(
        case.truth
            .iter()
            .filter(|mark| mark.label == Some('V'))
            .count()
            >= 10
    );
    case.finds_all("ventricular beats", START_S);
}

#[test]
fn atrial_fibrillation_gets_almost_no_p() {
    for seed in 0..4 {
        let patient = Patient {
            seed,
            rhythm: Rhythm::AtrialFibrillation,
            heart_rate_bpm: 90.0,
            ..patient()
        };
        let score = Case::new(&patient, 60.0)
            .finds_beats("fibrillation", START_S)
            .score("default", START_S);
        // Now and then a fibrillatory wave has the shape and the place of a P wave.
        assert!(
            score.p.extra * 10 <= score.r.matched,
            "{} P waves in {} beats",
            score.p.extra,
            score.r.matched
        );
    }
}

#[test]
fn detection_stops_when_the_hidden_layer_is_silenced() {
    let case = Case::new(&patient(), 20.0);
    for name in ["default", "tiny"] {
        let design = Design::builtin(name).unwrap();
        let mut file = design.file().clone();
        for (table, population) in file.population.iter_mut().zip(design.populations()) {
            if matches!(population.neuron.model, Model::Izhikevich { .. }) {
                // The least input that there is, and every synaptic current shifted away.
                (table.bias, table.current_shift) = (-2048, Some(15));
            }
        }
        assert!(case.detect(&design).len() >= 20);
        assert_eq!(case.detect(&Design::new(file).unwrap()), [], "{name}");
    }
}
