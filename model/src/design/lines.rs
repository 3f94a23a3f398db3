//! Gives the input lines their addresses, in the groups that projections name.

use std::ops::Range;

use super::error::{Checked, Place};
use super::file::DesignFile;
use super::limits;

/// Consecutive input lines with a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LineGroup {
    /// `input`, `rhythm`, or an encoder's `group`.
    pub name: String,
    /// The lines' addresses.
    pub range: Range<usize>,
}

/// The groups of a design whose encoders have been counted; never empty.
pub(super) fn groups(file: &DesignFile) -> Checked<Vec<LineGroup>> {
    let mut groups = Vec::new();
    if let Some(lines) = file.input.lines {
        add(&mut groups, "input", lines as usize);
    }
    for (index, encoder) in file.encoder.iter().enumerate() {
        let (place, name) = (Place::item("encoder", index), encoder.group_name());
        let earlier = &groups[..groups.len().saturating_sub(1)];
        let cause = format_args!("the encoders of \"{name}\" must follow one another");
        place.require(earlier.iter().all(|own| own.name != name), "group", cause)?;
        place.word("group", name)?;
        place.require(name != "rhythm", "group", "\"rhythm\" is taken")?;
        let lines = encoder.delays().len() * (1 + usize::from(encoder.falling));
        add(&mut groups, name, lines);
        let cause = format_args!("too many groups; the limit is {}", limits::LINE_GROUPS);
        place.require(groups.len() <= limits::LINE_GROUPS, "group", cause)?;
    }
    if let Some(rhythm) = &file.rhythm {
        let lines = Place::table("rhythm").within("lines", rhythm.lines, 1..=64)?;
        add(&mut groups, "rhythm", lines.into());
    }
    Ok(groups)
}

fn add(groups: &mut Vec<LineGroup>, name: &str, lines: usize) {
    let first = groups.last().map_or(0, |last| last.range.end);
    match groups.last_mut() {
        Some(last) if last.name == name => last.range.end += lines,
        _ => groups.push(LineGroup {
            name: name.into(),
            range: first..first + lines,
        }),
    }
}
