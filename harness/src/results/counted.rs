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
    /// A bare register, changed by load and CAS
    Register,
    /// The Treiber stack: push and pop
    Stack,
    /// The Michael-Scott queue: push and pop
    Queue,
    /// The split-ordered hash map: insert, get and remove
    Map,
    /// The stack: push_all, pop and take_all
    StackBatches,
    /// The queue: push_all, pop and take_all
    QueueBatches,
    /// The bounded queue: push, force_push and pop
    BoundedQueue,
    /// The ring queue: push, force_push and pop
    RingQueue,
}

impl fmt::Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.to_possible_value().expect("no variant is hidden").get_name())
    }
}
