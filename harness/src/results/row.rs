//! One line of the results of `bench`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Warning;
use crate::engine::Kind;
use crate::names::Contender;
use crate::output::{Cell, units};

/// What was measured for one structure, workload, thread count and backend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Row {
    /// What ran.
    pub(crate) structure: Kind,
    /// The workload's name, which may come from a user's file.
    pub(crate) workload: String,
    /// The number of workers.
    pub(crate) threads: usize,
    /// What the structure was built on, or the other crate that it came from.
    pub(crate) backend: Contender,
    /// Operations a second, of all threads together: the median of the repeats.
    pub(crate) ops_per_sec: f64,
    /// The slowest repeat.
    pub(crate) ops_per_sec_min: f64,
    /// The fastest repeat.
    pub(crate) ops_per_sec_max: f64,
    /// The fastest repeat less the slowest, as a fraction of the median.
    pub(crate) spread: f64,
    /// `ops_per_sec` divided by that of the native backend, if that ran too.
    pub(crate) ratio_to_native: Option<f64>,
    /// The median time of one operation, in nanoseconds.
    pub(crate) latency_p50_ns: u64,
    /// The 99th percentile.
    pub(crate) latency_p99_ns: u64,
    /// The 99.9th percentile.
    pub(crate) latency_p999_ns: u64,
    /// The slowest operation of the latency pass.
    pub(crate) latency_max_ns: u64,
    /// The slowest thread's share of the work, where 1 is an equal share and 0 is starvation.
    pub(crate) fairness: f64,
    /// The most heap memory held at once, if the counting allocator is installed.
    pub(crate) peak_bytes: Option<u64>,
    /// Whether there were more threads than cores.
    pub(crate) oversubscribed: bool,
    /// The version of the other crate, if this is one.
    pub(crate) backend_version: Option<String>,
    /// Each repeat's operations a second, in the order in which they ran.
    #[serde(default)]
    pub(crate) ops_per_sec_repeats: Vec<f64>,
    /// The percentage that each operation had in the repeats.
    #[serde(default)]
    pub(crate) mix: BTreeMap<String, f64>,
    /// The threads that only pushed, if the workload has roles. 0 for a lone thread.
    pub(crate) producers: Option<usize>,
    /// The threads that only popped.
    pub(crate) consumers: Option<usize>,
    /// How long a repeat lasted: the median.
    pub(crate) run_secs: Option<f64>,
    /// The share of a repeat for which the average worker waited for a core: the median.
    pub(crate) core_wait: Option<f64>,
    /// How often a worker was suspended in the repeats together, if one was to be.
    pub(crate) stalls: Option<u64>,
    /// Why the figures need care.
    #[serde(default)]
    pub(crate) warnings: Vec<Warning>,
    /// The threads that paused between operations, if the workload has any. 0 for a lone thread,
    /// whose row then has none of the figures below.
    pub(crate) occasional_threads: Option<usize>,
    /// How many operations they did in the repeats together. Each was timed.
    pub(crate) occasional_ops: Option<u64>,
    /// The median time of one of these, in nanoseconds: the median of the repeats.
    pub(crate) occasional_p50_ns: Option<u64>,
    /// The 99th percentile, likewise.
    pub(crate) occasional_p99_ns: Option<u64>,
    /// The 99.9th percentile, likewise.
    pub(crate) occasional_p999_ns: Option<u64>,
    /// The slowest in any repeat.
    pub(crate) occasional_max_ns: Option<u64>,
    /// Each repeat's 99th percentile, in the order in which they ran.
    #[serde(default)]
    pub(crate) occasional_p99_ns_repeats: Vec<u64>,
    /// How long each suspension was.
    pub(crate) stall_secs: Option<f64>,
    /// The most items that a bounded structure could hold.
    pub(crate) capacity: Option<u64>,
    /// The pushes that it refused in the repeats together. They are no operations.
    pub(crate) refused_pushes: Option<u64>,
    /// The workers' allocations, resizings and frees for each operation, if the counting allocator is
    /// installed.
    pub(crate) allocator_calls_per_op: Option<f64>,
    /// The time to drop the structure, with as much in it as a run left.
    pub(crate) drop_ns: Option<u64>,
    /// The field of the workload that `--vary` set.
    pub(crate) varied_field: Option<String>,
    /// Its value in this row.
    pub(crate) varied_value: Option<f64>,
}

impl Row {
    /// The names of [`latencies`](Self::latencies).
    pub(crate) const PERCENTILES: [&str; 4] = ["p50", "p99", "p99.9", "max"];

    pub(crate) fn latencies(&self) -> [f64; 4] {
        [self.latency_p50_ns, self.latency_p99_ns, self.latency_p999_ns, self.latency_max_ns]
            .map(|nanoseconds| nanoseconds as f64)
    }

    /// The same of the occasional threads alone, if there were any.
    pub(crate) fn occasional_latencies(&self) -> Option<[f64; 4]> {
        let (p50, p99) = (self.occasional_p50_ns?, self.occasional_p99_ns?);
        Some([p50, p99, self.occasional_p999_ns?, self.occasional_max_ns?].map(|time| time as f64))
    }

