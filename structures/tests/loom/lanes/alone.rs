//! The promise of `is_alone`: whoever unlinks a node and then finds itself alone may free it at once.
//!
//! The node is loom's `UnsafeCell` and freeing is a write, so loom panics unless every read of the
//! node comes before that.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::atomic::Ordering::SeqCst;

use loom::cell::UnsafeCell;

use super::state::{Lanes, Lease, borrow, sweep};
use super::sync::Word;
use super::{race, scenarios};
use crate::weaken::Weaken;

scenarios! {
    freeing_never_races_a_reader_in_a_used_lane {
        but_not_with_relaxed_loads: AloneLoad,
        but_not_with_loads_that_only_acquire: AloneLoadSeqCst,
        but_not_with_a_take_that_only_acquires_and_releases: LaneTakeSeqCst,
        but_not_with_a_relaxed_return: LaneReturn,
    }
    freeing_never_races_a_reader_in_a_new_lane {
        but_not_with_relaxed_loads: AloneLoad,
        but_not_with_loads_that_only_acquire: AloneLoadSeqCst,
    }
    freeing_never_races_a_reader_in_a_parked_lane {
        but_not_with_relaxed_loads: AloneLoad,
        but_not_with_loads_that_only_acquire: AloneLoadSeqCst,
    }
    freeing_never_races_a_reader_that_rests {
        but_not_with_a_relaxed_rest: LaneRest,
        but_not_with_an_end_of_the_rest_that_only_releases: LaneCoverSeqCst,
    }
    freeing_never_races_a_reader_in_a_lane_that_the_count_misses {
        but_not_with_relaxed_loads: AloneLoad,
    }
    freeing_never_races_a_reader_whose_lane_is_swept {
        but_not_with_relaxed_loads: AloneLoad,
    }
}

fn freeing_never_races_a_reader_in_a_used_lane(weaken: Weaken) {
    check(weaken, 5, List::with_two_used_lanes, &[List::remove, List::read]);
}

fn freeing_never_races_a_reader_in_a_new_lane(weaken: Weaken) {
    check(weaken, 5, List::new, &[List::remove, List::read]);
}

fn freeing_never_races_a_reader_in_a_parked_lane(weaken: Weaken) {
    fn with_two_parked_lanes() -> List {
        let list = List::with_two_used_lanes();
        assert_eq!(sweep(&list.lanes, true), 0);
        list
    }
    check(weaken, 5, with_two_parked_lanes, &[List::remove, List::read]);
}

fn freeing_never_races_a_reader_that_rests(weaken: Weaken) {
    fn read_around_a_rest(list: &List) {
        let mut lease = borrow(&list.lanes, 1);
        list.look();
        lease.rest(|_| {});
        list.look();
    }
    check(weaken, 5, List::with_two_used_lanes, &[List::remove, read_around_a_rest]);
}

/// A lane that counts one awake is alone too. The sweep lets it find that after a read.
fn freeing_never_races_a_reader_in_a_lane_that_the_count_misses(weaken: Weaken) {
    fn remove(list: &List) {
        list.remove_if(&borrow(&list.lanes, 0), |_| list.lanes.awake_count() == 1);
    }
    fn read_and_park(list: &List) {
        list.read();
        sweep(&list.lanes, true);
    }
    check(weaken, 4, List::new, &[remove, read_and_park]);
}

/// The remover may learn that the reader has finished only from the sweep's mark, or its parking.
fn freeing_never_races_a_reader_whose_lane_is_swept(weaken: Weaken) {
    fn sweep_twice(list: &List) {
        sweep(&list.lanes, false);
        sweep(&list.lanes, false);
    }
    check(weaken, 2, List::with_two_used_lanes, &[List::remove, List::read, sweep_twice]);
}

thread_local! {
    /// Whether the node was read, and whether it was freed, in each run so far.
    static OUTCOMES: RefCell<BTreeSet<(bool, bool)>> = const { RefCell::new(BTreeSet::new()) };
}

pub(super) fn check(
    weaken: Weaken,
    preemptions: usize,
    prepare: fn() -> List,
    jobs: &'static [fn(&List)],
) {
    OUTCOMES.take();
    race(weaken, preemptions, prepare, jobs, |list| {
        OUTCOMES.with_borrow_mut(|seen| seen.insert((list.read.get(), list.freed.get())));
    });
    assert_eq!(OUTCOMES.take().len(), 4, "the scenario misses its point");
}

const LINKED: u64 = 1;
const UNLINKED: u64 = 0;

/// A list of one node.
pub(super) struct List {
    pub(super) lanes: Lanes,
    /// A collector: whether the lane 1 is pinned in it.
    pub(super) pinned: Word,
    link: Word,
    node: UnsafeCell<()>,
    read: Cell<bool>,
    freed: Cell<bool>,
}

impl List {
    fn new() -> Self {
        Self {
            lanes: Lanes::new(),
            pinned: Word::new(0),
            link: Word::new(LINKED),
            node: UnsafeCell::new(()),
            read: Cell::new(false),
            freed: Cell::new(false),
        }
    }

    pub(super) fn with_two_used_lanes() -> Self {
        let list = Self::new();
        drop([0, 1].map(|index| borrow(&list.lanes, index)));
        list
    }

    fn remove(&self) {
        self.remove_if(&borrow(&self.lanes, 0), |lease| self.lanes.is_alone(lease));
    }

    /// Unlinks the node, and then frees it if that `is_safe`.
    pub(super) fn remove_if(&self, lease: &Lease<'_>, is_safe: impl FnOnce(&Lease<'_>) -> bool) {
        self.link.swap(UNLINKED, SeqCst);
        if is_safe(lease) {
            self.node.with_mut(|_| self.freed.set(true));
        }
    }

    pub(super) fn read(&self) {
        let _lease = borrow(&self.lanes, 1);
        self.look();
    }

    /// For the holder of a lane.
    pub(super) fn look(&self) {
        if self.link.load(SeqCst) == LINKED {
            self.node.with(|_| assert!(!self.freed.get(), "read a freed node"));
            self.read.set(true);
        }
    }
}
