//! The table of results, and whether all of them kept their bounds.

use std::fmt::Display;

use cas_harness::output::{Cell, Table};
use serde_json::json;

pub(crate) struct Report {
    /// Each row as JSON.
    pub(crate) rows: Vec<String>,
    pub(crate) table: Table,
    /// The backend of the rows that follow.
    pub(crate) backend: &'static str,
    pub(crate) within_bounds: bool,
}

impl Report {
    pub(crate) fn new() -> Self {
        let table = Table::new(["what", "backend", "result", "at most", "unit", ""]);
        Self { rows: Vec::new(), table, backend: "", within_bounds: true }
    }

    /// Adds a row for the worst of the named results, and one for each that misses the bound.
    pub(crate) fn worst(
        &mut self,
        what: &str,
        cases: &[(impl Display, f64)],
        unit: &str,
        at_most: f64,
    ) {
        let worst = cases.iter().map(|case| case.1).reduce(f64::max).expect("there are cases");
        self.row(what, worst, unit, Some(at_most));
        for (case, result) in cases.iter().filter(|case| case.1 > at_most) {
            self.row(&format!("{what}: {case}"), *result, unit, Some(at_most));
        }
    }

    pub(crate) fn row(&mut self, what: &str, result: f64, unit: &str, at_most: Option<f64>) {
        let met = at_most.map(|bound| result <= bound);
        self.within_bounds &= met != Some(false);
        let row = json!({ "what": what, "backend": self.backend, "result": result, "unit": unit });
        self.rows.push(row.to_string());
        self.table.push([
            Cell::text(what),
            Cell::text(self.backend),
            Cell::decimal(result, if result.fract() == 0.0 { 0 } else { 2 }),
            at_most.map_or_else(Cell::missing, |bound| Cell::decimal(bound, 0)),
            Cell::text(unit),
            Cell::text(met.map_or("", |met| if met { "met" } else { "missed" })),
        ]);
    }
}
