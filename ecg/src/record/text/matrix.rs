//! A table in which every number counts, such as weights or spikes.
//!
//! Its cells are read as a record's are. But a record's rows are judged by the majority and its bad
//! ones left out; here the first line decides the delimiter, and a bad cell is an error.

use super::cell::{Decimal, Delimiter};
use super::table::is_comment;
use crate::{Error, Result};

/// Rows of equal length, all of finite numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    /// The columns' headings in lower case; empty if there are none.
    pub headings: Vec<String>,
    /// The length of a row.
    pub columns: usize,
    values: Vec<f64>,
    /// The line of each row; empty if the file is not text.
    lines: Vec<u32>,
    origin: String,
}

impl Matrix {
    /// `values` row by row, from the file called `origin`.
    pub fn new(origin: &str, columns: usize, values: Vec<f64>) -> Self {
        Self {
            columns,
            values,
            origin: origin.into(),
            ..Self::default()
        }
    }

    /// Reads text with commas, semicolons, tabs or spaces, with or without headings and row labels.
    pub fn parse(text: &str, origin: &str) -> Result<Self> {
        let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;".contains(c));
        let lines = (1..).zip(text.lines());
        let lines = lines.filter(|(_, l)| !is_blank(l) && !is_comment(l) && !l.starts_with("sep="));
        let first = lines.clone().next().map_or("", |(_, line)| line);
        let mut delimiters = b";\t,".map(Delimiter::Byte).into_iter();
        let delimiter = delimiters.find(|delimiter| delimiter.split(first).nth(1).is_some());
        let delimiter = delimiter.unwrap_or(Delimiter::Blanks);
        let mut rows = lines
            .map(|(line, text)| (line, cells(text, delimiter)))
            .peekable();

        // pandas numbers its headings and labels, and gives itself away by the empty corner.
        let is_heading = |cells: &[&str]| cells.iter().all(|cell| number(cell).is_none());
        let has_corner = |cells: &[&str]| cells.first() == Some(&"");
        let heading = rows.next_if(|(_, cells)| has_corner(cells) || is_heading(cells));
        let heading = heading.map_or(Vec::new(), |(_, cells)| cells);
        let is_label = |cells: &[&str]| cells.len() > 1 && number(cells[0]).is_none();
        let all_labelled = rows.peek().is_some() && rows.clone().all(|row| is_label(&row.1));
        let labels = usize::from(has_corner(&heading) || all_labelled);

        let mut matrix = Self::new(origin, heading.len().saturating_sub(labels), Vec::new());
        matrix.headings = Vec::from_iter(heading.iter().skip(labels).map(|h| h.to_lowercase()));
        for (line, cells) in rows {
            let invalid = |why| Error::invalid(format_args!("{origin}:{line}"), why);
            let found = cells.len().saturating_sub(labels);
            if matrix.columns == 0 {
                matrix.columns = found;
            }
            if found != matrix.columns || found == 0 {
                let above = matrix.columns;
                let why = format!("this row has {found} values, and those above have {above}");
                return Err(invalid(why));
            }
            for (column, cell) in (1..).zip(cells).skip(labels) {
                let why = || match cell {
                    "" => format!("column {column} is empty; write 0 for nothing"),
                    _ => format!("column {column}, `{cell:.30}`, is not a number"),
                };
                let value = number(cell).ok_or_else(|| invalid(why()))?;
                matrix.values.push(value);
            }
            matrix.lines.push(line);
        }
        Ok(matrix)
    }

    /// The rows, from the top.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks(self.columns.max(1))
    }

    /// Where row number `row` is, for an error.
    pub fn place(&self, row: usize) -> String {
        match self.lines.get(row) {
            Some(line) => format!("{}:{line}", self.origin),
            None => format!("{}, row {row}", self.origin),
        }
    }
}

/// Without the empty cells that a spreadsheet pads rows with.
fn cells(line: &str, delimiter: Delimiter) -> Vec<&str> {
    let mut cells = Vec::from_iter(delimiter.split(line));
    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

/// A comma that is still in a cell is a decimal one. Beside `1,024.5` it might not be, so that is
/// refused.
fn number(cell: &str) -> Option<f64> {
    match (cell.contains(','), cell.contains('.')) {
        (false, _) => Decimal::Point.bare_number(cell),
        (true, false) => Decimal::Comma.bare_number(cell),
        (true, true) => None,
    }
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
            "in:0,in:1\n1.5,-2\n3,4\n",
            "1,500;-2,000\n3.000;4\n",
        ] {
            let table = Matrix::parse(text, "t").unwrap();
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
            ("1,100;2\n1,024.5;3", "t:2: column 1, `1,024.5`, is not"),
            ("1,2\n#N/A,3", "t:2: column 1, `#N/A`, is not"),
            ("1,2,3\n4,,6", "t:2: column 2 is empty"),
        ] {
            let error = Matrix::parse(text, "t").unwrap_err().to_string();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
