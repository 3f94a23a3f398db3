//! `cargo xtask demo`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use purkinje::args::DesignArgs;
use purkinje::board;
use purkinje::commands::emit::write_project;
use purkinje::engine::EngineName;
use purkinje::terminal::TERMINAL;
use purkinje_ecg::record::{Info, Reader};
use purkinje_ecg::score::{Reference, score};
use purkinje_ecg::synth::{DEMO_FS, Patient};
use purkinje_ecg::{Mark, Wave, write_atomic};
use purkinje_host::record;
use purkinje_model::Design;

/// Emit the Verilog, cycle-simulate the built-in ECG, and write its report
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// How much ECG to simulate clock by clock
    #[arg(long, default_value_t = 12, value_parser = clap::value_parser!(u8).range(2..))]
    seconds: u8,
    /// The folder to write to
    #[arg(short, long, value_name = "DIR", default_value = "out/demo")]
    out: PathBuf,
}

/// The usual tolerance for a detection.
const WINDOW_S: f64 = 0.15;

pub fn run(args: Args) -> Result<()> {
    let design = args.design.load()?;
    let files = write_project(
        &design,
        &board::load("basys2-250")?,
        board::DEFAULT_BAUD,
        &args.out,
    )?;
    println!("Wrote {} to {}\n", files.join(", "), args.out.display());

    eprintln!(
        "Simulating {} s of synthetic ECG in the RustHDL blocks, clock by clock...",
        args.seconds
    );
    let ecg = Patient::demo().record(DEMO_FS, args.seconds.into());
    let reader =
        || Reader::from_samples(Info::new(record::DEMO, ecg.fs, "II"), ecg.samples.clone());
    let found = EngineName::Rtl.detect(&design, &mut reader())?;
    ensure!(
        found == EngineName::Model.detect(&design, &mut reader())?,
        "the hardware differs from its model"
    );
    show(&ecg.marks(), &found);

    let page = args.out.join("report.html");
    write_atomic(&page, report_page(&design)?.as_bytes())?;
    println!(
        "\nThe whole demo ECG with the network's spikes, from the integer model: {}",
        page.display()
    );
    Ok(())
}

/// The report of the demo ECG, with its true waves as annotations.
pub fn report_page(design: &Design) -> Result<String> {
    let demo = Path::new(record::DEMO);
    let reader = record::open(demo, &Default::default(), &TERMINAL)?;
    let mut options = purkinje_report::Options::default();
    options.annotations =
        record::annotations(demo, reader.info(), None, &TERMINAL)?.unwrap_or_default();
    EngineName::Model.report(design, reader, &options)
}

/// One line for each true beat: the time of each wave, and how far off the hardware found it.
fn show(truth: &[Mark], found: &[Mark]) {
    let seconds = |mark: &Mark| mark.sample as f64 / DEMO_FS;
    let cell = |index: Option<usize>, wave: Wave| {
        let Some(mark) = index
            .and_then(|index| truth.get(index))
            .filter(|mark| mark.wave == wave)
        else {
            return format!("{:>7}{:9}", "none", "");
        };
        let errors = found
            .iter()
            .filter(|other| other.wave == wave)
            .map(|other| seconds(other) - seconds(mark));
        let error = errors
            .filter(|error| error.abs() <= WINDOW_S)
            .min_by(|a, b| a.abs().total_cmp(&b.abs()));
        let error = error.map_or("missed".into(), |error| {
            format!("{:+.0} ms", 1000.0 * error)
        });
        format!("{:7.3}{error:>9}", seconds(mark))
    };
    println!(
        "beat{}",
        ["P", "R", "T"]
            .map(|wave| format!("{wave:>6} (s)    found"))
            .concat()
    );
    for (index, beat) in truth
        .iter()
        .enumerate()
        .filter(|(_, mark)| mark.wave == Wave::R)
    {
        let cells = [
            cell(index.checked_sub(1), Wave::P),
            cell(Some(index), Wave::R),
            cell(Some(index + 1), Wave::T),
        ];
        println!("{:4}   {}", beat.label.unwrap_or('N'), cells.join("   "));
    }
    let score = score(&Reference::from_marks(truth.to_vec()), found, DEMO_FS, 0);
    println!();
    for wave in [Wave::P, Wave::R, Wave::T] {
        let percent =
            |value: Option<f64>| value.map_or("-".into(), |value| format!("{value:.0} %"));
        let score = score.wave(wave);
        println!(
            "{wave}: sensitivity {}, positive predictivity {}",
            percent(score.sensitivity()),
            percent(score.ppv())
        );
    }
}
