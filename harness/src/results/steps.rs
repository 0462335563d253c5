//! All that one run of `steps` found, and its two tables.

use std::fmt;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::Origin;
use super::counted::Counted;
use crate::BackendKind;
use crate::output::{Cell, Format, Table};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct StepResults {
    #[serde(flatten)]
    pub(crate) origin: Origin,
    /// `None` for results that were saved as CSV.
    pub(crate) seed: Option<u64>,
    #[serde(rename = "results")]
    pub(crate) rows: Vec<Row>,
    pub(crate) space: Vec<SpaceRow>,
}

impl StepResults {
    /// Works out the keys that releases up to 0.1.2 did not write.
    pub(super) fn fill_in(&mut self) {
        let case = |row: &Row| (row.structure, row.schedule, row.threads, row.registers);
        let native = self.rows.iter().filter(|row| row.backend == BackendKind::Native);
        let native: HashMap<_, _> = native.map(|row| (case(row), row.steps)).collect();
        for row in &mut self.rows {
            row.work_out_ratios(native.get(&case(row)).copied());
            row.registers = row.registers.or((row.structure == Counted::Register).then_some(1));
        }
    }
}

/// The order in which simulated threads take their steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Schedule {
    /// Each step goes to a thread drawn at random.
    Random,
    /// The threads take one step each, in turn, so that they all contend at once.
    LockStep,
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Random => "random",
            Self::LockStep => "lock-step",
        })
    }
}

/// What was counted in one run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row {
    /// What ran.
    pub(crate) structure: Counted,
    /// What it was built on. Never the lock.
    pub(crate) backend: BackendKind,
    /// The order of the steps.
    pub(crate) schedule: Schedule,
    /// n, the number of simulated threads.
    pub(crate) threads: usize,
    /// The structure's own operations, such as pushes, of all threads together.
    pub(crate) operations: u64,
    /// T, the loads and CASes that those operations issued.
    pub(crate) accesses: u64,
    /// The primitive steps that those loads and CASes took.
    pub(crate) steps: u64,
    /// `steps` divided by `accesses`.
    pub(crate) steps_per_access: f64,
    /// The most steps that any one load took.
    pub(crate) max_steps_per_load: u64,
    /// The most steps that any one CAS took.
    pub(crate) max_steps_per_cas: u64,
    /// The most steps that the backend allows a CAS, whatever n.
    pub(crate) bound: u64,
    /// The word operations and fences of a stack's or queue's hazard pointers. Not among `steps`.
    /// The first release did not count them.
    pub(crate) hazard_steps: Option<u64>,
    /// m, where bare registers ran. A structure makes its own as it goes.
    pub(crate) registers: Option<usize>,
    /// `steps` divided by `operations`.
    #[serde(default)]
    pub(crate) steps_per_operation: f64,
    /// `steps` divided by native's under the same schedule, threads and registers. Only the files
    /// of earlier releases can lack the means to tell.
    pub(crate) steps_vs_native: Option<f64>,
}

impl Row {
    pub(crate) fn work_out_ratios(&mut self, native_steps: Option<u64>) {
        self.steps_per_operation = self.steps as f64 / self.operations.max(1) as f64;
        if let Some(native) = native_steps {
            self.steps_vs_native = Some(self.steps as f64 / native.max(1) as f64);
        }
    }

    pub(crate) fn has_too_long_a_cas(&self) -> bool {
        self.max_steps_per_cas > self.bound
    }

    /// Where a load is one step, only too long a CAS can cause this.
    pub(crate) fn has_too_many_steps(&self) -> bool {
        self.steps > self.bound.saturating_mul(self.accesses)
    }
}

/// The memory that m registers took while n threads used them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SpaceRow {
    /// What the registers were built on. Never native or the lock.
    pub(crate) backend: BackendKind,
    /// m, the number of registers.
    pub(crate) registers: usize,
    /// n, the number of live threads.
    pub(crate) threads: usize,
    /// The heap memory allocated for the registers and by their use, measured.
    pub(crate) register_bytes: u64,
    /// The table of slots that all registers share, measured.
    pub(crate) slot_bytes: u64,
    /// The two together.
    pub(crate) total_bytes: u64,
    /// What a separate A and R for each register would bring the total to, calculated.
    pub(crate) separate_bytes: u64,
}

