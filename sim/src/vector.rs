//! Golden vectors: input words, and the transcript that every engine must make of them.
//!
//! Both are text that begins with the line `purkinje-vector 1`. An input has one signed word per
//! line. A transcript has a line for the spikes and potentials of each 100 ticks, one for each event,
//! and one for the final weights.

use std::fmt::Write;

use purkinje_model::{Design, Engine, EngineError, Event, Simulator};

const HEADER: &str = "purkinje-vector 1";
const TICKS_PER_LINE: usize = 100;

/// Runs `words` on `engine`, which must be as after power-up.
pub fn transcript(
    design: &Design,
    engine: &mut dyn Simulator,
    words: &[u16],
) -> Result<String, EngineError> {
    let (mut ticks, mut events) = (Vec::new(), Vec::new());
    engine.run_probed(words, &mut events, &mut |tick| {
        let values = tick
            .fired
            .iter()
            .copied()
            .chain(tick.potentials.iter().map(|&v| v as u16));
        ticks.push((tick.fired.len(), digest(values.map(u32::from))));
    })?;
    let mut text = format!("{HEADER}\ndesign {:08x}\n", design.hash());
    for (line, ticks) in ticks.chunks(TICKS_PER_LINE).enumerate() {
        let spikes: usize = ticks.iter().map(|tick| tick.0).sum();
        let state = digest(ticks.iter().map(|tick| tick.1));
        writeln!(
            text,
            "tick {} spikes {spikes} state {state:08x}",
            line * TICKS_PER_LINE
        )?;
    }
    Ok(text + &ending(design, engine, &events)?)
}

/// The end of a transcript, which is all that a board can show: its `events` and its weights.
pub fn ending(
    design: &Design,
    engine: &mut dyn Engine,
    events: &[Event],
) -> Result<String, EngineError> {
    let mut text = format!("events {}\n", events.len());
    for event in events {
        writeln!(text, "event {:04x} {}", event.tag, event.time)?;
    }
    let weights = engine.weights()?;
    let changed = crate::equivalence::changed(design, &weights);
    let state = digest(weights.iter().map(|&weight| weight as u32));
    writeln!(text, "weights changed {changed} state {state:08x}")?;
    Ok(text)
}

/// The text of an input.
pub fn format_input(words: &[u16]) -> String {
    words.iter().fold(format!("{HEADER}\n"), |text, &word| {
        text + &format!("{}\n", word as i16)
    })
}

/// The words of an input.
pub fn parse_input(text: &str) -> Result<Vec<u16>, EngineError> {
    let mut lines = text.lines().zip(1..);
    if lines.next().map(|(line, _)| line) != Some(HEADER) {
        return Err(format!("line 1: a vector begins with `{HEADER}`").into());
    }
    let word = |(line, number): (&str, u32)| match line.parse::<i16>() {
        Ok(word) => Ok(word as u16),
        Err(cause) => Err(format!("line {number}: {cause}").into()),
    };
    lines.map(word).collect()
}

/// FNV-1a, a word at a time.
fn digest(values: impl Iterator<Item = u32>) -> u32 {
    values.fold(0x811c_9dc5, |hash, value| {
        (hash ^ value).wrapping_mul(0x0100_0193)
    })
}
