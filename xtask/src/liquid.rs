//! `cargo xtask liquid`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use purkinje::engine::EngineName;
use purkinje::scoring::{ScoreArgs, score_design};
use purkinje_ecg::record::{Info, Options, Reader, Record};
use purkinje_ecg::resample::resample;
use purkinje_ecg::score::{Reference, Score, WaveScore, score};
use purkinje_ecg::{Mark, Wave, annotation};
use purkinje_host::scoring::gross;
use purkinje_model::design::file::{DesignFile, Encoder};
use purkinje_model::host::Scaler;
use purkinje_model::{Core, Design, Engine, Simulator, Tick, clocks};
use purkinje_train::splits::{DS2, LUDB_TEST, QT_TEST};
use purkinje_train::{ReadoutTrainer, Settings};
use rayon::prelude::*;

use crate::data;

const LEAST_F1: f64 = 99.0;
const MOST_ERROR: f64 = 1.0;
/// Excerpts are this long. They are scored from the end of the longest learning.
const EXCERPT_SECONDS: f64 = 300.0;
const LEARNING_SECONDS: f64 = 30.0;
/// Of the converter that recorded MIT-BIH.
const ADC_BITS: f64 = 11.0;
/// Enough to compare variants, and less than the built-in design was given.
const REFIT_STEPS: u32 = 400;
const REFIT_BATCH: usize = 8;

/// Measure the `liquid` design, and print the tables of docs/liquid.md
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Measure only the built-in design, and refit no variant
    #[arg(long)]
    quick: bool,
}

pub fn run(args: Args) -> Result<()> {
    let design = Design::builtin("liquid")?;
    let whole = |paths: &[PathBuf], lead: Option<&str>| -> Result<Score> {
        let mut how = ScoreArgs::default();
        how.read.lead = lead.map(Into::into);
        Ok(gross(&score_design(
            paths,
            &design,
            EngineName::Model,
            &how,
        )?))
    };
    let records = data::records("mitdb", &DS2)?;
    let ds2 = whole(&records, None)?;
    let qt = whole(&data::records("qtdb", &QT_TEST)?, None)?;
    let ludb = data::records("ludb", &Vec::from_iter(LUDB_TEST))?;
    let (lead_i, lead_ii) = (whole(&ludb, Some("i"))?, whole(&ludb, Some("ii"))?);
    let excerpts: Vec<_> = records
        .par_iter()
        .map(|path| Excerpt::read(path))
        .collect::<Result<_>>()?;
    let early = Measured::new(&design, &excerpts)?;

    println!(
        "| Records | Wave | Marked | Missed | Extra | F1, % | Error, % | SD, ms |\n|---|---|--:|--:|--:|--:|--:|--:|"
    );
    print_wave("DS2", &ds2, Wave::R);
    print_wave("DS2, 30 to 300 s", &early.score, Wave::R);
    for (records, score) in [
        ("QT", &qt),
        ("LUDB, lead I", &lead_i),
        ("LUDB, lead II", &lead_ii),
    ] {
        print_wave(records, score, Wave::P);
        print_wave(records, score, Wave::T);
    }
    let differences = &early.rr_differences;
    println!(
        "\nMean RR differs from Pan–Tompkins's by {:.2} % in the median record and {:.2} % at most; {} of {} are within 0.5 %.",
        differences[differences.len() / 2],
        differences[differences.len() - 1],
        differences.partition_point(|&percent| percent <= 0.5),
        differences.len()
    );
    print_load(&design, &excerpts[0])?;
    println!(
        "\n| Variant | R error, % | ADC bits per spike | Firing rate, Hz |\n|---|--:|--:|--:|"
    );
    early.print("Built in");
    if !args.quick {
        print_variants(&design, &excerpts)?;
    }

    let (f1, error) = (ds2.r.f1().unwrap_or(0.0), error(&early.score.r));
    ensure!(
        f1 >= LEAST_F1,
        "F1 on DS2 is {f1:.2} %; it must be {LEAST_F1} % or more"
    );
    ensure!(
        error <= MOST_ERROR,
        "the R error after learning is {error:.2} %; it must be {MOST_ERROR} % or less"
    );
    Ok(())
}

