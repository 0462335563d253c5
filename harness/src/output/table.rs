//! A table of cells, as aligned text or as CSV.

use std::{
    fmt,
    io::{self, Write},
    iter,
};

use unicode_width::UnicodeWidthStr;

use super::Cell;

/// A longer cell pushes its own row to the right, instead of padding every other row.
const WIDEST_COLUMN: usize = 60;

/// Rows under a header. `Display` gives aligned text, with a newline after every row.
///
/// ```
/// use cas_harness::output::{Cell, Table};
///
/// let mut table = Table::new(["backend", "ratio"]);
/// table.push([Cell::text("native"), Cell::decimal(1.0, 2)]);
/// assert_eq!(table.to_string(), "backend  ratio\n-------  -----\nnative    1.00\n");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    header: Vec<Cell>,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with these column names and no rows.
    pub fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { header: header.into_iter().map(Cell::text).collect(), rows: Vec::new() }
    }

    /// Adds a row.
    ///
    /// # Panics
    ///
    /// If the row does not have one cell for each column.
    #[track_caller]
    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let row: Vec<_> = row.into_iter().collect();
        assert_eq!(row.len(), self.header.len(), "a row needs one cell for each column");
        self.rows.push(row);
    }

    /// Writes the header and the rows as CSV, with numbers unrounded, and flushes.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let mut csv = csv::Writer::from_writer(out);
        for line in self.lines() {
            csv.write_record(line.iter().map(|cell| cell.field().into_owned()))?;
        }
        csv.flush()
    }

    /// The header, then the rows.
    pub(crate) fn lines(&self) -> impl Iterator<Item = &[Cell]> {
        iter::once(&self.header).chain(&self.rows).map(Vec::as_slice)
    }

    /// For each column, whether it holds no text, and so is aligned to the right.
    pub(crate) fn numeric_columns(&self) -> Vec<bool> {
        let numeric = |column: usize| !self.rows.iter().any(|row| row[column].is_text());
        (0..self.header.len()).map(numeric).collect()
    }

    fn widths(&self) -> Vec<usize> {
        let width = |column: usize| {
            let widths = self.lines().map(|line| line[column].shown().width());
            widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
        };
        (0..self.header.len()).map(width).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (widths, numeric) = (self.widths(), self.numeric_columns());
        let rule: Vec<_> = widths.iter().map(|&width| Cell::text("-".repeat(width))).collect();
        for line in [&self.header, &rule].into_iter().chain(&self.rows) {
            let mut text = String::new();
            for ((cell, width), &numeric) in line.iter().zip(&widths).zip(&numeric) {
                let shown = cell.shown();
                // `format!` pads by characters, which is wrong for wide and combining ones.
                let padding = " ".repeat(width.saturating_sub(shown.width()));
                let (left, right) = if numeric { (&*padding, "") } else { ("", &*padding) };
                text.extend([left, &shown, right, "  "]);
            }
            writeln!(f, "{}", text.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(names: &[&str]) -> Table {
        let mut table = Table::new(["name", "n"]);
        for &name in names {
            table.push([Cell::text(name), Cell::count(1000)]);
        }
        table
    }

    #[test]
    fn columns_line_up_by_width_on_the_screen() {
        let lines = [
            "name        n",
            "------  -----",
            "東京都  1,000",
            "e\u{301}       1,000",
            "a\\nb    1,000",
            "",
        ];
        assert_eq!(named(&["東京都", "e\u{301}", "a\nb"]).to_string(), lines.join("\n"));
    }

    #[test]
    fn one_very_long_name_does_not_widen_the_other_rows() {
        let long = "x".repeat(500);
        let text = named(&[&long, "a"]).to_string();
        assert!(text.ends_with(&format!("{long}  1,000\na     1,000\n")), "{text}");
    }

    #[test]
    fn csv_keeps_each_name_in_one_field() {
        let mut out = Vec::new();
        named(&["a,\"b\"", "=A1"]).write_csv(&mut out).unwrap();
        assert_eq!(String::from_utf8(out).unwrap(), "name,n\n\"a,\"\"b\"\"\",1000\n'=A1,1000\n");
    }

    #[test]
    #[should_panic(expected = "one cell for each column")]
    fn a_short_row_is_refused() {
        named(&[]).push([Cell::missing()]);
    }
}
