//! The bounded queue's scenarios, at a capacity of 1.

use std::collections::VecDeque;

use cas_structures::checking::Bounded;

use super::answers::Call::{self, *};
use super::host::{FreedTo, LoomHost};
use super::scenario::{Scenario, Subject, Thread};
use crate::links::Links;
use crate::milestone::Milestone::*;
use crate::twins::scenarios;

type Queue = Bounded<usize, Links, LoomHost>;

impl Subject for Queue {
    const PUSH: fn(&mut VecDeque<usize>, usize) = VecDeque::push_back;
    const CAPACITY: usize = 1;

    fn new() -> Self {
        Self::new(Self::CAPACITY)
    }

    fn call(&self, call: Call) -> Vec<usize> {
        match call {
            TryPush(value) => Vec::from_iter(self.push(value).err()),
            ForcePush(value) => Vec::from_iter(self.force_push(value)),
            Pop => Vec::from_iter(self.pop()),
            Len => vec![self.len()],
            Push(_) | PushAll(_) | Peek | TakeAll | Exit => unreachable!(),
        }
    }
}

scenarios! {
    Scenario::check::<Queue>, fails with "Causality violation";

    /// Nothing but its claim publishes the front, and the other thread may move the head past it.
    keeps_a_front_that_a_pop_has_claimed {
        threads: &[
            Thread { before: &[TryPush(1), Exit, Len, Exit], racing: &[Pop] },
            Thread { before: &[Len], racing: &[ForcePush(2), Pop, Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 2,
        reaches: &[Freed],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
    };

    /// The second thread may evict the front for the first, and then pop past it.
    keeps_a_front_for_the_force_push_that_displaced_it {
        threads: &[
            Thread { before: &[TryPush(1), Exit], racing: &[ForcePush(2), Exit] },
            Thread { before: &[Len], racing: &[ForcePush(3), TryPush(4), Exit] },
        ],
        freed_to: FreedTo::Allocator,
        preemptions: 2,
        reaches: &[SlowPath, Freed],
    } fails {
        but_not_with_relaxed_loads_of_hazards: HazardLoad,
        but_not_with_a_relaxed_return: RecordReturn,
    };
}
