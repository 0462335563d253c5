//! What a race has reached, so that no scenario passes by missing the code that it is for.

use std::cell::RefCell;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Milestone {
    /// A call that needs a node found it in a hazard pointer already.
    FastPath,
    /// A call published a hazard pointer with a fence.
    SlowPath,
    Freed,
    /// A thread made a node in memory that it had freed.
    Reused,
    /// A thread made a node in memory that another had freed.
    ReusedByAnother,
    /// A thread took leftovers out of a record.
    LeftoversTaken,
    /// A thread found that another was using the lane of a view that they share.
    FoundBusy,
    /// A ring's head went from its last position to 0.
    Wrapped,
    /// A push was refused, or a `force_push` found nothing to pop, since other calls held slots.
    CrowdedOut,
    /// A `force_push` took the slot of the oldest element.
    Evicted,
    /// A late store set the hint at a ring's tail back.
    HintSetBack,
}

thread_local! {
    static REACHED: RefCell<Vec<(loom::thread::ThreadId, Milestone)>> =
        const { RefCell::new(Vec::new()) };
}

impl Milestone {
    pub(crate) fn reach(self) {
        REACHED.with_borrow_mut(|reached| reached.push((loom::thread::current().id(), self)));
    }

    /// Returns what the running thread has reached since it last asked.
    pub(crate) fn take_own() -> Vec<Self> {
        let own = loom::thread::current().id();
        REACHED.with_borrow_mut(|reached| {
            reached.extract_if(.., |(thread, _)| *thread == own).map(|(_, what)| what).collect()
        })
    }
}
