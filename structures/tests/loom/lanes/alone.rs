//! The promise of `is_alone`: whoever unlinks a node and then finds itself alone may free it at once.
//!
//! The node is loom's `UnsafeCell` and freeing is a write, so loom panics unless every read of the
//! node comes before that.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::sync::atomic::Ordering::SeqCst;

use loom::cell::UnsafeCell;

use super::state::{Lanes, borrow, sweep};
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

fn check(weaken: Weaken, preemptions: usize, prepare: fn() -> List, jobs: &'static [fn(&List)]) {
    OUTCOMES.take();
    race(weaken, preemptions, prepare, jobs, |list| {
        OUTCOMES.with_borrow_mut(|seen| seen.insert((list.read.get(), list.freed.get())));
    });
    assert_eq!(OUTCOMES.take().len(), 4, "the scenario misses its point");
}

const LINKED: u64 = 1;
const UNLINKED: u64 = 0;

/// A list of one node.
struct List {
    lanes: Lanes,
    link: Word,
    node: UnsafeCell<()>,
    read: Cell<bool>,
    freed: Cell<bool>,
}

impl List {
    fn new() -> Self {
        Self {
            lanes: Lanes::new(),
            link: Word::new(LINKED),
            node: UnsafeCell::new(()),
            read: Cell::new(false),
            freed: Cell::new(false),
        }
    }

    fn with_two_used_lanes() -> Self {
        let list = Self::new();
        drop([0, 1].map(|index| borrow(&list.lanes, index)));
        list
    }

    fn remove(&self) {
        let lease = borrow(&self.lanes, 0);
        self.link.swap(UNLINKED, SeqCst);
        if self.lanes.is_alone(&lease) {
            self.node.with_mut(|_| self.freed.set(true));
        }
    }

    fn read(&self) {
        let _lease = borrow(&self.lanes, 1);
        if self.link.load(SeqCst) == LINKED {
            self.node.with(|_| assert!(!self.freed.get(), "read a freed node"));
            self.read.set(true);
        }
    }
}