    /// The headings of [`cells`](Self::cells).
    pub(crate) fn headings() -> impl Iterator<Item = &'static str> {
        let leading = ["threads", "backend", "Mops/s", "vs native", "spread"];
        let trailing = ["fairness", "peak memory", "allocs/op", "drop", "refused", "warnings"];
        leading.into_iter().chain(Self::PERCENTILES).chain(trailing)
    }

    /// All but the structure and the workload, for people to read.
    pub(crate) fn cells(&self) -> impl Iterator<Item = Cell> {
        let leading = [
            Cell::millions(self.ops_per_sec),
            self.ratio_to_native.map_or_else(Cell::missing, |ratio| Cell::decimal(ratio, 2)),
            Cell::number(self.spread, format!("{:.0}%", 100.0 * self.spread)),
        ];
        let peak = self.peak_bytes.map(|peak| Cell::number(peak as f64, units::bytes(peak as f64)));
        let warnings: Vec<_> = self.warnings.iter().map(Warning::to_string).collect();
        let trailing = [
            Cell::decimal(self.fairness, 2),
            peak.unwrap_or_else(Cell::missing),
            self.allocator_calls_per_op.map_or_else(Cell::missing, |calls| Cell::decimal(calls, 3)),
            self.drop_ns.map_or_else(Cell::missing, |nanoseconds| time(nanoseconds as f64)),
            self.refused_pushes.map_or_else(Cell::missing, Cell::count),
            Cell::text(warnings.join(", ")),
        ];
        self.names().chain(leading).chain(self.latencies().map(time)).chain(trailing)
    }

    /// The headings of [`occasional_cells`](Self::occasional_cells).
    pub(crate) fn occasional_headings() -> impl Iterator<Item = &'static str> {
        ["threads", "backend", "occasional", "operations"].into_iter().chain(Self::PERCENTILES)
    }

    /// What the occasional threads alone saw, if there were any.
    pub(crate) fn occasional_cells(&self) -> Option<impl Iterator<Item = Cell>> {
        let counts = [self.occasional_threads? as u64, self.occasional_ops?].map(Cell::count);
        Some(self.names().chain(counts).chain(self.occasional_latencies()?.map(time)))
    }

    fn names(&self) -> impl Iterator<Item = Cell> {
        [self.threads_cell(), Cell::text(self.backend.to_string())].into_iter()
    }

    pub(super) fn threads_cell(&self) -> Cell {
        let mark = if self.oversubscribed { "* " } else { "" };
        Cell::number(self.threads as f64, format!("{mark}{}", self.threads))
    }
}

fn time(nanoseconds: f64) -> Cell {
    Cell::number(nanoseconds, units::nanoseconds(nanoseconds))
}

#[cfg(test)]
impl Row {
    /// A row of a map, as a quiet machine with two cores would give it for these sorted repeats.
    pub(crate) fn sample(
        workload: &str,
        backend: impl Into<Contender>,
        threads: usize,
        repeats: &[f64],
    ) -> Self {
        let [min, median, max] = [0, repeats.len() / 2, repeats.len() - 1].map(|at| repeats[at]);
        Self {
            structure: Kind::Map,
            workload: workload.to_owned(),
            threads,
            backend: backend.into(),
            ops_per_sec: median,
            ops_per_sec_min: min,
            ops_per_sec_max: max,
            spread: (max - min) / median,
            ratio_to_native: None,
            latency_p50_ns: 40,
            latency_p99_ns: 900,
            latency_p999_ns: 12_500,
            latency_max_ns: 4_000_000,
            fairness: 0.75,
            peak_bytes: Some(3 << 20),
            oversubscribed: threads > 2,
            backend_version: None,
            ops_per_sec_repeats: repeats.into(),
            mix: [("get".into(), 100.0)].into(),
            producers: None,
            consumers: None,
            run_secs: Some(0.04),
            core_wait: Some(0.0),
            stalls: None,
            warnings: Vec::new(),
            occasional_threads: None,
            occasional_ops: None,
            occasional_p50_ns: None,
            occasional_p99_ns: None,
            occasional_p999_ns: None,
            occasional_max_ns: None,
            occasional_p99_ns_repeats: Vec::new(),
            stall_secs: None,
            capacity: None,
            refused_pushes: None,
            allocator_calls_per_op: Some(0.5),
            drop_ns: Some(70_000),
            varied_field: None,
            varied_value: None,
        }
    }

    /// This row as part of a sweep.
    pub(crate) fn with_varied(self, field: &str, value: f64) -> Self {
        Self { varied_field: Some(field.into()), varied_value: Some(value), ..self }
    }

    /// This row with an occasional thread, whose repeats lie 10% around `p99`.
    pub(crate) fn with_occasional(self, p99: u64) -> Self {
        Self {
            occasional_threads: Some(1),
            occasional_ops: Some(9_000),
            occasional_p50_ns: Some(100),
            occasional_p99_ns: Some(p99),
            occasional_p999_ns: Some(2 * p99),
            occasional_max_ns: Some(3 * p99),
            occasional_p99_ns_repeats: vec![p99 * 9 / 10, p99, p99 * 11 / 10],
            ..self
        }
    }
}
