//! The kinds of structure that are checked.

use std::fmt;

/// Decides which calls a structure has, and what they must return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Stack,
    Queue,
    /// A queue with this capacity.
    Bounded(usize),
    /// A queue with this capacity, of which a call in progress may take up one place.
    Ring(usize),
    Map,
}

pub(super) const KINDS: [Kind; 8] = {
    use Kind::*;
    [Stack, Queue, Bounded(1), Bounded(2), Ring(1), Ring(2), Ring(3), Map]
};

impl Kind {
    pub(super) fn capacity(self) -> Option<usize> {
        match self {
            Self::Bounded(capacity) | Self::Ring(capacity) => Some(capacity),
            Self::Stack | Self::Queue | Self::Map => None,
        }
    }

    /// Whether it has memory to reclaim.
    pub(super) fn has_nodes(self) -> bool {
        !matches!(self, Self::Ring(_))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stack => write!(f, "stack"),
            Self::Queue => write!(f, "queue"),
            Self::Bounded(capacity) => write!(f, "queue of capacity {capacity}"),
            Self::Ring(capacity) => write!(f, "ring queue of capacity {capacity}"),
            Self::Map => write!(f, "map"),
        }
    }
}
