//! The files of `harness/workloads/`, compiled in so that the binary runs anywhere.

use super::WorkloadError;
use super::fields::{choices, normalize};

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../workloads/", $name, ".toml")))),*]
    };
}

/// The name and the text of each, in the order in which they run.
pub(super) const ALL: [(&str, &str); 9] = files![
    "increment-one",
    "increment-many",
    "pairs",
    "producers-consumers",
    "bursts",
    "read-heavy",
    "exchange",
    "grow",
    "counters",
];

pub(super) fn find(name: &str) -> Result<(&'static str, &'static str), WorkloadError> {
    ALL.into_iter().find(|(known, _)| normalize(known) == normalize(name)).ok_or_else(|| {
        let choices = choices(name, &ALL.map(|(known, _)| known));
        WorkloadError(format!("no built-in workload is called {name:?}; {choices}"))
    })
}
