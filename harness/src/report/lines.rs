//! The rows of `bench` as lines: against the varied value in a sweep, and otherwise against the threads.

use super::plot::Series;
use crate::results::{Row, grouped};

fn x(row: &Row) -> f64 {
    row.varied_value.unwrap_or(row.threads as f64)
}

/// A line for each backend, through the rows that have a `figure`.
pub(super) fn lines(rows: &[&Row], figure: fn(&Row) -> Option<f64>) -> Vec<Series> {
    let point = |row: &&Row| Some((x(row), figure(row)?));
    let backends = grouped(rows.iter().copied(), |row| row.backend).into_iter();
    backends.map(|(backend, rows)| Series::new(backend, rows.iter().filter_map(point))).collect()
}

/// The lines of throughput, with bars that span the repeats.
pub(super) fn rates(rows: &[&Row]) -> Vec<Series> {
    let bar = |row: &&Row| (x(row), row.ops_per_sec_min, row.ops_per_sec_max);
    let mut series = lines(rows, |row| Some(row.ops_per_sec));
    for line in &mut series {
        line.bars = rows.iter().filter(|row| row.backend == line.backend).map(bar).collect();
    }
    series
}
