//! Runs any design on a stimulus, and records what its network does.

mod picture;
mod plot;
mod recorder;
mod stimulus;

use anyhow::{Context, Result, anyhow, bail};
use purkinje_model::host::Timeline;
use purkinje_model::{Design, Engine, EventKind, Simulator, Tick};

use crate::{interrupt, terminal};
pub(crate) use recorder::Recorder;
pub(crate) use stimulus::Stimulus;

/// Records every tick of a simulator.
pub(crate) fn run(
    engine: &mut dyn Simulator,
    stimulus: &Stimulus,
    recorder: &mut Recorder,
) -> Result<()> {
    feed(stimulus, |_, words| {
        let mut written = Ok(());
        let outcome = engine.run_probed(words, &mut Vec::new(), &mut |tick| {
            if written.is_ok() {
                written = recorder.tick(tick);
            }
        });
        outcome.map_err(|error| anyhow!(error)).and(written)
    })
}

/// Records the spikes that a board reports, and those that it was sent.
pub(crate) fn run_on_board(
    design: &Design,
    board: &mut dyn Engine,
    stimulus: &Stimulus,
    recorder: &mut Recorder,
) -> Result<()> {
    let per_sample = usize::from(design.ticks_per_sample());
    feed(stimulus, |samples, words| {
        let mut events = Vec::new();
        board
            .run(words, &mut events)
            .map_err(|error| anyhow!(error))?;
        let mut ticks: Vec<Vec<u16>> = (samples.clone())
            .flat_map(|sample| vec![stimulus.lines_at(sample).collect(); per_sample])
            .collect();
        for event in events {
            if let EventKind::Spike { address, tick } = event.kind() {
                let sample = Timeline::unwrap_time(event, samples.end) - samples.start as i64;
                let index = usize::try_from(sample * per_sample as i64 + i64::from(tick));
                match index.ok().and_then(|index| ticks.get_mut(index)) {
                    Some(fired) if usize::from(address) < design.addresses() => fired.push(address),
                    _ => {
                        bail!("the board sent a spike that its design cannot make; flash it again")
                    }
                }
            }
        }
        let potentials = &[];
        (ticks.iter()).try_for_each(|fired| recorder.tick(Tick { fired, potentials }))
    })
}

/// Hands `send` the words of a few samples at a time, until the end or Ctrl-C.
fn feed(
    stimulus: &Stimulus,
    mut send: impl FnMut(std::ops::Range<u64>, &[u16]) -> Result<()>,
) -> Result<()> {
    const PIECE: u64 = 64;
    let progress = terminal::progress("simulating", Some(stimulus.samples()));
    for start in (0..stimulus.samples()).step_by(PIECE as usize) {
        interrupt::check()?;
        let samples = start..stimulus.samples().min(start + PIECE);
        send(samples.clone(), &stimulus.words(samples.clone()))?;
        progress.set_position(samples.end);
    }
    Ok(())
}

/// The addresses that `--trace` names; by default the first of each population.
pub(crate) fn traced(design: &Design, names: &[String]) -> Result<Vec<u16>> {
    if names.is_empty() {
        return Ok(design.populations().iter().map(|p| p.first).collect());
    }
    let mut addresses = Vec::new();
    for name in names {
        let (population, index) = name.split_once(':').unzip();
        let population = design
            .population(population.unwrap_or(name))
            .with_context(|| {
                let known: Vec<_> = design.populations().iter().map(|p| &*p.name).collect();
                format!("--trace {name}: the populations are {}", known.join(", "))
            })?;
        let (first, last) = (population.first, population.size - 1);
        match index.map(str::parse::<u16>) {
            None => addresses.extend(first..=first + last),
            Some(Ok(index)) if index <= last => addresses.push(first + index),
            Some(_) => bail!("--trace {name}: give an index from 0 to {last}"),
        }
    }
    Ok(addresses)
}

/// The name of the population that holds `address`, or `input`, and the index within it.
fn name_of(design: &Design, address: u16) -> (&str, u16) {
    let holder = design.populations().iter().rfind(|p| p.first <= address);
    holder.map_or(("input", address), |p| (&p.name, address - p.first))
}
