use super::*;
use crate::synth::{self, Noise, Patient, Shape};

fn measured(patient: &Patient, fs: f64) -> (Beat, synth::Beat) {
    let ecg = patient.record(fs, 8.0);
    (
        beats(&ecg.samples, fs, &ecg.marks()).swap_remove(3),
        ecg.beats[3],
    )
}

#[track_caller]
fn near(value: Option<f64>, expected: f64, tolerance: f64) {
    assert!(
        (value.unwrap() - expected).abs() <= tolerance,
        "{value:?} is not {expected}"
    );
}

#[test]
fn intervals_and_amplitudes_are_right_at_any_rate_gain_and_offset() {
    let noise = Noise {
        offset_mv: 300.0,
        drift_mv: 0.1,
        hum_mv: 0.1,
        ..Noise::default()
    };
    for (fs, gain) in [(250.0, 1.0), (360.0, -1.0), (500.0, 0.6), (2000.0, 3.0)] {
        let (beat, truth) = measured(
            &Patient {
                gain,
                noise,
                ..Patient::default()
            },
            fs,
        );
        near(
            beat.pq_ms(),
            1000.0 * (truth.qrs.onset_s - truth.p.unwrap().onset_s),
            15.0,
        );
        near(beat.qrs_ms(), 96.0, 12.0);
        near(
            beat.qt_ms(),
            1000.0 * (truth.t.unwrap().end_s - truth.qrs.onset_s),
            20.0,
        );
        near(beat.isoline_mv, 300.0, 0.1);
        near(beat.st_mv, 0.0, 0.03);
        let waves = [beat.p, beat.q, beat.r, beat.s, beat.t];
        for (wave, mv) in waves.into_iter().zip([0.14, -0.09, 1.15, -0.24, 0.3]) {
            near(wave.map(|wave| wave.mv / gain), mv, 0.03);
        }
    }
}

#[test]
fn q_and_s_may_be_absent() {
    let shape = Shape {
        q_mv: 0.0,
        s_mv: 0.0,
        ..Shape::default()
    };
    let (beat, _) = measured(
        &Patient {
            shape,
            ..Patient::default()
        },
        500.0,
    );
    assert_eq!((beat.q, beat.s), (None, None));
}

#[test]
fn values_outside_the_norms_are_flagged() {
    let flags = |heart_rate_bpm, shape| {
        measured(
            &Patient {
                heart_rate_bpm,
                shape,
                ..Patient::default()
            },
            500.0,
        )
        .0
        .flags
    };
    let normal = Shape::default();
    assert_eq!(
        flags(
            72.0,
            Shape {
                pr_s: 0.26,
                ..normal
            }
        ),
        [Flag::LongPq]
    );
    assert_eq!(
        flags(
            72.0,
            Shape {
                st_mv: 0.2,
                ..normal
            }
        ),
        [Flag::HighSt]
    );
    assert_eq!(
        flags(
            72.0,
            Shape {
                qt_s: 0.52,
                ..normal
            }
        ),
        [Flag::LongQt]
    );
    assert_eq!(flags(110.0, normal), [Flag::Fast, Flag::ShortQt]);
    assert_eq!(flags(45.0, normal), [Flag::Slow, Flag::LongQt]);
}

#[test]
fn ventricular_beats_are_early_wide_and_without_p() {
    let ecg = synth::demo();
    for beat in beats(&ecg.samples, ecg.fs, &ecg.marks()) {
        let wanted = [Flag::Irregular, Flag::NoP, Flag::WideQrs];
        let has_all = wanted.iter().all(|flag| beat.flags.contains(flag));
        assert_eq!(has_all, beat.label == Some('V'), "{beat:?}");
    }
}

#[test]
fn a_wave_in_a_gap_is_not_measured() {
    let mut ecg = Patient::default().record(250.0, 8.0);
    let t_peak = (250.0 * ecg.beats[3].t.unwrap().peak_s) as usize;
    ecg.samples[t_peak + 3..t_peak + 30].fill(f32::NAN);
    let beat = &beats(&ecg.samples, ecg.fs, &ecg.marks())[3];
    assert_eq!(
        (beat.qt_ms(), &beat.flags[..]),
        (None, &[Flag::Incomplete][..])
    );
    near(beat.qrs_ms(), 96.0, 12.0);
}

#[test]
fn any_marks_on_any_signal_give_one_finite_row_per_beat() {
    let waves = [
        Wave::T,
        Wave::R,
        Wave::P,
        Wave::P,
        Wave::R,
        Wave::R,
        Wave::T,
    ];
    for seed in 0..12 {
        let mut samples = Patient::random(seed).record(250.0, 4.0).samples;
        samples[300..500].fill([0.0, f32::NAN, f32::INFINITY][seed as usize % 3]);
        let mark = |k: u64| Mark {
            sample: k * (1 + 6 * seed),
            wave: waves[k as usize % 7],
            label: None,
        };
        let rows = beats(&samples, 250.0, &(0..21).map(mark).collect::<Vec<_>>());
        assert_eq!(rows.len(), 9);
        for span in rows
            .iter()
            .flat_map(|row| [row.p, row.qrs, row.t])
            .flatten()
        {
            assert!(span.onset_s < span.peak_s && span.peak_s < span.end_s && span.mv.is_finite());
        }
    }
}

#[test]
fn a_lone_p_wave_is_flagged_and_joins_no_later_beat() {
    let ecg = Patient::default().record(250.0, 8.0);
    let mut marks = ecg.marks();
    // Three marks to a beat. The last and the fourth keep only their P, and the fifth loses its P.
    marks.truncate(marks.len() - 2);
    marks.drain(10..13);
    let cut = marks[marks.len() - 1].sample as usize + 25;
    let flagged = |samples: &[f32], flag| {
        let beats = beats(samples, ecg.fs, &marks);
        assert_eq!(beats[3].p, None);
        Vec::from_iter((0..beats.len()).filter(|&index| beats[index].flags.contains(&flag)))
    };
    assert_eq!(flagged(&ecg.samples[..cut], Flag::LoneP), [2]);
    assert_eq!(flagged(&ecg.samples, Flag::NoP), [3]);
    let longer = [ecg.samples.as_slice(), &[0.0; 250]].concat();
    assert_eq!(flagged(&longer, Flag::LoneP), [2, ecg.beats.len() - 3]);
}
