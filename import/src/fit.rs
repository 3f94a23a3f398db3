//! Chooses the widths and lanes of a design.
//!
//! The choice rests on the network's shape alone, so that a retrained network loads into the same hardware.

use anyhow::{Context, Result, anyhow, bail, ensure};
use purkinje_bsp::{Board, Family, Project, grouped};
use purkinje_host::Observer;
use purkinje_model::Design;
use purkinje_model::design::file::DesignFile;

use crate::quantise::{self, Widths};
use crate::{Imported, Network, Report};

/// Bits of a weight and of the state, best first.
const WIDTHS: [(u8, u8); 9] = [
    (12, 24),
    (12, 20),
    (10, 20),
    (9, 18),
    (8, 18),
    (8, 16),
    (6, 16),
    (5, 16),
    (4, 16),
];
/// Weights of fewer bits are worse than weights that the host must send.
const GOOD_WEIGHT_BITS: u8 = 8;
/// More lanes are faster, until the neurons take most of a tick. The others may pack better.
const LANES: [u8; 6] = [8, 4, 16, 2, 32, 1];
/// Where the largest matrix or kernel has so many targets, twice the lanes come first.
const MANY_TARGETS: usize = 128;
/// A project needs some rate, though its size hardly depends on it.
const BAUD: u32 = 115_200;

/// The best design that fits `board`, or any board.
pub fn fit(
    network: &Network,
    name: &str,
    board: Option<&Board>,
    peaks: Option<&[Vec<f64>]>,
    observer: &dyn Observer,
) -> Result<Imported> {
    let mut search = Search {
        network,
        name,
        peaks,
        observer,
        rounded: Vec::new(),
    };
    let least = WIDTHS[WIDTHS.len() - 1].0;
    let best = widths(network)
        .next()
        .with_context(|| format!("weights need {least} bits or more"))?;
    let Some(board) = board else {
        return search.first_design(best, &lanes(network));
    };
    if let Some(found) = search.on(board)? {
        return Ok(found);
    }
    let least = search.smallest(board)?;
    let mut others = Board::builtin();
    others.sort_by_key(|other| other.chip().luts);
    let mut ways = Vec::new();
    for other in others.iter().filter(|other| other.name() != board.name()) {
        if let Some(found) = search.on(other)? {
            let bits = found.report.weight_bits;
            ways.push(format!("{} with weights of {bits} bits", other.name()));
        }
    }
    let way_out = match ways.is_empty() {
        true => "It fits no built-in board; make its largest layer smaller".into(),
        false => format!("It fits {}", ways.join(", ")),
    };
    let name = board.name();
    match network.lanes {
        Some(lanes @ 2..) => bail!(
            "with {lanes} lanes the network does not fit {name}: {least}. Give fewer, or leave --lanes out. {way_out}."
        ),
        _ => bail!("the network does not fit {name}: {least}. {way_out}."),
    }
}

/// The widths to try, best first.
fn widths(network: &Network) -> impl Iterator<Item = (u8, u8)> {
    let most = network.weight_bits.unwrap_or(u8::MAX);
    WIDTHS.into_iter().filter(move |own| own.0 <= most)
}

/// The lanes to try, best first.
fn lanes(network: &Network) -> Vec<u8> {
    let inputs = network.layers.iter().flat_map(|layer| &layer.inputs);
    let largest = inputs.max_by_key(|(_, weights)| weights.values.len());
    let mut lanes = LANES;
    if largest.is_some_and(|(_, weights)| weights.channels >= MANY_TARGETS) {
        lanes.sort_by_key(|&count| count != 2 * LANES[0]);
    }
    network.lanes.map_or(lanes.into(), |own| vec![own])
}

struct Search<'a> {
    network: &'a Network,
    name: &'a str,
    peaks: Option<&'a [Vec<f64>]>,
    observer: &'a dyn Observer,
    /// The widths that have been tried.
    rounded: Vec<((u8, u8), DesignFile, Report)>,
}

