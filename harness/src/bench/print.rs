//! The results of `bench` as a table, as JSON and as CSV.

use std::io::{self, Write};

use serde::Serialize;

use super::Row;
use super::agenda::Agenda;
use crate::output::{Cell, Format, JSON_VERSION, Machine, Table, units, write_json};

/// Everything that is printed. Its fields are the keys of the JSON output.
#[derive(Serialize)]
pub(super) struct Results<'a> {
    version: u32,
    machine: &'a Machine,
    settings: Settings,
    /// False if the run was cut short.
    complete: bool,
    results: &'a [Row],
}

#[derive(Serialize)]
struct Settings {
    duration_secs: f64,
    repeats: usize,
    seed: u64,
    key_file: Option<KeyCounts>,
}

#[derive(Serialize)]
struct KeyCounts {
    lines: usize,
    distinct: usize,
}

impl<'a> Results<'a> {
    pub(super) fn new(agenda: &Agenda, machine: &'a Machine, rows: &'a [Row]) -> Self {
        let key_file = agenda.key_file.as_ref();
        let settings = Settings {
            duration_secs: agenda.duration.as_secs_f64(),
            repeats: agenda.repeats,
            seed: agenda.seed,
            key_file: key_file
                .map(|file| KeyCounts { lines: file.lines.len(), distinct: file.distinct.len() }),
        };
        let complete = rows.len() == agenda.rows();
        Self { version: JSON_VERSION, machine, settings, complete, results: rows }
    }

    pub(super) fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match format {
            Format::Json => write_json(out, self),
            Format::Csv => csv(self.results).write_csv(out),
            Format::Table => self.write_text(&mut out).and_then(|()| out.flush()),
        }
    }

    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let Settings { duration_secs, repeats, seed, key_file } = &self.settings;
        let duration = units::nanoseconds(duration_secs * 1e9);
        writeln!(out, "{}", self.machine)?;
        writeln!(out, "Median of {repeats} x {duration}, seed {seed}")?;
        if let Some(KeyCounts { lines, distinct }) = key_file {
            writeln!(out, "Key file: {lines} lines, {distinct} distinct")?;
        }
        writeln!(out, "\n{}", table(self.results))?;
        writeln!(out, "vs native  throughput divided by native's: higher is faster")?;
        writeln!(out, "spread     the fastest repeat less the slowest, over the median")?;
        writeln!(out, "p50-max    the time of one operation and one reading of the clock")?;
        writeln!(out, "fairness   the slowest thread's share of the work: 1 is an equal share")?;
        if self.results.iter().any(|row| row.oversubscribed) {
            writeln!(out, "*          more threads than cores")?;
        }
        Ok(())
    }
}

fn table(rows: &[Row]) -> Table {
    let mut table = Table::new(["structure", "workload"].into_iter().chain(Row::headings()));
    for row in rows {
        let names = [Cell::text(row.structure.to_string()), Cell::text(&row.workload)];
        table.push(names.into_iter().chain(row.cells()));
    }
    table
}

fn csv(rows: &[Row]) -> Table {
    type Column = (&'static str, fn(&Row) -> Cell);
    fn exact(value: f64) -> Cell {
        Cell::number(value, value.to_string())
    }
    let columns: [Column; 16] = [
        ("structure", |row| Cell::text(row.structure.to_string())),
        ("workload", |row| Cell::text(&row.workload)),
        ("threads", |row| Cell::count(row.threads as u64)),
        ("backend", |row| Cell::text(row.backend.to_string())),
        ("ops_per_sec", |row| exact(row.ops_per_sec)),
        ("ops_per_sec_min", |row| exact(row.ops_per_sec_min)),
        ("ops_per_sec_max", |row| exact(row.ops_per_sec_max)),
        ("spread", |row| exact(row.spread)),
        ("ratio_to_native", |row| row.ratio_to_native.map_or_else(Cell::missing, exact)),
        ("latency_p50_ns", |row| Cell::count(row.latency_p50_ns)),
        ("latency_p99_ns", |row| Cell::count(row.latency_p99_ns)),
        ("latency_p999_ns", |row| Cell::count(row.latency_p999_ns)),
        ("latency_max_ns", |row| Cell::count(row.latency_max_ns)),
        ("fairness", |row| exact(row.fairness)),
        ("peak_bytes", |row| row.peak_bytes.map_or_else(Cell::missing, Cell::count)),
        ("oversubscribed", |row| Cell::text(row.oversubscribed.to_string())),
    ];
    let mut table = Table::new(columns.map(|(name, _)| name));
    for row in rows {
        table.push(columns.map(|(_, cell)| cell(row)));
    }
    table
}
