use super::*;

fn intervals(ecg: &Ecg) -> Vec<f64> {
    let pairs = ecg.beats.windows(2);
    pairs.map(|b| b[1].qrs.peak_s - b[0].qrs.peak_s).collect()
}

#[test]
fn marks_are_on_the_peaks_at_any_sample_rate() {
    for fs in [100.0, 250.0, 360.0, 2000.0] {
        let ecg = Patient::default().record(fs, 10.0);
        assert_eq!(ecg.marks().len(), 3 * 11);
        for mark in ecg.marks() {
            let at = mark.sample as usize;
            let near = &ecg.samples[at - 2..=at + 2];
            assert!(
                near[2] > near[0] && near[2] > near[4],
                "{mark:?} at {fs} Hz"
            );
        }
    }
}

#[test]
fn pr_and_qt_shorten_as_the_rate_rises() {
    let mut slower = (f64::MAX, f64::MAX);
    for heart_rate_bpm in [30.0, 60.0, 120.0, 220.0] {
        let ecg = Patient {
            heart_rate_bpm,
            ..Patient::default()
        }
        .record(250.0, 10.0);
        let rr = intervals(&ecg)[0];
        let beat = ecg.beats[1];
        let pr = beat.qrs.onset_s - beat.p.unwrap().onset_s;
        let qt = beat.t.unwrap().end_s - beat.qrs.onset_s;
        assert!((60.0 / rr - heart_rate_bpm).abs() < 1e-6);
        assert!(pr < slower.0 && qt < slower.1 && qt < rr);
        slower = (pr, qt);
    }
}

#[test]
fn only_conducted_sinus_beats_have_a_p_wave() {
    for seed in 0..200 {
        let patient = Patient::random(seed);
        let ecg = patient.record(125.0, 12.0);
        assert!(ecg.samples.iter().all(|mv| mv.abs() < 12.0), "seed {seed}");
        assert!(intervals(&ecg).iter().all(|&rr| rr > 0.249), "seed {seed}");
        assert!(ecg.marks().last().unwrap().sample < 1500);
        for beat in ecg.beats {
            let sinus = patient.rhythm == Rhythm::Sinus && beat.code == 'N';
            assert_eq!(beat.p.is_some(), sinus, "seed {seed}");
        }
    }
}

#[test]
fn a_pause_is_one_interval_of_its_length() {
    let pauses = vec![Pause {
        after_s: 4.0,
        length_s: 5.0,
    }];
    let mut long = intervals(
        &Patient {
            pauses,
            ..Patient::default()
        }
        .record(250.0, 20.0),
    );
    long.retain(|&rr| rr > 1.0);
    assert!(
        matches!(long[..], [rr] if (rr - 5.0).abs() < 1e-9),
        "{long:?}"
    );
}

#[test]
fn a_longer_recording_starts_with_the_shorter_one() {
    let [short, long] = [10.0, 20.0].map(|seconds| Patient::random(3).record(250.0, seconds));
    assert_eq!(short.samples[..2250], long.samples[..2250]);
}

#[test]
fn the_demo_is_the_same_on_every_machine() {
    let ecg = demo();
    let hash = (ecg.samples.iter()).fold(0u32, |hash, mv| {
        hash.wrapping_mul(31).wrapping_add(mv.to_bits())
    });
    let ventricular = ecg.beats.iter().filter(|beat| beat.code == 'V').count();
    assert_eq!((ecg.beats.len(), ventricular, hash), (72, 3, 2_300_116_256));
}
