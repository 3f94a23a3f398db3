//! `cargo xtask synthesis`

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use purkinje::board::DEFAULT_BAUD;
use purkinje::commands::build::typical_input;
use purkinje::commands::check::pace;
use purkinje_bsp::{Board, Family, Project, Report, Toolchain, Usage, grouped};
use purkinje_model::Design;
use purkinje_model::design::BUILTIN_NAMES;
use purkinje_model::front_end::adc::{Converter, Settings};
use rayon::prelude::*;

/// Each design, a board that it must fit, and the Fmax that it must reach there beyond the board's
/// own clock, in MHz.
pub const PROMISES: [(&str, &str, f64); 12] = [
    ("tiny", "basys2-100", 0.0),
    ("tiny", "basys2-250", 0.0),
    ("default", "basys2-250", 0.0),
    ("default", "icebreaker", 20.0),
    ("default", "alchitry-cu", 0.0),
    ("default", "ulx3s", 60.0),
    ("default", "tangnano9k", 0.0),
    ("default", "basys3", 0.0),
    ("default", "arty-a7", 0.0),
    ("liquid", "basys2-250", 0.0),
    ("liquid", "ulx3s", 0.0),
    ("full", "ulx3s", 0.0),
];
/// The same for boards that sample by themselves, whose builds are named ADC-BOARD.
const WITH_ADC: [(&str, &str, f64, Converter); 2] = [
    ("default", "icebreaker", 20.0, Converter::Mcp3201),
    ("default", "basys2-250", 0.0, Converter::Mcp3201),
];
pub const FOLDER: &str = "out/synthesis";

/// Build and verify each built-in design for the boards it is promised on, and print the tables of docs/boards.md
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only the builds whose DESIGN-BOARD or ADC-BOARD contains one of these
    only: Vec<String>,
    /// The folder for the builds
    #[arg(short, long, value_name = "DIR", default_value = FOLDER)]
    out: PathBuf,
}

type Promise = (&'static str, &'static str, f64, Option<Converter>);

pub struct Built {
    board: Board,
    estimate: Usage,
    report: Report,
}

pub fn run(args: Args) -> Result<()> {
    let plain = PROMISES.map(|(design, board, fmax_mhz)| (design, board, fmax_mhz, None));
    let with_adc =
        WITH_ADC.map(|(design, board, fmax_mhz, adc)| (design, board, fmax_mhz, Some(adc)));
    let chosen = |promise: &Promise| {
        let name = name(promise);
        let wanted = args.only.is_empty() || args.only.iter().any(|part| name.contains(part));
        wanted && BUILTIN_NAMES.contains(&promise.0)
    };
    let promises: Vec<_> = plain.into_iter().chain(with_adc).filter(chosen).collect();
    ensure!(!promises.is_empty(), "no build matches {:?}", args.only);
    let attempt = |promise @ &(design, board, _, adc): &Promise| {
        build_with(
            &name(promise),
            &Design::builtin(design)?,
            board,
            adc,
            &args.out,
        )
    };
    let outcomes: Vec<_> = promises.par_iter().with_max_len(1).map(attempt).collect();

    let (mut builds, mut faults) = (Vec::new(), Vec::new());
    for (promise @ &(_, _, fmax_mhz, _), outcome) in promises.iter().zip(outcomes) {
        let verdict = outcome.and_then(|built| {
            let verdict = judge(&built, fmax_mhz).and(keeps_real_time(&built.report));
            let verdict = verdict.and(leaves_room(&built));
            builds.push(built);
            verdict
        });
        faults.extend(verdict.err().map(|e| format!("{}: {e:#}", name(promise))));
    }
    print_resources(&builds);
    builds.retain(|built| built.report.adc.is_none());
    print_blocks(&builds);
    print_pace(&builds);
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}

fn name(&(design, board, _, adc): &Promise) -> String {
    format!("{}-{board}", adc.map_or(design, Converter::name))
}

pub fn build(name: &str, design: &Design, board: &str, out: &Path) -> Result<Built> {
    build_with(name, design, board, None, out)
}

fn build_with(
    name: &str,
    design: &Design,
    board: &str,
    adc: Option<Converter>,
    out: &Path,
) -> Result<Built> {
    let board = Board::load(board)?;
    let project = match adc {
        Some(adc) => Project::with_adc(design, &board, DEFAULT_BAUD, Settings::new(adc))?,
        None => Project::new(design, &board, DEFAULT_BAUD)?,
    };
    let (pace, tools) = (pace(design, &board), Toolchain::from_env());
    let progress = |line: &str| eprintln!("{name}: {}", line.trim());
    let (folder, typical) = (out.join(name), typical_input(design));
    let report = project.build_verified(&folder, &tools, &pace, &typical, progress)?;
    report.warnings.iter().for_each(|warning| progress(warning));
    Ok(Built {
        report,
        estimate: project.estimate(),
        board,
    })
}

