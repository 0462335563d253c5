//! A Markdown table that is filled one figure at a time.

use std::fmt;

/// Rows and columns stand in the order of their first figures. Figures that are put into the same
/// cell are joined by slashes.
pub(crate) struct Grid {
    labels: Vec<String>,
    columns: Vec<String>,
    rows: Vec<(Vec<String>, Vec<Vec<String>>)>,
}

impl Grid {
    /// Takes the headings of the columns that name a row.
    pub(crate) fn new(labels: &[&str]) -> Self {
        Self { labels: owned(labels), columns: Vec::new(), rows: Vec::new() }
    }

    /// Adds a figure to a cell. `row` has a word for each of the labels.
    pub(crate) fn put(&mut self, row: &[&str], column: &str, figure: String) {
        let column = place(&mut self.columns, |name| name == column, || column.to_owned());
        let row = place(&mut self.rows, |(name, _)| name == row, || (owned(row), Vec::new()));
        let cells = &mut self.rows[row].1;
        cells.resize(cells.len().max(column + 1), Vec::new());
        cells[column].push(figure);
    }
}

/// Writes a figure with two digits, or more if it has more before the point.
pub(crate) fn rounded(figure: f64) -> String {
    if figure > 0.0 && figure < 0.005 {
        return "<0.01".into();
    }
    let places = usize::from(figure < 9.95) + usize::from(figure < 0.995);
    format!("{figure:.places$}")
}

fn owned(words: &[&str]) -> Vec<String> {
    words.iter().map(|&word| word.to_owned()).collect()
}

fn place<T>(all: &mut Vec<T>, is_it: impl Fn(&T) -> bool, new: impl FnOnce() -> T) -> usize {
    all.iter().position(is_it).unwrap_or_else(|| {
        all.push(new());
        all.len() - 1
    })
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| {} | {} |", self.labels.join(" | "), self.columns.join(" | "))?;
        writeln!(f, "|{}{}", "---|".repeat(self.labels.len()), "--:|".repeat(self.columns.len()))?;
        for (name, cells) in &self.rows {
            let mut cells: Vec<_> = cells.iter().map(|figures| figures.join("/")).collect();
            cells.resize(self.columns.len(), String::new());
            writeln!(f, "| {} | {} |", name.join(" | "), cells.join(" | "))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_figures_keep_two_digits() {
        assert_eq!(
            [0.001, 0.314, 0.999, 4.12, 9.99, 314.2].map(rounded),
            ["<0.01", "0.31", "1.0", "4.1", "10", "314"]
        );
    }

    #[test]
    fn figures_find_their_cells_in_any_order() {
        let mut grid = Grid::new(&["case"]);
        for (row, column, figure) in [("a", "x", 1), ("b", "y", 2), ("a", "x", 3)] {
            grid.put(&[row], column, figure.to_string());
        }
        let expected = "| case | x | y |\n|---|--:|--:|\n| a | 1/3 |  |\n| b |  | 2 |\n";
        assert_eq!(grid.to_string(), expected);
    }
}
