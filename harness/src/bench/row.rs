//! One line of the results. Its field names are the keys of the JSON and CSV output.

use serde::Serialize;

use crate::{BackendKind, Structure};

/// What was measured for one structure, workload, thread count and backend.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Row {
    /// What ran.
    pub structure: Structure,
    /// The workload's name, which may come from a user's file.
    pub workload: String,
    /// The number of workers.
    pub threads: usize,
    /// What the structure was built on.
    pub backend: BackendKind,
    /// Operations a second, of all threads together: the median of the repeats.
    pub ops_per_sec: f64,
    /// The slowest repeat.
    pub ops_per_sec_min: f64,
    /// The fastest repeat.
    pub ops_per_sec_max: f64,
    /// The fastest repeat less the slowest, as a fraction of the median.
    pub spread: f64,
    /// `ops_per_sec` divided by that of the native backend, if that ran too.
    pub ratio_to_native: Option<f64>,
    /// The median time of one operation, in nanoseconds.
    pub latency_p50_ns: u64,
    /// The 99th percentile.
    pub latency_p99_ns: u64,
    /// The 99.9th percentile.
    pub latency_p999_ns: u64,
    /// The slowest operation of the latency pass.
    pub latency_max_ns: u64,
    /// The slowest thread's share of the work, where 1 is an equal share and 0 is starvation.
    pub fairness: f64,
    /// The most heap memory held at once, if the counting allocator is installed.
    pub peak_bytes: Option<u64>,
    /// Whether there were more threads than cores.
    pub oversubscribed: bool,
}
