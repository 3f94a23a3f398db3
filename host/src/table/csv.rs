//! Text tables: commas, semicolons, tabs or spaces, with or without headings and row labels.

use anyhow::{Context, Result, ensure};

use super::Table;

pub(super) fn parse(text: &str, origin: String) -> Result<Table> {
    let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;".contains(c));
    let lines = (1..).zip(text.lines()).filter(|&(_, line)| {
        !is_blank(line) && !line.trim_start().starts_with('#') && !line.starts_with("sep=")
    });
    let first = lines.clone().next().map_or("", |(_, line)| line);
    let unquoted: String = first.split('"').step_by(2).collect();
    let separator = [';', '\t', ','].into_iter().find(|&c| unquoted.contains(c));
    let mut rows = lines
        .map(|(line, text)| (line, cells(text, separator)))
        .peekable();

    // pandas numbers its headings and labels, and gives itself away by the empty corner.
    let is_heading = |cells: &[&str]| cells.iter().all(|cell| number(cell).is_none());
    let has_corner = |cells: &[&str]| cells.first() == Some(&"");
    let heading = rows.next_if(|(_, cells)| has_corner(cells) || is_heading(cells));
    let heading = heading.map_or(Vec::new(), |(_, cells)| cells);
    let is_label = |cells: &[&str]| cells.len() > 1 && number(cells[0]).is_none();
    let labels = usize::from(
        has_corner(&heading) || (rows.peek().is_some() && rows.clone().all(|row| is_label(&row.1))),
    );

    let headings = heading.iter().skip(labels).map(|cell| cell.to_lowercase());
    let mut table = Table {
        headings: headings.collect(),
        ..Table::default()
    };
    table.columns = table.headings.len();
    for (line, cells) in rows {
        let found = cells.len().saturating_sub(labels);
        if table.columns == 0 {
            table.columns = found;
        }
        ensure!(
            found == table.columns && found > 0,
            "{origin}:{line}: this row has {found} values, and those above have {}",
            table.columns
        );
        for (column, cell) in (1..).zip(cells).skip(labels) {
            table.values.push(number(cell).with_context(|| match cell {
                "" => format!("{origin}:{line}: column {column} is empty; write 0 for nothing"),
                _ => format!("{origin}:{line}: column {column}, `{cell:.30}`, is not a number"),
            })?);
        }
        table.lines.push(line);
    }
    Ok(Table { origin, ..table })
}

/// Without their quotes, and without the empty cells that a spreadsheet pads rows with.
fn cells(line: &str, separator: Option<char>) -> Vec<&str> {
    let mut quoted = false;
    let pieces = line.split(|c: char| {
        quoted ^= c == '"';
        !quoted && separator.map_or(c.is_whitespace(), |separator| c == separator)
    });
    let mut cells: Vec<_> = pieces
        .filter(|piece| separator.is_some() || !piece.is_empty())
        .map(|piece| piece.trim().trim_matches('"').trim())
        .collect();
    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

/// A comma that is still in a cell is a decimal one.
fn number(cell: &str) -> Option<f64> {
    let localised = || cell.replace(',', ".").replace('−', "-").parse().ok();
    let value = cell.parse().ok().or_else(localised);
    value.filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_dialect_gives_the_same_table() {
        for text in [
            "1.5,-2\n3,4",
            "1.5, -2,,\n\n3, 4,,\n,,,\n",
            "sep=;\n1,5;−2\n3;4\n",
            "\"1,5\",\"-2\"\n\"3\",\"4\"\n",
            "1,5\t-2\n3\t4\n",
            "# numpy\n 1.5e+00  -2.0e+00\n3 4\n",
            "\"a; b\",c\n1.5,-2\n3,4\n",
            ",0,1\n0,1.5,-2\n1,3,4\n",
            "from,a,b\nx,1.5,-2\ny,3,4\n",
            "x,1.5,-2\ny,3,4\n",
        ] {
            let table = parse(text, "t".into()).unwrap();
            assert_eq!(
                Vec::from_iter(table.rows()),
                [[1.5, -2.0], [3.0, 4.0]],
                "{text}"
            );
        }
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (text, message) in [
            ("1,2\n\n3", "t:3: this row has 1 values"),
            ("1,x\n3,4", "t:1: column 2, `x`, is not"),
            ("x,2\n3,4", "t:1: column 1, `x`, is not"),
            ("1,2\n3,nan", "t:2: column 2, `nan`, is not"),
            ("1,2,3\n4,,6", "t:2: column 2 is empty"),
        ] {
            let error = parse(text, "t".into()).unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
