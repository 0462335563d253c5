//! The rows of a sweep, in which one field of each workload took several values.

use std::fmt;

use super::{BenchResults, Measure, Row, Warning, grouped};
use crate::output::{Cell, Table, units};

/// A field, and the value that it had in one row. `Display` gives it as `--vary` takes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Varied<'a> {
    pub(crate) field: &'a str,
    /// Those of the value, so that rows can be grouped by it.
    bits: u64,
}

impl Varied<'_> {
    pub(crate) fn cell(self) -> Cell {
        match f64::from_bits(self.bits) {
            whole if whole.fract() == 0.0 => Cell::count(whole as u64),
            fraction => Cell::number(fraction, fraction.to_string()),
        }
    }
}

impl fmt::Display for Varied<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.field, f64::from_bits(self.bits))
    }
}

impl Row {
    /// What the mean time of an operation is, for people to read.
    pub(crate) const MEAN_TIME: &str =
        "threads divided by throughput, so it includes retries, local work and waits for a core";

    pub(crate) fn varied(&self) -> Option<Varied<'_>> {
        Some(Varied { field: self.varied_field.as_ref()?, bits: self.varied_value?.to_bits() })
    }

    /// Returns such as `, registers=16`, to follow the workload's name. Outside a sweep it is empty.
    pub(crate) fn varied_suffix(&self) -> String {
        self.varied().map(|varied| format!(", {varied}")).unwrap_or_default()
    }

    /// Returns what its case is ranked by, as the nanoseconds of one operation.
    pub(crate) fn ranked_time(&self) -> f64 {
        match Measure::of(self) {
            Measure::Throughput => 1e9 * self.threads as f64 / self.ops_per_sec,
            tail => tail.time(self),
        }
    }
}

impl Measure {
    /// What [`Row::ranked_time`] is.
    pub(crate) fn time_name(self) -> &'static str {
        match self {
            Self::Throughput => "Mean time of an operation",
            Self::Occasional => "Occasional threads' p99",
            Self::Stalled => "Slowest operation beside a stall",
        }
    }
}

impl BenchResults {
    /// Returns the field that was varied, which is the same in every row.
    pub(crate) fn varied_field(&self) -> Option<&str> {
        self.rows.first()?.varied_field.as_deref()
    }

    /// Returns a table of the ranked times for each measure of a sweep, with a line for each value
    /// and a column for each backend.
    pub(crate) fn sweep_tables(&self) -> Vec<(Measure, Table)> {
        let Some(field) = self.varied_field() else { return Vec::new() };
        let measures = grouped(&self.rows, Measure::of).into_iter();
        measures.map(|(measure, rows)| (measure, times(field, &rows))).collect()
    }
}

fn times(field: &str, rows: &[&Row]) -> Table {
    let backends = grouped(rows.iter().copied(), |row| row.backend);
    let names = backends.iter().map(|(backend, _)| backend.to_string());
    let headings = ["structure", "workload", "threads", field].map(String::from);
    let mut table = Table::new(headings.into_iter().chain(names));
    for (_, curve) in
        grouped(rows.iter().copied(), |row| (row.structure, &row.workload, row.threads))
    {
        for (varied, case) in grouped(curve, Row::varied) {
            let leading = [
                Cell::text(case[0].structure.to_string()),
                Cell::text(&case[0].workload),
                case[0].threads_cell(),
                varied.map_or_else(Cell::missing, Varied::cell),
            ];
            let times = backends.iter().map(|(backend, _)| {
                case.iter().find(|row| row.backend == *backend).map_or_else(Cell::missing, |row| {
                    let doubtful = Warning::DOUBTS.iter().any(|&doubt| row.ranks_despite(doubt));
                    let (time, mark) = (row.ranked_time(), if doubtful { "? " } else { "" });
                    Cell::number(time, format!("{mark}{}", units::nanoseconds(time)))
                })
            });
            table.push(leading.into_iter().chain(times));
        }
    }
    table
}
