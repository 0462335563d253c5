//! The orderings that a test can take away, to show that loom notices.

use std::cell::Cell;
use std::panic::Location;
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
    /// A scan's loads from a lane.
    LaneLoadSeqCst,
    FirstStore,
    LastRaiseSeqCst,
    /// No ordering but a fault: `last` is set by a store in place of a `max`.
    LastOverwrite,
    /// The additions by which a lane counts as awake.
    WakeSeqCst,
    /// The loads that find out which lanes are awake, and whether one is alone.
    AloneLoadSeqCst,
    BusyTake,
    BusyReturn,
    /// The accesses to the hint at a ring's tail.
    HintLoad,
    HintStore,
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

/// Which of the candidates the calling file makes.
///
/// An access is known by its kind and by its file, so that one can be weakened without a flag in the
/// library. If it moves to another file, its weakened twin passes, and so fails.
#[track_caller]
pub(crate) fn access(candidates: &[(&str, Weaken)]) -> Weaken {
    let caller = Location::caller().file();
    let found = candidates.iter().find(|(file, _)| caller.ends_with(file));
    found.map_or(Weaken::Nothing, |&(_, access)| access)
}
