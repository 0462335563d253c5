//! The results as aligned text, JSON or CSV.

use std::io::{self, Write};

use serde::Serialize;

use super::{Row, SpaceRow};
use crate::output::{Cell, Format, JSON_VERSION, Machine, Table, write_json};

/// A column's key in CSV, its heading for people, and its cell.
type Column<R> = (&'static str, &'static str, fn(&R) -> Cell);

const STEP_COLUMNS: [Column<Row>; 12] = [
    ("structure", "structure", |row| Cell::text(row.structure.to_string())),
    ("backend", "backend", |row| Cell::text(row.backend.to_string())),
    ("schedule", "schedule", |row| Cell::text(row.schedule.to_string())),
    ("threads", "n", |row| Cell::count(row.threads as u64)),
    ("operations", "operations", |row| Cell::count(row.operations)),
    ("accesses", "T", |row| Cell::count(row.accesses)),
    ("steps", "steps", |row| Cell::count(row.steps)),
    ("steps_per_access", "steps/T", |row| Cell::decimal(row.steps_per_access, 2)),
    ("max_steps_per_load", "max/load", |row| Cell::count(row.max_steps_per_load)),
    ("max_steps_per_cas", "max/CAS", |row| Cell::count(row.max_steps_per_cas)),
    ("bound", "bound", |row| Cell::count(row.bound)),
    ("hazard_steps", "hazard", |row| Cell::count(row.hazard_steps)),
];

const SPACE_COLUMNS: [Column<SpaceRow>; 7] = [
    ("backend", "backend", |row| Cell::text(row.backend.to_string())),
    ("registers", "m", |row| Cell::count(row.registers as u64)),
    ("threads", "n", |row| Cell::count(row.threads as u64)),
    ("register_bytes", "registers", |row| Cell::count(row.register_bytes)),
    ("slot_bytes", "slots", |row| Cell::count(row.slot_bytes)),
    ("total_bytes", "total", |row| Cell::count(row.total_bytes)),
    ("separate_bytes", "separate A and R", |row| Cell::count(row.separate_bytes)),
];

const STEP_LEGEND: &str = "\
n: simulated threads. T: the loads and CASes that the structure issued.
steps: the primitive steps that they took. max/load, max/CAS: the most that any one took.
hazard: further steps, on the hazard pointers of a stack or queue. A scan of the 4n slots comes once
in max(128, 8n) pops of small elements, so it adds less than one step to each. Not counted: the
O(n) steps with which a thread starts and exits.";

const SPACE_LEGEND: &str = "\
Bytes for m registers and n real threads. The last column is calculated: it is the total if each
register had an A and an R of its own.";

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    machine: Machine,
    seed: u64,
    results: &'a [Row],
    space: &'a [SpaceRow],
}

/// What one run of the command found.
pub(super) struct Results {
    pub(super) seed: u64,
    /// `None` if steps were not asked for.
    pub(super) steps: Option<Vec<Row>>,
    pub(super) space: Vec<SpaceRow>,
}

impl Results {
    pub(super) fn step_rows(&self) -> &[Row] {
        self.steps.as_deref().unwrap_or_default()
    }

    pub(super) fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        let Self { seed, steps, space } = self;
        match (format, steps) {
            (Format::Json, _) => {
                let (version, machine) = (JSON_VERSION, Machine::detect());
                let results = self.step_rows();
                write_json(out, &Document { version, machine, seed: *seed, results, space })
            }
            (Format::Csv, Some(steps)) => step_table(steps, format).write_csv(out),
            (Format::Csv, None) => table(&SPACE_COLUMNS, space, format).write_csv(out),
            (Format::Table, _) => {
                if let Some(steps) = steps {
                    writeln!(out, "{}\n{STEP_LEGEND}\n", step_table(steps, format))?;
                }
                if space.is_empty() {
                    return Ok(());
                }
                writeln!(out, "{}\n{SPACE_LEGEND}", table(&SPACE_COLUMNS, space, format))
            }
        }
    }
}

pub(crate) fn step_table<'a>(rows: impl IntoIterator<Item = &'a Row>, format: Format) -> Table {
    table(&STEP_COLUMNS, rows, format)
}

fn table<'a, R: 'a>(
    columns: &[Column<R>],
    rows: impl IntoIterator<Item = &'a R>,
    format: Format,
) -> Table {
    let name = |&(key, heading, _): &Column<R>| if format == Format::Csv { key } else { heading };
    let mut table = Table::new(columns.iter().map(name));
    for row in rows {
        table.push(columns.iter().map(|(_, _, cell)| cell(row)));
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn released_keys_keep_their_places() {
        let released = "structure,backend,schedule,threads,operations,accesses,steps,\
            steps_per_access,max_steps_per_load,max_steps_per_cas,bound,hazard_steps";
        assert!(STEP_COLUMNS.map(|(key, ..)| key).join(",").starts_with(released));
    }
}
