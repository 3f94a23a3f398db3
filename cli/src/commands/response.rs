//! `purkinje response`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use purkinje_model::front_end::conditioning::{Band, Fir, Section};
use purkinje_report::plot::Response;

use crate::args::{DesignArgs, positive};
use crate::output;

/// Plot a filter's frequency response, as designed and with the hardware's coefficients
#[derive(Debug, clap::Args)]
#[command(mut_arg("design", |design| design.default_value("full").conflicts_with("band")))]
#[command(after_help = "\
Examples:
  purkinje response -o full.svg                          The conditioning of `full`
  purkinje response --design net.toml --filter qrs -o qrs.svg
  purkinje response --band-stop 45,55 --taps 201 --bits 10 -o stop.svg
  purkinje response --format csv")]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// One [[filter]] of the design, in place of its [conditioning]
    #[arg(long, value_name = "NAME", conflicts_with = "band")]
    filter: Option<String>,
    /// The form of the result [default: csv for a .csv file, else svg]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    fir: FirArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Format {
    /// A plot
    Svg,
    /// Rows of frequency_hz,ideal_db,quantised_db
    Csv,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "A Blackman FIR filter, in place of a design")]
struct FirArgs {
    /// Pass what lies below
    #[arg(long, value_name = "HZ", group = "band")]
    low_pass: Option<f64>,
    /// Pass what lies above
    #[arg(long, value_name = "HZ", group = "band")]
    high_pass: Option<f64>,
    /// Pass what lies between
    #[arg(long, value_name = "HZ,HZ", group = "band", value_parser = edges)]
    band_pass: Option<[f64; 2]>,
    /// Stop what lies between
    #[arg(long, value_name = "HZ,HZ", group = "band", value_parser = edges)]
    band_stop: Option<[f64; 2]>,
    /// Its length, an odd number
    #[arg(long, value_name = "N", default_value_t = 101, requires = "band")]
    taps: usize,
    /// The fraction bits of a coefficient
    #[arg(long, value_name = "N", default_value_t = 14, requires = "band")]
    #[arg(value_parser = clap::value_parser!(u32).range(6..=14))]
    bits: u32,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value_t = 250.0, requires = "band")]
    #[arg(value_parser = positive)]
    fs: f64,
}

fn edges(text: &str) -> Result<[f64; 2], String> {
    let (low, high) = text.split_once(',').ok_or("expected two, as in 45,55")?;
    Ok([positive(low)?, positive(high)?])
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let response = response(&args)?;
    let extension = args.output.as_ref().and_then(|path| path.extension());
    let is_csv = extension.is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    ensure!(
        is_csv || args.format.is_some() || extension.is_none_or(|e| e.eq_ignore_ascii_case("svg")),
        "end the file's name in .svg or .csv, or give --format"
    );
    let text = if args.format.map_or(is_csv, |format| format == Format::Csv) {
        response.csv()
    } else {
        let has_reader = args.output.is_some() || !io::stdout().is_terminal();
        ensure!(has_reader, "name the plot's file, as in -o response.svg");
        response.svg()
    };
    output::write(args.output.as_deref(), text)
}

fn response(args: &Args) -> Result<Response> {
    let FirArgs { taps, bits, fs, .. } = args.fir;
    let band = (args.fir.low_pass.map(Band::LowPassHz))
        .or(args.fir.high_pass.map(Band::HighPassHz))
        .or(args.fir.band_pass.map(Band::BandPassHz))
        .or(args.fir.band_stop.map(Band::BandStopHz));
    if let Some(band) = band {
        let fir = Fir { band, taps };
        fir.check(fs).map_err(|cause| anyhow!(cause))?;
        let title = format!("Blackman filter of {taps} taps and {bits} fraction bits");
        return Ok(of_fir(title, &fir, fs, bits));
    }

    let design = args.design.load()?;
    let (name, rate_hz) = (design.name(), design.sample_rate_hz());
    let Some(wanted) = &args.filter else {
        let conditioning = design.conditioning().with_context(|| {
            format!("design `{name}` has no [conditioning]; name one of its filters with --filter")
        })?;
        let without = conditioning
            .rank
            .map_or("", |_| ", without its rank-order filter");
        return Ok(Response {
            title: format!("Conditioning of {name}{without}"),
            rate_hz,
            ideal: conditioning.ideal.clone(),
            quantised: conditioning.quantised.clone(),
            logarithmic: true,
            landmarks_hz: (design.file().conditioning.iter())
                .flat_map(|table| table.notch_hz.clone())
                .collect(),
        });
    };
    let linear = design.file().filter.iter().filter(|filter| !filter.square);
    let filter = linear.clone().find(|filter| filter.name == *wanted);
    let filter = filter.with_context(|| {
        let known = Vec::from_iter(linear.map(|filter| filter.name.as_str())).join(", ");
        format!("design `{name}` has no linear filter `{wanted}`; it has [{known}]")
    })?;
    let title = format!("Filter {wanted} of {name}");
    Ok(match &filter.fir {
        Some(fir) => of_fir(title, fir, rate_hz, filter.shift.into()),
        None => {
            let exact = Section::fir(
                filter.taps.iter().map(|&tap| tap.into()),
                filter.shift.into(),
            );
            Response::linear(title, rate_hz, exact.clone(), exact)
        }
    })
}

fn of_fir(title: String, fir: &Fir, rate_hz: f64, bits: u32) -> Response {
    let [ideal, quantised] = fir.sections(rate_hz, bits);
    Response::linear(title, rate_hz, ideal, quantised)
}
