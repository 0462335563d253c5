//! The orderings that a test can take away, to show that loom notices.

use std::cell::Cell;
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};

/// An access that is made `Relaxed`, or a fence that is left out. One whose name ends in `SeqCst`
/// loses only that, and still acquires and releases.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weaken {
    Nothing,
    LinkLoad,
    LinkCas,
    /// The fence after a hazard pointer is published.
    PublishFence,
    /// The fence with which a scan begins.
    ScanFence,
    HazardStore,
    /// A scan's load of a hazard pointer.
    HazardLoad,
    /// A scan's load of the bits that tell which records are taken.
    TakenLoad,
    RecordTake,
    RecordReturn,
    DepotEntry,
    DepotExit,
    LaneTake,
    LaneTakeSeqCst,
    LaneReturn,
    /// The loads with which a lane's holder finds itself alone.
    AloneLoad,
    AloneLoadSeqCst,
    /// The store with which a lane's holder begins to rest.
    LaneRest,
    /// The store with which it ends its rest, or changes its cover.
    LaneCoverSeqCst,
    /// No ordering but a fault: a lane that leaves its collector keeps its cover.
    LaneUncover,
}

thread_local! {
    static CHOSEN: Cell<Weaken> = const { Cell::new(Weaken::Nothing) };
}

impl Weaken {
    pub(crate) fn choose(self) {
        CHOSEN.set(self);
    }

    pub(crate) fn is_chosen(self) -> bool {
        self != Self::Nothing && self == CHOSEN.get()
    }

    /// The ordering that this access gets.
    pub(crate) fn ordering(self, asked: Ordering) -> Ordering {
        if self.is_chosen() { Relaxed } else { asked }
    }

    /// The same, for an access that gets `weaker` in place of `SeqCst`.
    pub(crate) fn at_most(self, weaker: Ordering, asked: Ordering) -> Ordering {
        if self.is_chosen() && asked == SeqCst { weaker } else { asked }
    }
}