/// What a build that fits and meets its clock must do besides.
pub fn judge(built: &Built, fmax_mhz: f64) -> Result<()> {
    let Built {
        board,
        estimate,
        report,
    } = built;
    let (foreseen, used) = (estimate.brams, report.brams.unwrap_or(0));
    ensure!(
        foreseen == used,
        "check counts {foreseen} block RAMs, and synthesis {used}"
    );
    ensure!(used > 0, "no block RAM is used");
    let (needs_vendor, placed) = (
        matches!(board.chip().family, Family::Spartan3e | Family::Artix7),
        report.bitstream.is_some(),
    );
    ensure!(needs_vendor || placed, "there is no bitstream");
    ensure!(
        report.verified || needs_vendor && placed,
        "the netlist is not verified"
    );
    ensure!(report.fits == Some(true), "it does not fit");
    let reached = report.fmax_mhz.unwrap_or(0.0);
    ensure!(reached >= fmax_mhz, "Fmax is {reached} MHz, not {fmax_mhz}");
    Ok(())
}

/// No tool here packs a Spartan-3E, and ISE may count more than Yosys.
fn leaves_room(Built { board, report, .. }: &Built) -> Result<()> {
    let (chip, used) = (board.chip(), report.luts.max(report.ffs).unwrap_or(0));
    ensure!(
        chip.family != Family::Spartan3e || 10 * used <= 9 * chip.luts,
        "it takes over 90 % of the LUTs or flip-flops"
    );
    Ok(())
}

fn keeps_real_time(report: &Report) -> Result<()> {
    let needed = report.pace.slowest_clock_mhz;
    ensure!(
        needed <= report.clock_mhz,
        "real time needs {needed} MHz at worst"
    );
    Ok(())
}

pub fn print_resources(builds: &[Built]) {
    println!(
        "| Design | Board | LUTs | `check` says | Flip-flops | Block RAMs | Multipliers | Clock, MHz | Fmax, MHz |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|--:|");
    for Built {
        board,
        estimate,
        report,
    } in builds
    {
        let (chip, luts) = (board.chip(), report.luts.unwrap_or(0));
        println!(
            "| `{}`{} | `{}` | {} ({:.0} %{}) | {} | {} | {} of {} | {} of {} | {} | {} |",
            report.design,
            report
                .adc
                .as_ref()
                .map_or(String::new(), |adc| format!(" with `{adc}`")),
            report.board,
            grouped(luts),
            100.0 * f64::from(luts) / f64::from(chip.luts),
            if report.fits == Some(true) {
                ""
            } else {
                ", too many"
            },
            grouped(estimate.luts),
            grouped(report.ffs.unwrap_or(0)),
            report.brams.unwrap_or(0),
            chip.block_rams,
            report.dsps.unwrap_or(0),
            chip.multipliers,
            report.clock_mhz,
            report
                .fmax_mhz
                .map_or("not placed".into(), |mhz| format!("{mhz:.1}")),
        );
    }
}

/// The first build of each design.
fn one_per_design(builds: &[Built]) -> impl Iterator<Item = &Report> {
    let designs = builds.chunk_by(|a, b| a.report.design == b.report.design);
    designs.map(|builds| &builds[0].report)
}

fn print_blocks(builds: &[Built]) {
    let reports: Vec<_> = one_per_design(builds).collect();
    let row = |name: &str, cell: &dyn Fn(&Report) -> String| {
        let cells: Vec<_> = reports.iter().map(|report| cell(report)).collect();
        println!("| {name} | {} |", cells.join(" | "));
    };
    println!();
    row("Block", &|report| {
        format!("`{}` on `{}`", report.design, report.board)
    });
    println!("|---|{}", "--:|".repeat(reports.len()));
    let names: BTreeSet<_> = reports.iter().flat_map(|r| r.blocks.keys()).collect();
    for name in names {
        row(&format!("`{name}`"), &|report| {
            let usage = report.blocks.get(name);
            usage.map_or(String::new(), |usage| grouped(usage.luts))
        });
    }
}

fn print_pace(builds: &[Built]) {
    println!(
        "\n| Design | Clocks per tick, mean | Worst | Clocks per ECG second, mean | Worst | Slowest clock, MHz |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for Report { design, pace, .. } in one_per_design(builds) {
        println!(
            "| `{design}` | {} | {} | {} | {} | {} |",
            grouped(pace.mean_clocks_per_tick),
            grouped(pace.worst_clocks_per_tick),
            grouped(pace.mean_clocks_per_second),
            grouped(pace.worst_clocks_per_second),
            pace.slowest_clock_mhz,
        );
    }
}
