//! Puts fitted values into the text of a design file, and leaves the rest of it as it is.

use purkinje_model::Design;
use toml_edit::{Array, DocumentMut, Item, TableLike, Value};

use crate::{Error, Result};

/// `text` with the weights and thresholds of `fitted`, which was trained from it by `command`.
pub fn rewrite(text: &str, fitted: &Design, command: &str) -> Result<String> {
    let mut document: DocumentMut = text
        .trim_start_matches('\u{feff}')
        .parse()
        .map_err(|error| Error::unsuitable(fitted.name(), error))?;
    set(document.as_table_mut(), "trained_by", command.into());
    for (table, population) in tables(&mut document, "population")
        .into_iter()
        .zip(&fitted.file().population)
    {
        for (key, threshold) in [
            ("threshold", population.threshold),
            ("up_threshold", population.up_threshold),
        ] {
            if let Some(threshold) = threshold {
                set(table, key, i64::from(threshold).into());
            }
        }
    }
    for (table, projection) in tables(&mut document, "projection")
        .into_iter()
        .zip(&fitted.file().projection)
    {
        let Some(weights) = &projection.weights else {
            continue;
        };
        for key in ["weight", "weight_range", "weights_file", "scale"] {
            table.remove(key);
        }
        let row = |row: &Vec<i8>| {
            Value::from_iter(row.iter().map(|&weight| i64::from(weight))).decorated("\n  ", "")
        };
        let mut matrix = Array::new();
        weights
            .iter()
            .for_each(|weights| matrix.push_formatted(row(weights)));
        matrix.set_trailing_comma(true);
        matrix.set_trailing("\n");
        set(table, "weights", matrix.into());
    }
    let text = document.to_string();
    if Design::parse(&text, fitted.name())?.hash() != fitted.hash() {
        return Err(Error::unsuitable(
            fitted.name(),
            "this is not the text that the design was trained from",
        ));
    }
    Ok(text)
}

/// The tables of a list, whichever way the file spells it.
fn tables<'a>(document: &'a mut DocumentMut, key: &str) -> Vec<&'a mut dyn TableLike> {
    match document.get_mut(key) {
        Some(Item::ArrayOfTables(tables)) => tables.iter_mut().map(|table| table as _).collect(),
        Some(Item::Value(Value::Array(values))) => values
            .iter_mut()
            .filter_map(|value| Some(value.as_inline_table_mut()? as _))
            .collect(),
        _ => Vec::new(),
    }
}

/// Sets a value, keeping the comments above and beside it.
fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    if let Some(old) = table.get_mut(key).and_then(Item::as_value_mut) {
        *value.decor_mut() = old.decor().clone();
        *old = value;
    } else {
        table.insert(key, Item::Value(value));
    }
}
