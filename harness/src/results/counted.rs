//! The names of the work whose steps are counted, as flags and results spell them.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// A structure, and the calls that are made on it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Counted {
    /// Bare registers: add, by load and CAS
    Register,
    /// The Treiber stack: push and pop
    Stack,
    /// The Michael-Scott queue: push and pop
    Queue,
    /// The split-ordered hash map: insert, get and remove, among 64 keys
    Map,
    /// The stack: push_all of four, pop and take_all
    StackBatches,
    /// The queue: push_all of four, pop and take_all
    QueueBatches,
    /// The bounded queue: push, force_push and pop, at capacity 4
    BoundedQueue,
    /// The ring queue: push, force_push and pop, at capacity 4
    RingQueue,
}

impl fmt::Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().expect("no variant is hidden").get_name())
    }
}