impl SpaceRow {
    /// The most bytes that the backend's documentation allows.
    pub(crate) fn bound(&self) -> u64 {
        let register: u64 = if self.backend == BackendKind::MaxOr { 80 } else { 32 };
        let threads = (self.threads as u64).saturating_mul(128);
        register.saturating_mul(self.registers as u64).saturating_add(threads)
    }
}

/// A column's key in CSV, its heading for people, and its cell.
type Column<R> = (&'static str, &'static str, fn(&R) -> Cell);

const STEP_COLUMNS: [Column<Row>; 15] = [
    ("structure", "structure", |row| Cell::text(row.structure.to_string())),
    ("backend", "backend", |row| Cell::text(row.backend.to_string())),
    ("schedule", "schedule", |row| Cell::text(row.schedule.to_string())),
    ("registers", "m", |row| row.registers.map_or_else(Cell::missing, |m| Cell::count(m as u64))),
    ("threads", "n", |row| Cell::count(row.threads as u64)),
    ("operations", "operations", |row| Cell::count(row.operations)),
    ("accesses", "T", |row| Cell::count(row.accesses)),
    ("steps", "steps", |row| Cell::count(row.steps)),
    ("steps_per_access", "steps/T", |row| Cell::decimal(row.steps_per_access, 2)),
    ("steps_per_operation", "steps/op", |row| Cell::decimal(row.steps_per_operation, 1)),
    ("steps_vs_native", "vs native", |row| {
        Cell::decimal(row.steps_vs_native.unwrap_or(f64::NAN), 2)
    }),
    ("max_steps_per_load", "max/load", |row| Cell::count(row.max_steps_per_load)),
    ("max_steps_per_cas", "max/CAS", |row| Cell::count(row.max_steps_per_cas)),
    ("bound", "bound", |row| Cell::count(row.bound)),
    ("hazard_steps", "hazard", |row| row.hazard_steps.map_or_else(Cell::missing, Cell::count)),
];

/// In CSV these follow the columns of earlier releases.
const LATER_KEYS: [&str; 3] = ["registers", "steps_per_operation", "steps_vs_native"];

const SPACE_COLUMNS: [Column<SpaceRow>; 7] = [
    ("backend", "backend", |row| Cell::text(row.backend.to_string())),
    ("registers", "m", |row| Cell::count(row.registers as u64)),
    ("threads", "n", |row| Cell::count(row.threads as u64)),
    ("register_bytes", "registers", |row| Cell::count(row.register_bytes)),
    ("slot_bytes", "slots", |row| Cell::count(row.slot_bytes)),
    ("total_bytes", "total", |row| Cell::count(row.total_bytes)),
    ("separate_bytes", "separate A and R", |row| Cell::count(row.separate_bytes)),
];

pub(crate) fn step_table<'a>(rows: impl IntoIterator<Item = &'a Row>, format: Format) -> Table {
    let mut columns = STEP_COLUMNS;
    columns.sort_by_key(|(key, ..)| format == Format::Csv && LATER_KEYS.contains(key));
    table(&columns, rows, format)
}

pub(crate) fn space_table(rows: &[SpaceRow], format: Format) -> Table {
    table(&SPACE_COLUMNS, rows, format)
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
    use crate::results::Saved;

    #[test]
    fn rows_of_earlier_releases_get_the_keys_that_they_lack() {
        let csv = "structure,backend,schedule,threads,operations,accesses,steps,steps_per_access,\
            max_steps_per_load,max_steps_per_cas,bound
register,native,random,1,256,512,512,1,1,1,1
register,paper,random,1,256,512,2816,5.5,1,10,10
stack,paper,random,1,512,1024,5632,5.5,1,10,10";
        let Ok(Saved::Steps(results)) = Saved::parse(csv) else { panic!("not opened") };
        let keys = |row: &Row| (row.registers, row.steps_per_operation, row.steps_vs_native);
        assert_eq!(
            Vec::from_iter(results.rows.iter().map(keys)),
            [(Some(1), 2.0, Some(1.0)), (Some(1), 11.0, Some(5.5)), (None, 11.0, None)]
        );
    }

    #[test]
    fn released_keys_keep_their_places() {
        let released = "structure,backend,schedule,threads,operations,accesses,steps,\
            steps_per_access,max_steps_per_load,max_steps_per_cas,bound,hazard_steps";
        let mut csv = Vec::new();
        step_table([], Format::Csv).write_csv(&mut csv).unwrap();
        assert!(csv.starts_with(released.as_bytes()));
    }
}
