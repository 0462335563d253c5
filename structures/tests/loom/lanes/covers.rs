//! The promise of `are_all_covered_like`: whoever unlinks a node and then finds all lanes covered may
//! free it once its collector agrees. Here a collector agrees when the reader is not pinned in it.

use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};

use super::alone::{List, check};
use super::scenarios;
use super::state::{Lease, borrow, sweep};
use super::table::UNCOVERED;
use crate::weaken::Weaken;

scenarios! {
    freeing_never_races_a_reader_that_joins_the_collector {
        but_not_with_relaxed_loads: AloneLoad,
    }
    freeing_never_races_a_reader_that_leaves_the_collector {
        but_not_if_it_keeps_its_cover: LaneUncover,
    }
    freeing_never_races_a_reader_whose_lane_a_sweep_took_out_of_the_collector {
        but_not_if_it_keeps_its_cover: LaneUncover,
    }
    freeing_never_races_a_reader_in_another_collector {}
}

const OURS: usize = 8;
const ANOTHER: usize = 16;

fn remove(list: &List) {
    let mut lease = borrow(&list.lanes, 0);
    lease.set_cover(OURS);
    // Acquire pairs with the Release in `unpin`.
    list.remove_if(&lease, |lease| {
        list.lanes.are_all_covered_like(lease) && list.pinned.load(Acquire) == 0
    });
}

fn join(list: &List, lease: &mut Lease<'_>) {
    list.pinned.swap(1, SeqCst);
    lease.set_cover(OURS);
}

fn unpin(list: &List) {
    list.pinned.swap(0, Release);
}

fn with_a_reader_in_the_collector() -> List {
    let list = List::with_two_used_lanes();
    join(&list, &mut borrow(&list.lanes, 1));
    list
}

fn freeing_never_races_a_reader_that_joins_the_collector(weaken: Weaken) {
    fn read(list: &List) {
        let mut lease = borrow(&list.lanes, 1);
        list.look();
        join(list, &mut lease);
        list.look();
        unpin(list);
    }
    check(weaken, 4, List::with_two_used_lanes, &[remove, read]);
}

fn freeing_never_races_a_reader_that_leaves_the_collector(weaken: Weaken) {
    fn read(list: &List) {
        let mut lease = borrow(&list.lanes, 1);
        list.look();
        lease.set_cover(UNCOVERED);
        unpin(list);
        list.look();
    }
    check(weaken, 4, with_a_reader_in_the_collector, &[remove, read]);
}

fn freeing_never_races_a_reader_whose_lane_a_sweep_took_out_of_the_collector(weaken: Weaken) {
    fn with_the_lane_parked_and_woken() -> List {
        let list = with_a_reader_in_the_collector();
        assert_eq!(sweep(&list.lanes, true), 0);
        unpin(&list);
        drop([0, 1].map(|index| borrow(&list.lanes, index)));
        list
    }
    check(weaken, 4, with_the_lane_parked_and_woken, &[remove, List::read]);
}

fn freeing_never_races_a_reader_in_another_collector(weaken: Weaken) {
    fn read(list: &List) {
        let mut lease = borrow(&list.lanes, 1);
        lease.set_cover(ANOTHER);
        list.look();
    }
    check(weaken, 4, List::with_two_used_lanes, &[remove, read]);
}
