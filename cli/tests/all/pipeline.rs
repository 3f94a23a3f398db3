//! The host places an engine's events in the record and does nothing else to them.

use purkinje::pipeline::{self, Detector, Pipeline};
use purkinje_ecg::Mark;
use purkinje_ecg::record::{Info, Reader};
use purkinje_ecg::synth::Patient;
use purkinje_model::{Core, Design, Engine, EngineError, Event, Label, Wave};

/// Reports each wave of a script `late` samples after its time, and fails at sample `fails_at`.
struct Scripted {
    script: Vec<(Wave, u64, u64)>,
    fails_at: u64,
    now: u64,
}

impl Scripted {
    /// `waves` are `(wave, sample, late)` at the design's rate, before its delays.
    fn new(design: &Design, waves: &[(Wave, u64, u64)], fails_at: u64) -> Self {
        let delayed = |&(wave, sample, late)| {
            (
                wave,
                sample + design.delay_samples(wave).round() as u64,
                late,
            )
        };
        Self {
            script: waves.iter().map(delayed).collect(),
            fails_at,
            now: 0,
        }
    }
}

impl Engine for Scripted {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        for _ in words {
            if self.now == self.fails_at {
                return Err("the cable came out".into());
            }
            let due = self
                .script
                .iter()
                .filter(|(_, time, late)| time + late == self.now);
            events.extend(due.map(|&(wave, time, _)| Event::wave(wave, time as u16)));
            self.now += 1;
        }
        Ok(())
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        Err("not scripted".into())
    }

    fn teach(&mut self, _: Label) -> Result<(), EngineError> {
        Err("not scripted".into())
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        Err("not scripted".into())
    }

    fn load_weights(&mut self, _: &[i8]) -> Result<(), EngineError> {
        Err("not scripted".into())
    }
}

/// Runs 300 s at 500 Hz, twice the design's rate, and returns the marks' samples.
fn run(waves: &[(Wave, u64, u64)], fails_at: u64) -> (Vec<u64>, anyhow::Result<()>) {
    let design = Design::builtin("default").unwrap();
    let mut engine = Scripted::new(&design, waves, fails_at);
    let mut reader = Reader::from_samples(Info::new("flat", 500.0, "II"), vec![0.0; 150_000]);
    let mut samples = Vec::new();
    let mut detector = Pipeline::new(&design, &mut engine, 500.0).unwrap();
    let outcome = pipeline::run(&mut reader, &mut detector, |marks, _| {
        // A delay of half a sample moves a mark by one at twice the rate.
        samples.extend(marks.iter().map(|mark| (mark.sample + 1) / 10 * 10));
        Ok(())
    });
    (samples, outcome)
}

#[test]
fn marks_come_in_time_order_past_the_wrap_and_up_to_the_last_sample() {
    let waves = [
        (Wave::R, 100, 10),
        (Wave::P, 50, 255),
        (Wave::T, 65_530, 100),
        (Wave::R, 74_995, 255),
        (Wave::T, 75_050, 0),
    ];
    let (samples, outcome) = run(&waves, u64::MAX);
    outcome.unwrap();
    assert_eq!(samples, [100, 200, 131_060, 149_990]);
}

#[test]
fn marks_received_before_a_failure_are_kept() {
    let (samples, outcome) = run(
        &[(Wave::R, 100, 0), (Wave::R, 900, 0), (Wave::R, 2000, 0)],
        1000,
    );
    assert_eq!(samples, [200, 1800]);
    assert!(format!("{:#}", outcome.unwrap_err()).contains("the cable came out"));
}

#[test]
fn a_live_source_gives_the_marks_of_the_whole_record() {
    let design = Design::builtin("default").unwrap();
    let samples = Patient::default().record(360.0, 20.0).samples;
    let marks = |chunk: usize| {
        let (mut model, mut marks) = (Core::new(&design), Vec::<Mark>::new());
        let mut detector = Pipeline::new(&design, &mut model, 360.0).unwrap();
        samples
            .chunks(chunk)
            .for_each(|chunk| detector.push(chunk, &mut marks).unwrap());
        detector.finish(&mut marks).unwrap();
        marks
    };
    let whole = marks(samples.len());
    assert!(whole.len() > 50 && whole.is_sorted_by_key(|mark| mark.sample));
    assert_eq!([marks(1), marks(77)], [whole.clone(), whole]);
}
