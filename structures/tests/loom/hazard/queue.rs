//! The queue's scenarios.
//!
//! A thread's hazard pointers name the last two nodes that it pushed, so one that fills the queue
//! exits before the race.

use std::collections::VecDeque;

use cas_structures::checking::MichaelScott;

use super::answers::Call::{self, *};
use super::host::{FreedTo, LoomHost};
use super::scenario::{Scenario, Subject, Thread};
use crate::links::Links;
use crate::milestone::Milestone::*;
use crate::twins::scenarios;

type Queue = MichaelScott<usize, Links, LoomHost>;

impl Subject for Queue {
    const PUSH: fn(&mut VecDeque<usize>, usize) = VecDeque::push_back;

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
    Scenario::check::<Queue>, fails with "Causality violation";

    /// The pushes also race to give the queue its first node.
    hands_each_element_to_one_thread {
        threads: &[
            Thread { before: &[Len], racing: &[Push(1), Pop] },
            Thread { before: &[Len], racing: &[Push(2), Pop] },
            Thread { before: &[Len], racing: &[Pop] },
        ],
        freed_to: FreedTo::Thread,
        preemptions: 2,
        reaches: &[SlowPath],
    } fails {
        but_not_with_relaxed_loads: LinkLoad,
        but_not_with_a_relaxed_cas: LinkCas,
    };

    keeps_the_front_that_peek_has_published {
        threads: &[
            Thread { before: &[Len], racing: &[Peek, Peek] },
            Thread { before: &[Push(1), Push(2), Exit, Peek], racing: &[Pop, Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 3,
        reaches: &[SlowPath, Freed],
    } fails {
        but_not_without_the_fence_after_publishing: PublishFence,
        but_not_without_the_fence_of_the_scan: ScanFence,
        but_not_with_relaxed_loads_of_hazards: HazardLoad,
    };

    /// A pop reads its value after its CAS, which is all that publishes the hazard pointer for that
    /// node.
    keeps_a_front_that_was_handed_over {
        threads: &[
            Thread { before: &[Push(1), Push(2), Push(3), Exit, Peek], racing: &[Pop, Pop] },
            Thread { before: &[Len], racing: &[Pop, Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 2,
        reaches: &[FastPath, SlowPath, Freed],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
        but_not_with_relaxed_stores_to_hazards: HazardStore,
    };

    counts_while_both_ends_move {
        threads: &[
            Thread { before: &[Len], racing: &[Len] },
            Thread { before: &[Push(1), Exit, Peek], racing: &[Pop, Push(2), Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 3,
        reaches: &[SlowPath, Freed],
    } fails {
        but_not_without_the_fence_after_publishing: PublishFence,
    };

    keeps_a_tail_that_a_push_is_linking_to {
        threads: &[
            Thread { before: &[Len], racing: &[Push(3), Push(4)] },
            Thread { before: &[Push(1), Exit, Pop], racing: &[Push(2), Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 3,
        reaches: &[SlowPath, Freed],
    } fails {
        but_not_without_the_fence_after_publishing: PublishFence,
        but_not_with_relaxed_stores_to_hazards: HazardStore,
    };

    /// A push may stall before it moves the tail, which the pop must then do for it. Otherwise `len`
    /// could find the node there once the scan has read its hazard pointers, and before it reads the
    /// pusher's.
    retires_no_node_that_the_tail_still_holds {
        threads: &[
            Thread { before: &[Len], racing: &[Len] },
            Thread { before: &[Len], racing: &[Push(2), Push(3)] },
            Thread { before: &[Push(1), Pop], racing: &[Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 2,
        reaches: &[Freed],
    };

    is_not_fooled_by_an_address_that_comes_back {
        threads: &[
            Thread { before: &[Len], racing: &[Pop] },
            Thread { before: &[Push(1), Push(2), Exit, Peek], racing: &[Pop, Pop, Push(3), Pop] },
        ],
        freed_to: FreedTo::Thread,
        preemptions: 3,
        reaches: &[Reused],
    };

    /// The push reads the batch's first node to move the tail, while the other thread pops it.
    jumps_a_batch_only_through_a_node_that_it_has_published {
        threads: &[
            Thread { before: &[Push(1), Pop], racing: &[Push(4)] },
            Thread { before: &[Len], racing: &[PushAll(&[2, 3]), Pop, Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 3,
        reaches: &[SlowPath, Freed],
    } fails {
        but_not_without_the_fence_after_publishing: PublishFence,
    };

    /// The last node stays as the head, and the other thread pops past it.
    keeps_the_last_node_that_take_all_took {
        threads: &[
            Thread { before: &[Len], racing: &[TakeAll] },
            Thread { before: &[PushAll(&[1, 2]), Exit, Peek], racing: &[Pop, Push(3), Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 2,
        reaches: &[SlowPath, Freed],
    };

    passes_memory_through_the_depot {
        threads: &[
            Thread { before: &[Push(1), Push(2), Exit, Peek], racing: &[Pop, Pop, Pop] },
            Thread { before: &[Push(3)], racing: &[Push(4)] },
        ],
        freed_to: FreedTo::Depot,
        preemptions: 3,
        reaches: &[ReusedByAnother],
    } fails {
        but_not_with_a_relaxed_entry: DepotEntry,
        but_not_with_a_relaxed_exit: DepotExit,
    };
}
