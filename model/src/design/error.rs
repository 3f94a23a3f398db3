//! Errors in a design, and the way from a key back to its line.

use std::fmt::Display;
use std::ops::RangeInclusive;

use toml::de::{DeTable, DeValue};

/// A design cannot be built. It prints as `net.toml:14: population[2].size: cause`.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{origin}{}: {message}", line.map_or(String::new(), |line| format!(":{line}")))]
#[non_exhaustive]
pub struct DesignError {
    /// The file or built-in name.
    pub origin: String,
    /// Counted from 1; `None` if the design was not read from text.
    pub line: Option<usize>,
    /// The key, the cause and the way out.
    pub message: String,
}

/// What is wrong with one key.
pub(crate) struct Fault {
    key: String,
    cause: String,
}

pub(crate) type Checked<T> = Result<T, Fault>;

/// A table of the file, such as `population[2]`; empty for the top level.
pub(crate) struct Place(String);

impl Place {
    pub(crate) fn table(name: &str) -> Self {
        Self(name.into())
    }

    pub(crate) fn item(list: &str, index: usize) -> Self {
        Self(format!("{list}[{index}]"))
    }

    /// A fault in `key`, or with an empty key in the table as a whole.
    pub(crate) fn fault(&self, key: &str, cause: impl Display) -> Fault {
        let key = format!("{}.{key}", self.0).trim_matches('.').into();
        Fault {
            key,
            cause: cause.to_string(),
        }
    }

    pub(crate) fn require(&self, holds: bool, key: &str, cause: impl Display) -> Checked<()> {
        if holds {
            Ok(())
        } else {
            Err(self.fault(key, cause))
        }
    }

    pub(crate) fn within<T: PartialOrd + Display>(
        &self,
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Checked<T> {
        let (low, high) = (range.start(), range.end());
        let cause = format_args!("{value} is out of range; use {low} to {high}");
        self.require(range.contains(&value), key, cause)?;
        Ok(value)
    }

    /// A `time` as 1 to `most` samples, of which its unit has `per_unit`.
    pub(crate) fn samples(&self, key: &str, time: f64, per_unit: f64, most: u16) -> Checked<u16> {
        let time = self.within(key, time, 1.0 / per_unit..=f64::from(most) / per_unit)?;
        Ok((time * per_unit).round() as u16)
    }

    /// A fault for a table list that is longer than `limit`.
    pub(crate) fn at_most(list: &str, count: usize, limit: usize) -> Checked<()> {
        let cause = format_args!("there are {count} [[{list}]] tables; the limit is {limit}");
        Self::item(list, limit).require(count <= limit, "", cause)
    }

    /// The position of `name` among `names`.
    pub(crate) fn find<'a>(
        &self,
        key: &str,
        name: &str,
        names: impl Iterator<Item = &'a str>,
    ) -> Checked<usize> {
        let names: Vec<_> = names.collect();
        names
            .iter()
            .position(|known| *known == name)
            .ok_or_else(|| {
                let known = if names.is_empty() {
                    "none".into()
                } else {
                    names.join(", ")
                };
                self.fault(
                    key,
                    format_args!("\"{name}\" is not defined; the names known here: {known}"),
                )
            })
    }

    /// Checks the spelling of a name.
    pub(crate) fn word(&self, key: &str, name: &str) -> Checked<()> {
        let plain = |c: char| c.is_alphanumeric() || "_-".contains(c);
        let is_word = !name.is_empty() && name.chars().all(plain);
        self.require(is_word, key, "give a name of letters, digits, _ and -")
    }

    /// Checks the `name` key of a table.
    pub(crate) fn new_name<'a>(
        &self,
        name: &str,
        mut taken: impl Iterator<Item = &'a str>,
    ) -> Checked<()> {
        self.word("name", name)?;
        self.require(
            !taken.any(|other| other == name),
            "name",
            format_args!("\"{name}\" is taken"),
        )
    }
}

impl Fault {
    pub(crate) fn locate(self, origin: &str, text: Option<&str>) -> DesignError {
        let line = text.and_then(|text| line_of_key(text, &self.key));
        DesignError::new(origin, line, format!("{}: {}", self.key, self.cause))
    }
}

impl DesignError {
    pub(crate) fn new(origin: &str, line: Option<usize>, message: String) -> Self {
        Self {
            origin: origin.into(),
            line,
            message,
        }
    }

    pub(crate) fn syntax(error: &toml::de::Error, origin: &str, text: &str) -> Self {
        let line = error.span().map(|span| line_at(text, span.start));
        Self::new(origin, line, error.message().trim().into())
    }
}

/// The line of `key`, or of the nearest table around it that the text has.
pub(crate) fn line_of_key(text: &str, key: &str) -> Option<usize> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut start) = (&root, 0);
    for part in key.split(['.', '[', ']']).filter(|part| !part.is_empty()) {
        let child = part
            .parse::<usize>()
            .map_or_else(|_| value.get(part), |index| value.get(index));
        // A matrix that is not written out came from a file.
        let file = || value.get("weights_file").filter(|_| part == "weights");
        let Some(child) = child.or_else(file) else {
            break;
        };
        (value, start) = (child.get_ref(), child.span().start);
    }
    Some(line_at(text, start))
}

fn line_at(text: &str, offset: usize) -> usize {
    1 + text
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
}
