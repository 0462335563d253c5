//! The table of results, and whether all of them kept their bounds.

use cas_benches::{Grid, verdict};
use cas_harness::output::{Cell, Table};

/// The rows that the manual shows.
const SHOWN: [&str; 7] = [
    "empty queue",
    "queue, peak of 64 threads",
    "queue of 16 KiB elements, peak of 8 threads",
    "map, never used",
    "map, one entry on one thread",
    "map of 1 million",
    "map, peak in late churn",
];

pub(crate) struct Report {
    pub(crate) grid: Grid,
    pub(crate) table: Table,
    /// The backend of the rows that follow.
    pub(crate) backend: &'static str,
    pub(crate) within_bounds: bool,
}

impl Report {
    pub(crate) fn new() -> Self {
        let table = Table::new(["what", "backend", "result", "at most", "unit", ""]);
        Self { grid: Grid::new(&["what", "unit"]), table, backend: "", within_bounds: true }
    }

    pub(crate) fn row(&mut self, what: &str, result: f64, unit: &str, at_most: Option<f64>) {
        let met = at_most.map(|bound| result <= bound);
        self.within_bounds &= met != Some(false);
        let places = if result.fract() == 0.0 || result >= 10.0 { 0 } else { 2 };
        if SHOWN.contains(&what) && !unit.starts_with('%') && self.backend != "paper" {
            self.grid.put(&[what, unit], self.backend, format!("{result:.places$}"));
        }
        self.table.push([
            Cell::text(what),
            Cell::text(self.backend),
            Cell::decimal(result, if result.fract() == 0.0 { 0 } else { 2 }),
            at_most.map_or_else(Cell::missing, |bound| Cell::decimal(bound, 0)),
            Cell::text(unit),
            met.map_or_else(|| Cell::text(""), verdict),
        ]);
    }
}
