//! The Fuzzy ART network and the whole classifier equal their models.

use purkinje_hdl::beats::classifier::{Classifier, FuzzyArt};
use purkinje_hdl::bench::Bench;
use purkinje_hdl::prelude::*;
use purkinje_hdl::primitives::from_signed;
use purkinje_model::beats::classifier::{self, art};
use purkinje_model::{Design, Event, Label, Rng, Wave};

type NewBench<B> = fn(B, fn(&mut B) -> &mut Signal<In, Clock>) -> Bench<B>;
type Step = fn(&mut Bench<Classifier>);

fn random_label(rng: &mut Rng) -> Option<Label> {
    Label::from_code(rng.between(0, 5) as u8)
}

fn exercise_art(
    new: NewBench<FuzzyArt>,
    categories: u8,
    learning_shift: u8,
    inputs: usize,
) -> Bench<FuzzyArt> {
    let params = art::Params {
        categories,
        least_match: 3400,
        choice: 26,
        learning_shift,
    };
    let mut bench = new(FuzzyArt::new(&params), |block| &mut block.clock);
    let mut model = art::FuzzyArt::new(&params);
    let mut rng = Rng::new(categories.into());
    let finish = |bench: &mut Bench<FuzzyArt>| {
        (bench.feature_valid.next, bench.teach_valid.next) = (false, false);
        while !bench.ready.val() {
            bench.step();
        }
    };
    for _ in 0..inputs {
        for label in [(); 2]
            .map(|()| random_label(&mut rng))
            .into_iter()
            .flatten()
        {
            if rng.between(0, 2) == 0 {
                model.teach(label);
                bench.teach_label.next = from_signed(label as i64);
                bench.teach_valid.next = true;
                bench.step();
                finish(&mut bench);
            }
        }
        let level = rng.between(0, 12) * 20;
        let features = [(); art::FEATURES].map(|()| (level + rng.between(0, 15)) as u8);
        for feature in features {
            bench.feature.next = from_signed(feature.into());
            bench.feature_valid.next = true;
            bench.step();
        }
        finish(&mut bench);
        let hardware = art::Resonance {
            category: bench.category.val().to_u8(),
            fresh: bench.fresh.val(),
            label: Label::from_code(bench.label.val().to_u8()),
            normal_match: bench.normal_match.val().to_u16(),
            ventricular_match: bench.ventricular_match.val().to_u16(),
        };
        assert_eq!(hardware, model.present(features));
    }
    bench
}

#[test]
fn fuzzy_art_equals_its_model_as_it_fills_and_is_taught() {
    for (categories, learning_shift) in [(2, 0), (4, 1), (7, 3)] {
        exercise_art(Bench::new, categories, learning_shift, 100);
    }
}

/// Two shapes of pulse at random intervals, the second wider and inverted.
fn beat_samples(rng: &mut Rng, height: i32) -> (Vec<i16>, usize) {
    let (peak, lag) = (rng.between(10, 130), rng.between(20, 50));
    let (height, width) = [(height, 6), (height, 6), (-height, 16)][rng.between(0, 2) as usize];
    let sample = |time: i32| height * (width - (time - peak).abs()).max(0) / width;
    let noisy = (0..=peak + lag).map(|time| (sample(time) + rng.between(-9, 9)) as i16);
    (noisy.collect(), lag as usize)
}

fn exercise(new: NewBench<Classifier>, step: Step, runs: &[(usize, i32)]) -> Bench<Classifier> {
    let mut params = *Design::builtin("full").unwrap().classifier().unwrap();
    params.art.categories = 5;
    let mut bench = new(Classifier::new(&params), |block| &mut block.clock);
    let mut rng = Rng::new(5);
    let finish = |bench: &mut Bench<Classifier>| {
        step(bench);
        (bench.sample_valid.next, bench.teach_valid.next) = (false, false);
        bench.reset.next = false;
        while !bench.idle.val() {
            step(bench);
        }
    };
    for &(beats, height) in runs {
        finish(&mut bench);
        let mut model = classifier::Classifier::new(&params);
        let mut count = 0;
        for beat in 0..beats {
            let (samples, lag) = beat_samples(&mut rng, height);
            for sample in samples {
                model.push(sample);
                bench.sample.next = from_signed(sample.into());
                bench.sample_valid.next = true;
                finish(&mut bench);
                count += 1;
            }
            let time = (count + usize::from(params.delay) - 1 - lag) as u16;
            for wave in [Wave::T, Wave::P, Wave::R] {
                if wave == Wave::R || rng.between(0, 1) == 0 {
                    let event = Event::wave(wave, time);
                    let tag = pass(&mut bench, step, event, &mut rng);
                    assert_eq!(tag, model.annotate(event).tag, "beat {beat}");
                }
            }
            if let Some(label) = random_label(&mut rng).filter(|_| beat % 3 == 2) {
                model.teach(label);
                bench.teach_label.next = from_signed(label as i64);
                bench.teach_valid.next = true;
                finish(&mut bench);
            }
        }
        bench.reset.next = true;
    }
    bench
}

fn pass(bench: &mut Bench<Classifier>, step: Step, event: Event, rng: &mut Rng) -> u16 {
    bench.in_tag.next = from_signed(event.tag.into());
    bench.in_time.next = from_signed(event.time.into());
    bench.in_valid.next = true;
    for _ in 0..70_000 {
        bench.out_ready.next = rng.between(0, 2) == 0;
        if bench.idle.val() {
            bench.settle();
        }
        let (tag, leaves) = (bench.out_tag.val(), bench.in_ready.val());
        assert_eq!(leaves, bench.out_valid.val() && bench.out_ready.next);
        step(bench);
        if leaves {
            bench.in_valid.next = false;
            return tag.to_u16();
        }
    }
    panic!("the event did not come out");
}

#[test]
fn the_classifier_equals_its_model() {
    exercise(Bench::new, Bench::quick_step, &[(22, 300), (4, 32_000)]);
}

#[test]
#[ignore = "needs iverilog"]
fn the_classifier_equals_its_verilog() {
    purkinje_sim::icarus::replay(&exercise_art(Bench::recording, 4, 2, 30)).unwrap();
    purkinje_sim::icarus::replay(&exercise(Bench::recording, Bench::step, &[(2, 300)])).unwrap();
}
