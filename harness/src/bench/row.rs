//! One line of the results. Its field names are the keys of the JSON and CSV output.

use serde::Serialize;

use crate::output::{Cell, units};
use crate::{BackendKind, Structure};

/// What was measured for one structure, workload, thread count and backend.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Row {
    /// What ran.
    pub(crate) structure: Structure,
    /// The workload's name, which may come from a user's file.
    pub(crate) workload: String,
    /// The number of workers.
    pub(crate) threads: usize,
    /// What the structure was built on.
    pub(crate) backend: BackendKind,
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
}

impl Row {
    /// The names of [`latencies`](Self::latencies).
    pub(crate) const PERCENTILES: [&str; 4] = ["p50", "p99", "p99.9", "max"];

    pub(crate) fn latencies(&self) -> [f64; 4] {
        [self.latency_p50_ns, self.latency_p99_ns, self.latency_p999_ns, self.latency_max_ns]
            .map(|nanoseconds| nanoseconds as f64)
    }

    /// The headings of [`cells`](Self::cells).
    pub(crate) fn headings() -> impl Iterator<Item = &'static str> {
        let leading = ["threads", "backend", "Mops/s", "vs native", "spread"];
        leading.into_iter().chain(Self::PERCENTILES).chain(["fairness", "peak memory"])
    }

    /// All but the structure and the workload, for people to read.
    pub(crate) fn cells(&self) -> impl Iterator<Item = Cell> {
        let mark = if self.oversubscribed { "* " } else { "" };
        let leading = [
            Cell::number(self.threads as f64, format!("{mark}{}", self.threads)),
            Cell::text(self.backend.to_string()),
            // Heavy local work makes for rates that two decimals would show as zero.
            Cell::decimal(self.ops_per_sec / 1e6, if self.ops_per_sec < 1e5 { 6 } else { 2 }),
            self.ratio_to_native.map_or_else(Cell::missing, |ratio| Cell::decimal(ratio, 2)),
            Cell::number(self.spread, format!("{:.0}%", 100.0 * self.spread)),
        ];
        let latencies = self.latencies().map(|time| Cell::number(time, units::nanoseconds(time)));
        let peak = self.peak_bytes.map(|peak| Cell::number(peak as f64, units::bytes(peak as f64)));
        let trailing = [Cell::decimal(self.fairness, 2), peak.unwrap_or_else(Cell::missing)];
        leading.into_iter().chain(latencies).chain(trailing)
    }
}
