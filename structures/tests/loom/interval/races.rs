//! The scenarios. A replacement before the race moves the era, so that a reader has to raise its `last`.

use super::scenario::Call::*;
use super::scenario::{Scenario, Thread};
use crate::milestone::Milestone::*;
use crate::twins::scenarios;

scenarios! {
    Scenario::check, fails with "Causality violation";

    keeps_a_node_that_a_lookup_has_reached {
        lanes: 2,
        before: Thread { lane: 1, calls: &[Replace, Replace] },
        racing: &[
            Thread { lane: 0, calls: &[Get] },
            Thread { lane: 1, calls: &[Replace, Replace] },
        ],
        preemptions: 2,
        reaches: Freed,
    } fails {
        but_not_if_taking_a_lane_is_not_seq_cst: LaneTakeSeqCst,
        but_not_if_raising_last_is_not_seq_cst: LastRaiseSeqCst,
        but_not_if_the_scan_is_not_seq_cst: LaneLoadSeqCst,
        but_not_with_a_relaxed_return: LaneReturn,
        but_not_with_a_relaxed_cas: LinkCas,
    };

    frees_a_node_after_the_reads_of_a_refreshed_view {
        lanes: 2,
        before: Thread { lane: 1, calls: &[Replace, Replace] },
        racing: &[
            Thread { lane: 0, calls: &[GetAndRefresh] },
            Thread { lane: 1, calls: &[Replace, Replace] },
        ],
        preemptions: 2,
        reaches: Freed,
    } fails {
        but_not_with_a_relaxed_first: FirstStore,
    };

    /// The scan may find the lane taken by one view, and then read the `first` of the next.
    hands_a_lane_on_while_a_scan_reads_it {
        lanes: 2,
        before: Thread { lane: 1, calls: &[] },
        racing: &[
            Thread { lane: 0, calls: &[Get] },
            Thread { lane: 0, calls: &[Get] },
            Thread { lane: 1, calls: &[Replace] },
        ],
        preemptions: 2,
        reaches: Freed,
    } fails {
        but_not_with_a_relaxed_first: FirstStore,
        but_not_with_a_relaxed_take: LaneTake,
        but_not_with_a_relaxed_return: LaneReturn,
    };

    /// A lone lane frees its nodes without a scan.
    notices_a_view_that_wakes_a_second_lane {
        lanes: 2,
        before: Thread { lane: 0, calls: &[Reclaim] },
        racing: &[
            Thread { lane: 0, calls: &[Replace, Replace] },
            Thread { lane: 1, calls: &[Get] },
        ],
        preemptions: 2,
        reaches: Freed,
    } fails {
        but_not_if_waking_is_not_seq_cst: WakeSeqCst,
        but_not_if_the_look_for_company_is_not_seq_cst: AloneLoadSeqCst,
    };

    /// Parking takes over the lane's nodes, and leaves the other lane alone.
    parks_a_lane_between_two_of_its_views {
        lanes: 2,
        before: Thread { lane: 0, calls: &[] },
        racing: &[
            Thread { lane: 0, calls: &[Reclaim, Replace] },
            Thread { lane: 1, calls: &[Replace, Get] },
        ],
        preemptions: 2,
        reaches: Freed,
    } fails {
        but_not_with_a_relaxed_take: LaneTake,
    };

    /// One walk may rely on a `last` that the other has raised.
    keeps_the_nodes_of_two_walks_on_one_lane {
        lanes: 2,
        before: Thread { lane: 1, calls: &[Replace, Replace] },
        racing: &[
            Thread { lane: 0, calls: &[SharedWalk] },
            Thread { lane: 0, calls: &[SharedWalk] },
            Thread { lane: 1, calls: &[Replace] },
        ],
        preemptions: 2,
        reaches: Freed,
    } fails {
        but_not_if_raising_last_is_not_seq_cst: LastRaiseSeqCst,
    };

    /// The era moves by more than the slack between the two walks.
    lets_no_late_walk_lower_last {
        lanes: 2,
        before: Thread { lane: 1, calls: &[Replace] },
        racing: &[
            Thread { lane: 0, calls: &[SharedWalk] },
            Thread { lane: 1, calls: &[Replace, Replace, Replace, Replace, SharedWalk, Replace] },
        ],
        preemptions: 3,
        reaches: Freed,
    } fails {
        but_not_if_last_is_set_by_a_store: LastOverwrite,
    };

    /// A thread that finds the view's lane busy borrows another.
    lets_two_threads_write_through_one_view {
        lanes: 2,
        before: Thread { lane: 1, calls: &[Replace] },
        racing: &[
            Thread { lane: 1, calls: &[SharedReplace] },
            Thread { lane: 1, calls: &[SharedReplace] },
        ],
        preemptions: 3,
        reaches: FoundBusy,
    } fails {
        but_not_with_a_relaxed_entry: BusyTake,
        but_not_with_a_relaxed_exit: BusyReturn,
    };
}
