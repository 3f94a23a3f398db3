//! `--adc`, and listening to a board that was built with it.

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use purkinje_bsp::{Board, Project};
use purkinje_ecg::record::Reader;
use purkinje_host::Pipeline;
use purkinje_host::link::{Losses, Overheard};
use purkinje_model::Design;
use purkinje_model::front_end::adc::{Converter, Settings};

use crate::args::{DesignArgs, ReadArgs, positive};
use crate::board::BaudArg;
use crate::link::RunArgs;
use crate::terminal;
use crate::tuning::TuningArgs;

/// The converter of a board that samples by itself.
#[derive(Clone, Debug, clap::Args)]
pub struct AdcArgs {
    /// Read this converter from power-up, in place of samples from a host
    #[arg(long, value_name = "PART", help_heading = "ADC", value_parser = converter())]
    adc: Option<Converter>,
    /// Counts per millivolt at the electrodes [default: 1365.3, for an AD8232 module on 3.3 V; 20798.2 for the ads1292r]
    #[arg(long, value_name = "COUNTS", help_heading = "ADC", requires = "adc", value_parser = positive)]
    adc_gain: Option<f64>,
    /// The code of 0 mV [default: that of the first sample]
    #[arg(
        long,
        value_name = "CODE",
        help_heading = "ADC",
        requires = "adc",
        allow_negative_numbers = true
    )]
    adc_offset: Option<i32>,
    /// Hold the signal while an electrode is off, by the amplifier's LO+ and LO- or the ads1292r's status
    #[arg(long, help_heading = "ADC", requires = "adc")]
    adc_lead_off: bool,
}

fn converter() -> impl TypedValueParser<Value = Converter> {
    let names = Converter::ALL.iter().map(|converter| converter.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Converter>())
}

impl AdcArgs {
    /// `None` without `--adc`.
    pub fn settings(&self) -> Option<Settings> {
        let mut settings = Settings::new(self.adc?);
        settings.gain = self.adc_gain.unwrap_or(settings.gain);
        (settings.offset, settings.lead_off) = (self.adc_offset, self.adc_lead_off);
        Some(settings)
    }

    /// `design` on `board`, with the converter if there is one.
    pub(crate) fn project(
        &self,
        design: &Design,
        board: &Board,
        baud: &BaudArg,
    ) -> Result<Project> {
        ensure!(
            self.adc.is_none() || !baud.is_max(),
            "--baud max is for a board that a host feeds; with --adc leave it out, or give a number"
        );
        let baud = baud.on(board)?;
        Ok(match self.settings() {
            Some(settings) => Project::with_adc(design, board, baud, settings)?,
            None => {
                let project = Project::new(design, board, baud)?;
                if project.lacks_queue() {
                    terminal::warn(format_args!(
                        "{} has no room for a queue beside this design, so the host will wait for each reply; \
                         `import --queue` leaves room",
                        board.name()
                    ));
                }
                project
            }
        })
    }
}

/// Attaches to the board at `--port`, and returns its design, its samples and its events.
pub fn listen(
    board: &RunArgs,
    design: &DesignArgs,
    read: &ReadArgs,
    tuning: &TuningArgs,
) -> Result<(Design, Reader, Overheard)> {
    tuning.check_for_board()?;
    let unusable = [
        ("--weights", board.start.weights.is_some()),
        ("--time-scale", tuning.time_scale != 1.0),
        ("--lead", read.lead.is_some()),
        ("--fs", read.fs.is_some()),
        ("--unit", read.unit.is_some()),
        ("--gain", read.gain.is_some()),
    ];
    for (option, is_given) in unusable {
        ensure!(
            !is_given,
            "{option} needs a RECORD or a --sensor; a board that samples by itself runs as it was built"
        );
    }
    let (listener, port) = (board.start.port.listen()?, board.port().unwrap_or_default());
    let design = design.load_for(format_args!("The board at {port}"), || {
        Ok(Some(listener.design_hash()))
    })?;
    Pipeline::check(&design)?;
    let (reader, events) =
        (listener.follow(&design, read.seconds)).with_context(|| port.to_owned())?;
    Ok((design, reader, events))
}

/// Says how much of the board's signal came before this host did.
pub fn report_start(losses: Losses, fs: f64) {
    terminal::note(format_args!(
        "{} came before this host listened, and are lost to it; sample 0 here is the next.",
        samples(losses.before, fs)
    ));
}

/// Says what has been missed since.
pub fn report_end(losses: Losses, fs: f64) {
    let causes = [
        (
            losses.lost,
            "were lost with their waves: the line damaged them, or they were not read in time",
        ),
        (losses.lead_off, "had an electrode off"),
        (
            losses.skipped,
            "were skipped by the board, so its times run short; build it with a higher --baud",
        ),
    ];
    for (count, cause) in causes.into_iter().filter(|&(count, _)| count > 0) {
        terminal::warn(format_args!("{} {cause}", samples(count, fs)));
    }
    if losses.restarts > 0 {
        terminal::warn(format_args!(
            "restarts of the board: {}; the time that it was off is left out",
            losses.restarts
        ));
    }
}

fn samples(count: u64, fs: f64) -> String {
    format!("{count} samples ({:.2} s)", count as f64 / fs)
}