fn print_variants(design: &Design, excerpts: &[Excerpt]) -> Result<()> {
    let corpus = data::training(design, true)?;
    let mut settings = Settings::default();
    (settings.steps, settings.batch) = (REFIT_STEPS, REFIT_BATCH);
    let variant = |name: &str, change: &dyn Fn(&mut DesignFile)| -> Result<()> {
        let mut file = design.file().clone();
        change(&mut file);
        let mut trainer = ReadoutTrainer::new(&Design::new(file)?, &corpus, &settings)?;
        while trainer.round()?.is_some() {}
        Measured::new(&trainer.design()?, excerpts)?.print(name);
        Ok(())
    };
    variant("Refitted: timer up to 1,000 Hz, 30 s of learning", &|_| {})?;
    for hz in [500.0, 100.0] {
        variant(&format!("Timer up to {hz} Hz"), &|file| {
            file.timer.iter_mut().for_each(|timer| timer.max_hz = hz)
        })?;
    }
    variant("10 s of learning", &|file| file.learning.seconds = 10.0)?;
    variant("No learning", &|file| file.learning.seconds = 0.0)?;
    variant("No filters", &remove_filters)
}

/// As many input lines, all following the raw signal, with steps from 16 µV to 0.4 mV.
fn remove_filters(file: &mut DesignFile) {
    let encoder = |step| {
        let mut encoder = Encoder::default();
        (
            encoder.step,
            encoder.falling,
            encoder.hysteresis,
            encoder.catch_up,
        ) = (step, true, true, true);
        encoder
    };
    file.encoder = [4, 6, 10, 16, 25, 40, 63, 100].map(encoder).into();
    (file.filter, file.envelope) = (Vec::new(), None);
    file.timer
        .iter_mut()
        .for_each(|timer| timer.signal = "input".into());
    file.outputs
        .iter_mut()
        .for_each(|outputs| outputs.timing_signal = None);
}

/// The start of one record.
struct Excerpt {
    info: Info,
    samples: Vec<f32>,
    reference: Reference,
}

impl Excerpt {
    fn read(path: &Path) -> Result<Self> {
        let Record { info, samples, .. } =
            Record::read(path, &Options::default().seconds(EXCERPT_SECONDS))?;
        let mut reference = Reference::new(&annotation::read(path, "atr", info.fs)?);
        reference.truncate(samples.len() as u64);
        Ok(Self {
            info,
            samples,
            reference,
        })
    }

    fn detect(&self, design: &Design, engine: EngineName) -> Result<Vec<Mark>> {
        engine.detect(
            design,
            &mut Reader::from_samples(self.info.clone(), self.samples.clone()),
        )
    }

    fn words(&self, design: &Design) -> Result<Vec<u16>> {
        let mut scaler = Scaler::new(design);
        let samples = resample(&self.samples, self.info.fs, design.sample_rate_hz())?;
        Ok(samples.iter().map(|&sample| scaler.word(sample)).collect())
    }

    /// The first sample that is scored.
    fn start(&self) -> u64 {
        (LEARNING_SECONDS * self.info.fs) as u64
    }

    /// In samples.
    fn mean_rr(&self, marks: &[Mark]) -> f64 {
        let beats: Vec<_> = marks
            .iter()
            .filter(|mark| mark.wave == Wave::R && mark.sample >= self.start())
            .collect();
        match beats[..] {
            [first, .., last] => (last.sample - first.sample) as f64 / (beats.len() - 1) as f64,
            _ => f64::INFINITY,
        }
    }

    /// Per second: the spikes of all input lines together, and those of the mean neuron of the layer.
    fn rates(&self, design: &Design) -> Result<[f64; 2]> {
        let words = self.words(design)?;
        let (learning, rest) = words
            .split_at_checked((LEARNING_SECONDS * design.sample_rate_hz()) as usize)
            .context("a record is too short")?;
        let (lines, layer_end) = (
            design.input_lines(),
            design
                .population("inhibitory")
                .context("liquid has no inhibitory layer")?
                .range()
                .end,
        );
        let (mut core, mut input, mut layer) = (Core::new(design), 0, 0);
        core.run(learning, &mut Vec::new())
            .map_err(anyhow::Error::from_boxed)?;
        let mut count = |tick: Tick<'_>| {
            let below = |end| {
                tick.fired
                    .partition_point(|&address| usize::from(address) < end)
            };
            input += below(lines);
            layer += below(layer_end) - below(lines);
        };
        core.run_probed(rest, &mut Vec::new(), &mut count)
            .map_err(anyhow::Error::from_boxed)?;
        let seconds = rest.len() as f64 / design.sample_rate_hz();
        Ok([
            input as f64 / seconds,
            layer as f64 / seconds / (layer_end - lines) as f64,
        ])
    }
}

