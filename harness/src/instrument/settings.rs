//! What a caller decides about a run.

use cas_structures::checking::Limits;

/// The shape of every run of one [`run_schedules`](super::run_schedules).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// The number of threads in a race.
    pub(crate) threads: usize,
    /// The number of steps after which a run fails for making no progress.
    pub(crate) step_limit: u64,
    pub(crate) switches: Switches,
    pub(crate) scans: Scans,
}

/// Where the scheduler may switch threads, besides where the caller pauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Switches {
    /// Before each step that is counted.
    CountedSteps,
    /// At every [`Point`] that no other stands for.
    Everywhere,
    /// Before each step on a link and after each change of one, but never within reclamation.
    Links,
    /// Only where a thread has just learnt or changed something and is yet to act on it. A call has so few
    /// such places that their combinations in several threads can all be tried.
    Sparse,
}

/// A kind of place in a thread's run.
#[derive(Clone, Copy, Debug)]
pub(super) enum Point {
    /// Before a step on a link.
    Link,
    /// Before a step on a ring's hint, or one of reclamation that is counted.
    Step,
    /// Before a step of taking or giving back a record, a read of a node, or a call of the allocator.
    Uncounted,
    /// After a CAS that succeeds. That parts it from what the caller does next on std's atomics, such
    /// as counting an entry.
    Changed,
    /// After the load that follows a fence: a hazard pointer's validation, or the start of a scan.
    Looked,
}

impl Switches {
    pub(super) fn include(self, point: Point) -> bool {
        match self {
            Self::CountedSteps => matches!(point, Point::Link | Point::Step),
            Self::Links => matches!(point, Point::Link | Point::Changed),
            Self::Everywhere => !matches!(point, Point::Looked),
            Self::Sparse => matches!(point, Point::Changed | Point::Looked),
        }
    }
}

/// When a structure scans for nodes that it can free, and how many spare nodes it keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scans {
    /// As it does for users.
    Shipping,
    /// After every retire.
    Eager { spare_nodes: usize },
}

impl Scans {
    /// Eager scans, with no spare nodes or with so few that they soon overflow to the depot.
    pub(crate) fn eager(seed: u64) -> Self {
        // The divisor keeps this from going in step with the other choices that a seed makes.
        Self::Eager { spare_nodes: (seed / 7 % 3) as usize }
    }

    pub(super) fn limits(self, node_bytes: usize) -> Limits {
        match self {
            Self::Shipping => Limits::SHIPPING,
            Self::Eager { spare_nodes } => Limits::eager(spare_nodes * node_bytes),
        }
    }
}
