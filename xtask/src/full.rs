//! The figures of `docs/conditioning.md` and `docs/classifier.md`.

use std::f64::consts::TAU;
use std::path::PathBuf;

use crate::data;
use anyhow::{Context, Result, ensure};
use purkinje::engine::EngineName;
use purkinje::scoring::{ScoreArgs, score_design, score_with};
use purkinje_ecg::record::Reader;
use purkinje_ecg::score::Score;
use purkinje_hdl::bench::Bench;
use purkinje_hdl::front_end::conditioning::Conditioning;
use purkinje_hdl::primitives::{from_signed, to_signed};
use purkinje_host::scoring;
use purkinje_model::{Design, Rng};
use purkinje_train::splits::{DS1, DS2};

/// Measure the filters and the classifier of `full`, and fail if a figure is too low
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A built-in design's name, or a TOML design file
    #[arg(long, value_name = "NAME|FILE", default_value = "full")]
    design: String,
    /// Use the training records in place of DS2, as any tuning must
    #[arg(long)]
    ds1: bool,
    /// Also show what the filters do to the accuracy and timing of `default`
    #[arg(long)]
    compare: bool,
}

const TAUGHT_PERCENT: f64 = 15.0;
const IMPULSE_MV: f32 = 5.0;
const SINE_MV: f64 = 5.0;

pub fn run(args: Args) -> Result<()> {
    let design = purkinje::design::load(&args.design)?;
    let (split, names) = if args.ds1 {
        ("DS1", &DS1)
    } else {
        ("DS2", &DS2)
    };
    let records = data::records("mitdb", names)?;
    println!("| Figure | Measured |\n|---|---|");
    let mut missed = Vec::new();
    let mut row = |figure: String, measured: Option<f64>, floor: f64| {
        let measured = measured.unwrap_or(0.0);
        println!("| {figure} | {measured:.2} |");
        missed.extend((measured < floor).then_some(figure));
    };

    for (name, hz, floor) in [
        ("50 Hz mains", 50.0, 40.0),
        ("60 Hz mains", 60.0, 40.0),
        ("0.1 Hz drift", 0.1, 20.0),
    ] {
        let measured = attenuation_db(&design, hz)?;
        row(format!("Attenuation of {name}, dB"), Some(measured), floor);
    }
    for (mode, teach, floors) in [
        ("unassisted", None, [80.0, 82.0]),
        ("taught", Some(TAUGHT_PERCENT), [90.0, 90.0]),
    ] {
        let mut how = ScoreArgs::default();
        how.teaching.teach = teach;
        let scores = score_design(&records, &design, EngineName::Model, &how)?;
        let beats = scoring::gross(&scores).beats;
        let figure = |name| format!("Ventricular {name} on {split}, {mode}, %");
        row(figure("Se"), beats.ventricular_sensitivity(), floors[0]);
        row(figure("PPV"), beats.ventricular_ppv(), floors[1]);
    }
    let figure = format!("R F1 on {split} with an impulse each second, %");
    row(figure, with_impulses(&records, &design)?.r.f1(), 99.3);

    if args.compare {
        compare(&design, &records)?;
    }
    ensure!(missed.is_empty(), "too low: {}", missed.join("; "));
    Ok(())
}

/// R on `records`; P and T on LUDB 121-150, lead II.
fn compare(design: &Design, records: &[PathBuf]) -> Result<()> {
    let (ludb, mut lead_ii) = (
        data::records("ludb", &Vec::from_iter(121..=150))?,
        ScoreArgs::default(),
    );
    lead_ii.read.lead = Some("ii".into());
    println!("\n| F1 %, error in ms | R | P | T |\n|---|---|---|---|");
    for design in [&Design::builtin("default")?, design] {
        let gross = |records: &[PathBuf], how: &ScoreArgs| {
            score_design(records, design, EngineName::Model, how).map(|s| scoring::gross(&s))
        };
        let first_lead = ScoreArgs::default();
        let (beats, waves) = (gross(records, &first_lead)?, gross(&ludb, &lead_ii)?);
        let cells = [beats.r, waves.p, waves.t].map(|wave| {
            let [f1, mean, sd] =
                [wave.f1(), wave.mean_ms(), wave.sd_ms()].map(|x| x.unwrap_or(f64::NAN));
            format!("{f1:.2}, {mean:.1} ± {sd:.1}")
        });
        println!("| `{}` | {} |", design.name(), cells.join(" | "));
    }
    Ok(())
}

/// Puts a sine through the RustHDL block, lets it settle for 10 s, and compares the RMS of all that
/// comes out in the next 10 s. A residue below the rounding noise counts as that noise.
fn attenuation_db(design: &Design, hz: f64) -> Result<f64> {
    let params = design
        .conditioning()
        .context("the design has no [conditioning]")?;
    let mut bench = Bench::new(Conditioning::new(params), |block| &mut block.clock);
    (bench.send_ready.next, bench.out_ready.next) = (true, true);
    bench.in_valid.next = true;
    let amplitude = SINE_MV * 1000.0 / design.file().input.microvolts_per_unit;
    let count = (10.0 * design.sample_rate_hz()) as usize;
    let mut squares = 0.0;
    for index in 0..2 * count {
        let sample = amplitude * (TAU * hz * index as f64 / design.sample_rate_hz() + 1.0).sin();
        bench.in_sample.next = from_signed(sample.round() as i64);
        bench.quick_step();
        while !bench.out_valid.val() {
            bench.quick_step();
        }
        if index >= count {
            squares += f64::from(to_signed(bench.out_sample.val())).powi(2);
        }
    }
    let power = (squares / count as f64).max(1.0 / 12.0);
    Ok(10.0 * (amplitude * amplitude / 2.0 / power).log10())
}

/// Adds an impulse of either sign to one random sample in each second, before any resampling.
fn with_impulses(records: &[PathBuf], design: &Design) -> Result<Score> {
    let scores = score_with(records, &ScoreArgs::default(), |_, reader, _| {
        let (mut samples, mut rng) = (Vec::new(), Rng::new(1));
        while reader.read(&mut samples)? > 0 {}
        for second in samples.chunks_mut(reader.info().fs as usize) {
            let sign = if rng.chance(0.5) { 1.0 } else { -1.0 };
            second[rng.below(second.len())] += sign * IMPULSE_MV;
        }
        EngineName::Model.detect(
            design,
            &mut Reader::from_samples(reader.info().clone(), samples),
        )
    })?;
    Ok(scoring::gross(&scores))
}
