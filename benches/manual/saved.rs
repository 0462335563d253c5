//! The results that `measure` has saved.

use std::fs;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

/// Takes one figure from a row.
pub(crate) type Figure = fn(&Row) -> f64;

/// Nanoseconds an operation, for all threads together.
pub(crate) const TIME: Figure = |row| 1e9 / row.ops_per_sec;
pub(crate) const OCCASIONAL_P99_US: Figure = |row| row.occasional_p99_ns.expect("one paused") / 1e3;
pub(crate) const P999_US: Figure = |row| row.latency_p999_ns / 1e3;
pub(crate) const WORST_MS: Figure = |row| row.latency_max_ns / 1e6;
pub(crate) const FAIRNESS: Figure = |row| row.fairness;
pub(crate) const PEAK_BYTES: Figure = |row| row.peak_bytes;
pub(crate) const DROP_MS: Figure = |row| row.drop_ns.expect("the drop was timed") / 1e6;

/// One file of `cas-harness bench`.
#[derive(Deserialize)]
pub(crate) struct Run {
    pub(crate) machine: Machine,
    complete: bool,
    spin_ns: Option<f64>,
    #[serde(rename = "results")]
    pub(crate) rows: Vec<Row>,
}

#[derive(Debug, PartialEq, Deserialize)]
pub(crate) struct Machine {
    pub(crate) cpu: String,
    pub(crate) cores: usize,
    pub(crate) os: String,
    pub(crate) arch: String,
    pub(crate) profile: String,
}

#[derive(Deserialize)]
pub(crate) struct Row {
    pub(crate) structure: String,
    workload: String,
    pub(crate) threads: usize,
    pub(crate) backend: String,
    /// What `--vary` gave its field.
    pub(crate) varied_value: Option<f64>,
    ops_per_sec: f64,
    occasional_p99_ns: Option<f64>,
    latency_p999_ns: f64,
    latency_max_ns: f64,
    fairness: f64,
    peak_bytes: f64,
    drop_ns: Option<f64>,
}

/// One row of the memory benchmark.
#[derive(Deserialize)]
struct Held {
    what: String,
    backend: String,
    result: f64,
    unit: String,
}

pub(crate) struct Saved {
    /// With the rows of `large` and `eight`.
    pub(crate) throughput: Run,
    pub(crate) registers: Run,
    pub(crate) occasional: Run,
    pub(crate) busy: Run,
    pub(crate) stalled: Run,
    pub(crate) crowd: Run,
    memory: Vec<Held>,
}

impl Saved {
    /// Panics unless every run is there, complete, and from the same machine and kind of build.
    pub(crate) fn open(folder: &Path) -> Self {
        let Run { machine, .. } = read(folder, "throughput");
        let run = |name| {
            let run: Run = read(folder, name);
            assert!(run.complete, "`{name}` was cut short");
            assert_eq!(run.machine, machine, "`{name}` and `throughput` differ in their machine");
            run
        };
        let mut throughput = run("throughput");
        throughput.rows.extend(["large", "eight"].into_iter().flat_map(|name| run(name).rows));
        let [registers, occasional, busy, stalled, crowd] =
            ["registers", "occasional", "busy", "stalled", "crowd"].map(run);
        let memory = read(folder, "memory");
        Self { throughput, registers, occasional, busy, stalled, crowd, memory }
    }

    /// Returns a result of the memory benchmark.
    pub(crate) fn held(&self, what: &str, unit: &str, backend: &str) -> f64 {
        let mut rows = self.memory.iter();
        let row = rows.find(|row| [&row.what, &row.unit, &row.backend] == [what, unit, backend]);
        row.unwrap_or_else(|| panic!("`{what}` was not measured on {backend}")).result
    }
}

fn read<T: DeserializeOwned>(folder: &Path, name: &str) -> T {
    let text = fs::read_to_string(folder.join(format!("{name}.json")));
    let text = text.unwrap_or_else(|error| panic!("cannot read `{name}.json`: {error}"));
    serde_json::from_str(&text).unwrap_or_else(|error| panic!("`{name}.json` is damaged: {error}"))
}

impl Run {
    /// Returns how many `spin_loop` hints take so many microseconds.
    pub(crate) fn in_spins(&self, micros: f64) -> f64 {
        1e3 * micros / self.spin_ns.expect("the run has timed a spin")
    }

    /// Returns the rows of a case, of which there must be some.
    pub(crate) fn case(&self, case: &str, threads: usize) -> Vec<&Row> {
        let rows = self.rows.iter().filter(|row| row.threads == threads && row.case() == case);
        let rows = Vec::from_iter(rows);
        assert!(!rows.is_empty(), "{case} was not measured at {threads} threads");
        rows
    }

    pub(crate) fn row(&self, case: &str, threads: usize, backend: &str) -> &Row {
        let row = self.case(case, threads).into_iter().find(|row| row.backend == backend);
        row.unwrap_or_else(|| panic!("{case} was not measured on {backend}"))
    }
}

impl Row {
    /// Returns the structure and the workload, as in `stack/pairs`.
    pub(crate) fn case(&self) -> String {
        format!("{}/{}", self.structure, self.workload)
    }
}
