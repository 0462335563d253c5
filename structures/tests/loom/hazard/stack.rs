//! The stack's scenarios, and those for the records and the depot, which it reaches in fewer steps.
//!
//! A pop leaves the node that it retires in its own hazard pointer. So the node is freed by the next
//! pop, or when the thread exits.

use std::collections::VecDeque;

use cas_structures::checking::Treiber;

use super::answers::Call::{self, *};
use super::host::{FreedTo, LoomHost};
use super::scenario::{Scenario, Subject, Thread};
use crate::links::Links;
use crate::milestone::Milestone::*;
use crate::twins::scenarios;

type Stack = Treiber<usize, Links, LoomHost>;

impl Subject for Stack {
    const PUSH: fn(&mut VecDeque<usize>, usize) = VecDeque::push_front;

    fn new() -> Self {
        Self::new()
    }

    fn call(&self, call: Call) -> Vec<usize> {
        match call {
            Push(value) => {
                self.push(value);
                Vec::new()
            }
            PushAll(values) => {
                self.push_all(values.iter().copied());
                Vec::new()
            }
            Pop => Vec::from_iter(self.pop()),
            Peek => Vec::from_iter(self.peek()),
            Len => vec![self.len()],
            TakeAll => self.take_all().collect(),
            TryPush(_) | ForcePush(_) | Exit => unreachable!(),
        }
    }
}

scenarios! {
    Scenario::check::<Stack>, fails with "Causality violation";

    hands_each_element_to_one_thread {
        threads: &[
            Thread { before: &[Len], racing: &[Push(1), Pop] },
            Thread { before: &[Len], racing: &[Push(2), Pop] },
            Thread { before: &[Len], racing: &[TakeAll] },
        ],
        freed_to: FreedTo::Thread,
        preemptions: 2,
        reaches: &[FastPath, SlowPath],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
    };

    keeps_a_node_that_a_reader_has_published {
        threads: &[
            Thread { before: &[Len], racing: &[Peek, Len] },
            Thread { before: &[Push(1), Push(2), Push(3)], racing: &[Pop, Pop, Pop] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 3,
        reaches: &[SlowPath, Freed],
    } fails {
        but_not_without_the_fence_after_publishing: PublishFence,
        but_not_without_the_fence_of_the_scan: ScanFence,
        but_not_with_relaxed_stores_to_hazards: HazardStore,
        but_not_with_relaxed_loads_of_hazards: HazardLoad,
    };

    /// The first thread's hazard pointer is published by nothing but the CAS of its push or pop.
    keeps_a_node_that_was_handed_over {
        threads: &[
            Thread { before: &[Push(1), Push(2)], racing: &[Push(3), Pop, Peek] },
            Thread { before: &[Len], racing: &[Pop, Pop] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 3,
        reaches: &[FastPath, SlowPath, Freed],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
        but_not_with_relaxed_stores_to_hazards: HazardStore,
        but_not_with_relaxed_loads_of_hazards: HazardLoad,
    };

    /// The loser's hazard pointer names the next top, but nothing has published it.
    trusts_no_hazard_whose_cas_failed {
        threads: &[
            Thread { before: &[Len], racing: &[Pop] },
            Thread { before: &[Push(1), Push(2), Push(3)], racing: &[Pop, Pop, Pop] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 3,
        reaches: &[SlowPath, Freed],
    };

    is_not_fooled_by_an_address_that_comes_back {
        threads: &[
            Thread { before: &[Len], racing: &[Pop, Push(4)] },
            Thread { before: &[Push(1), Push(2)], racing: &[Pop, Pop, Push(3)] },
        ],
        freed_to: FreedTo::Thread,
        preemptions: 3,
        reaches: &[Reused],
    } fails {
        but_not_with_relaxed_loads: LinkLoad,
    };

    keeps_what_take_all_took_for_those_who_lost_to_it {
        threads: &[
            Thread { before: &[Push(1), Push(2)], racing: &[Pop, Push(3)] },
            Thread { before: &[Exit], racing: &[TakeAll, Push(4)] },
        ],
        freed_to: FreedTo::Thread,
        preemptions: 3,
        reaches: &[FastPath, Reused],
    };

    /// A pop writes to the node below the top, which the other may have taken and freed.
    numbers_only_a_node_of_a_batch_that_it_has_published {
        threads: &[
            Thread { before: &[Len], racing: &[Pop, Len] },
            Thread { before: &[PushAll(&[1, 2, 3])], racing: &[Pop, Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 3,
        reaches: &[SlowPath, Freed],
    } fails {
        but_not_without_the_fence_after_publishing: PublishFence,
    };

    frees_what_a_thread_read_before_it_left {
        threads: &[
            Thread { before: &[], racing: &[Peek, Exit] },
            Thread { before: &[Push(1)], racing: &[Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 2,
        reaches: &[Freed, LeftoversTaken],
    } fails {
        but_not_if_the_scan_sees_it_gone_by_a_relaxed_load: TakenLoad,
        but_not_with_a_relaxed_return: RecordReturn,
    };

    /// A new owner that saw the last one's hazard pointers would take the top for protected.
    hands_a_record_over_with_its_hazards_clear {
        threads: &[
            Thread { before: &[Push(1)], racing: &[Exit] },
            Thread { before: &[], racing: &[Peek] },
            Thread { before: &[Len], racing: &[TakeAll, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 1,
        reaches: &[Freed],
    } fails {
        but_not_with_a_relaxed_take: RecordTake,
        but_not_with_a_relaxed_return: RecordReturn,
    };

    /// Both racers want the record in which the second thread has left a node.
    gives_leftovers_to_one_thread {
        threads: &[
            Thread { before: &[Push(1)], racing: &[Exit] },
            Thread { before: &[Pop, Exit], racing: &[Push(2), Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 2,
        reaches: &[LeftoversTaken, Freed],
    };

    passes_memory_through_the_depot {
        threads: &[
            Thread { before: &[Push(1), Push(2), Push(3)], racing: &[Pop, Pop, Pop] },
            Thread { before: &[Len], racing: &[Push(4), Push(5)] },
        ],
        freed_to: FreedTo::Depot,
        preemptions: 2,
        reaches: &[ReusedByAnother],
    } fails {
        but_not_with_a_relaxed_entry: DepotEntry,
        but_not_with_a_relaxed_exit: DepotExit,
    };

    /// Two threads want the one node in the depot, and one then empties it.
    lets_one_thread_at_a_time_into_the_depot {
        threads: &[
            Thread { before: &[Len], racing: &[Push(3), Exit] },
            Thread { before: &[Push(1), Push(2), Pop, Pop], racing: &[Push(4), Exit] },
        ],
        freed_to: FreedTo::Depot,
        preemptions: 2,
        reaches: &[ReusedByAnother],
    };
}