/// What a design does on the excerpts after learning.
#[derive(Default)]
struct Measured {
    score: Score,
    /// In percent, for each record, in rising order.
    rr_differences: Vec<f64>,
    bits_per_spike: f64,
    rate_hz: f64,
}

impl Measured {
    fn new(design: &Design, excerpts: &[Excerpt]) -> Result<Self> {
        let measure = |excerpt: &Excerpt| {
            let marks = excerpt.detect(design, EngineName::Model)?;
            let rr = excerpt.mean_rr(&excerpt.detect(design, EngineName::PanTompkins)?);
            let score = score(&excerpt.reference, &marks, excerpt.info.fs, excerpt.start());
            Ok((
                score,
                100.0 * (excerpt.mean_rr(&marks) / rr - 1.0).abs(),
                excerpt.rates(design)?,
            ))
        };
        let (mut all, mut input_hz, count) = (Self::default(), 0.0, excerpts.len() as f64);
        for (score, difference, [input, layer]) in excerpts
            .par_iter()
            .map(measure)
            .collect::<Result<Vec<_>>>()?
        {
            all.score += &score;
            all.rr_differences.push(difference);
            all.rate_hz += layer / count;
            input_hz += input / count;
        }
        all.rr_differences.sort_by(f64::total_cmp);
        all.bits_per_spike = ADC_BITS * design.sample_rate_hz() / input_hz;
        Ok(all)
    }

    fn print(&self, name: &str) {
        println!(
            "| {name} | {:.2} | {:.1} | {:.1} |",
            error(&self.score.r),
            self.bits_per_spike,
            self.rate_hz
        );
    }
}

/// Missed and extra waves, in percent of the marked ones.
fn error(score: &WaveScore) -> f64 {
    100.0 * (score.missed + score.extra) as f64 / (score.matched + score.missed) as f64
}

fn print_wave(records: &str, score: &Score, wave: Wave) {
    let own = score.wave(wave);
    println!(
        "| {records} | {wave} | {} | {} | {} | {:.2} | {:.2} | {:.0} |",
        own.matched + own.missed,
        own.missed,
        own.extra,
        own.f1().unwrap_or(f64::NAN),
        error(own),
        own.sd_ms().unwrap_or(f64::NAN)
    );
}

/// The hardware's clocks per sample, and the clock that they need to keep real time.
fn print_load(design: &Design, excerpt: &Excerpt) -> Result<()> {
    let (mut counter, mut totals) = (clocks::Counter::new(design), vec![0]);
    let mut count = |tick: Tick<'_>| {
        counter.add(tick);
        totals.push(counter.total());
    };
    let words = excerpt.words(design)?;
    Core::new(design)
        .run_probed(&words, &mut Vec::new(), &mut count)
        .map_err(anyhow::Error::from_boxed)?;
    let ticks = usize::from(design.ticks_per_sample());
    let busiest = totals
        .windows(ticks + 1)
        .step_by(ticks)
        .map(|sample| sample[ticks] - sample[0])
        .max();
    println!("\n| Load | Clocks per sample | Clock needed, MHz |\n|---|--:|--:|");
    for (load, clocks) in [
        ("No spike".into(), clocks::least_per_sample(design)),
        (
            format!("Record {}, mean", excerpt.info.name),
            counter.total() / words.len() as u64,
        ),
        (
            format!("Record {}, busiest sample", excerpt.info.name),
            busiest.unwrap_or(0),
        ),
        (
            "Every neuron on every tick".into(),
            clocks::worst_per_sample(design),
        ),
    ] {
        println!(
            "| {load} | {clocks} | {:.1} |",
            clocks as f64 * design.sample_rate_hz() / 1e6
        );
    }
    Ok(())
}
