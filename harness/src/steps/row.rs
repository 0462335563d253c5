//! The lines of the two tables. Their field names are the keys of the JSON and CSV output.

use std::fmt;

use serde::Serialize;

use crate::{BackendKind, Structure};

/// The order in which simulated threads take their steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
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
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Row {
    /// What ran.
    pub(crate) structure: Structure,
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
    pub(crate) hazard_steps: u64,
}

/// The memory that m registers took while n threads used them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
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
