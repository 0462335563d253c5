//! The files of `harness/workloads/`, compiled in so that the binary runs anywhere.

use super::fields::{choices, normalize};
use super::{Workload, WorkloadError};

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../workloads/", $name, ".toml")))),*]
    };
}

/// The name and the text of each, in the order in which they run.
const ALL: [(&str, &str); 13] = files![
    "increment-one",
    "increment-many",
    "pairs",
    "producers-consumers",
    "bursts",
    "occasional",
    "stalled-pairs",
    "read-heavy",
    "exchange",
    "grow",
    "counters",
    "hot-key",
    "stalled-exchange",
];

impl Workload {
    /// Returns the built-in workload of this name, in any letter case.
    pub fn builtin(name: &str) -> Result<Self, WorkloadError> {
        let (name, source) = find(name)?;
        Self::parse(name, source)
    }

    /// Returns every built-in workload.
    pub fn builtins() -> Vec<Self> {
        let parse = |(name, source)| Self::parse(name, source).expect("built-ins are valid");
        ALL.map(parse).into()
    }
}

pub(super) fn find(name: &str) -> Result<(&'static str, &'static str), WorkloadError> {
    ALL.into_iter().find(|(known, _)| normalize(known) == normalize(name)).ok_or_else(|| {
        let choices = choices(name, &ALL.map(|(known, _)| known));
        WorkloadError(format!("no built-in workload is called {name:?}; {choices}"))
    })
}
