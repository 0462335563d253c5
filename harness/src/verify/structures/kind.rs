//! The kinds of structure that are checked.

use std::fmt;

/// Decides which calls a structure has, and what they must return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Stack,
    Queue,
    /// A queue with this capacity.
    Bounded(usize),
    Map,
}

pub(super) const KINDS: [Kind; 5] =
    [Kind::Stack, Kind::Queue, Kind::Bounded(1), Kind::Bounded(2), Kind::Map];

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stack => write!(f, "stack"),
            Self::Queue => write!(f, "queue"),
            Self::Bounded(capacity) => write!(f, "queue of capacity {capacity}"),
            Self::Map => write!(f, "map"),
        }
    }
}