impl Search<'_> {
    fn on(&mut self, board: &Board) -> Result<Option<Imported>> {
        let (good, poor): (Vec<_>, Vec<_>) =
            widths(self.network).partition(|w| w.0 >= GOOD_WEIGHT_BITS);
        let rounds = [(&good, true), (&good, false), (&poor, true), (&poor, false)];
        // Sizing a design takes a while, so those that cannot fit are passed over. Only an iCE40 has
        // RAM that a bitstream cannot fill.
        let is_ice40 = board.chip().family == Family::Ice40;
        let room = board.chip().block_rams as usize * if is_ice40 { 4096 } else { 18_432 };
        let inputs = self.network.layers.iter().flat_map(|layer| &layer.inputs);
        let weights: usize = inputs.map(|(_, weights)| weights.values.len()).sum();
        for (widths, preload) in rounds {
            let may_fit = |bits: u8| match preload {
                true => weights * usize::from(bits) <= room,
                false => is_ice40,
            };
            for &widths in widths.iter().filter(|widths: &&(u8, u8)| may_fit(widths.0)) {
                for lanes in lanes(self.network) {
                    ensure!(!self.observer.is_cancelled(), "interrupted");
                    let Ok(mut found) = self.design(widths, lanes, preload) else {
                        continue;
                    };
                    let queue = self.network.queue;
                    let project = Project::with_queue(&found.design, board, BAUD, queue)?;
                    if matches!(project.check(), Ok(None)) && project.has_queue() == queue {
                        found.report.board = Some(board.name().into());
                        return Ok(Some(found));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Says what the smallest design needs of `board`.
    fn smallest(&mut self, board: &Board) -> Result<String> {
        let widths = WIDTHS[WIDTHS.len() - 1];
        let lanes = self.network.lanes.map_or(vec![1, 8], |own| vec![own]);
        let smallest = self.first_design(widths, &lanes)?;
        let usage = Project::new(&smallest.design, board, BAUD)?.estimate();
        let chip = board.chip();
        Ok(format!(
            "even with weights of {} bits it needs {} block RAMs of {}, and about {} LUTs of {}",
            widths.0,
            grouped(usage.brams),
            grouped(chip.block_rams),
            grouped(usage.luts),
            grouped(chip.luts)
        ))
    }

    /// The design with the first of `lanes` that gives one, or else the first error.
    fn first_design(&mut self, widths: (u8, u8), lanes: &[u8]) -> Result<Imported> {
        let designs = lanes.iter().map(|&lanes| self.design(widths, lanes, true));
        (designs.min_by_key(Result::is_err)).expect("there are lanes to try")
    }

    fn design(&mut self, widths: (u8, u8), lanes: u8, preload: bool) -> Result<Imported> {
        let known = self.rounded.iter().position(|known| known.0 == widths);
        let index = known.unwrap_or_else(|| {
            let (file, report) = self.round(widths);
            self.rounded.push((widths, file, report));
            self.rounded.len() - 1
        });
        let (_, mut file, mut report) = self.rounded[index].clone();
        (file.hardware.lanes, report.lanes) = (lanes, lanes);
        (file.hardware.preload, report.preload) = ((!preload).then_some(false), preload);
        let design =
            Design::new(file).map_err(|error| anyhow!("no design can hold it: {error}"))?;
        Ok(Imported { design, report })
    }

    fn round(&self, (weight_bits, state_bits): (u8, u8)) -> (DesignFile, Report) {
        let network = self.network;
        let widths = Widths {
            weight_bits,
            state_bits,
        };
        let (mut file, mut report) = (DesignFile::default(), Report::default());
        (file.layer, report.layers) = quantise::layers(network, widths, self.peaks);
        file.name = self.name.into();
        file.hardware.weight_bits = Some(weight_bits);
        file.hardware.state_bits = Some(state_bits);
        // A pool adds the same weight once for each of its places.
        let inputs = file.layer.iter().flat_map(|layer| &layer.input);
        let pools = inputs.filter_map(|input| Some(input.convolution.as_ref()?.pool));
        let area = pools.map(|[y, x]| u32::from(y) * u32::from(x)).max();
        let wide = area.filter(|&area| area > 64);
        file.hardware.sum_bits = wide.map(|area| (weight_bits + 3 + area.ilog2() as u8).min(24));
        file.input.lines = Some(network.lines as u32);
        file.input.sample_rate_hz = network.tick_rate_hz();
        (report.weight_bits, report.state_bits) = (weight_bits, state_bits);
        report.assumed = network.assumed.clone();
        (file, report)
    }
}
