//! Threads that pop from one queue and push to another, as the stages of a pipeline do.

use std::time::{Duration, Instant};
use std::{iter, thread};

use cas_harness::engine::Collection;
use crossbeam_utils::CachePadded;

use super::Runner;
use crate::race::Turn;

const ITEMS: u64 = 2_000;
/// The pops that a thread tries between two looks at the clock.
const LEG: u64 = ITEMS / 2;
const TURN: Duration = Duration::from_millis(10);

/// Items circle between two queues, which start with half of them each. Of two threads, one moves
/// them from the first to the second, and the other moves them back. A lone thread takes both
/// roles, for a thousand items each in turn.
///
/// A push and a pop are one operation each, and a pop that finds nothing is none. At the end, the
/// queues must hold every item exactly once.
pub(super) fn relay<Q: Collection<Item = u64>>() -> Runner {
    Box::new(|crew| {
        let queues = [(); 2].map(|()| CachePadded::new(Q::new()));
        (0..ITEMS).for_each(|item| queues[item as usize % 2].push(item));
        let (elapsed, moved) = crew.race(|thread| {
            let (start, mut from, mut moved) = (Instant::now(), thread % 2, 0);
            while start.elapsed() < TURN {
                let more = leg(&*queues[from], &*queues[1 - from]);
                moved += more;
                if crew.threads() == 1 {
                    from = 1 - from;
                } else if more == 0 {
                    // The thread that this one waits for may need its core.
                    thread::yield_now();
                }
            }
            moved
        });
        let left = queues.iter().flat_map(|queue| iter::from_fn(|| queue.pop()));
        // Bounded, in case a queue invents items without end.
        let mut left: Vec<_> = left.take(ITEMS as usize + 1).collect();
        left.sort_unstable();
        assert!(left.into_iter().eq(0..ITEMS), "items were lost, duplicated or invented");
        Turn::new(elapsed, 2 * moved.iter().sum::<u64>())
    })
}

/// Returns the number of items moved.
#[inline(never)]
fn leg<Q: Collection<Item = u64>>(from: &Q, to: &Q) -> u64 {
    let mut moved = 0;
    for _ in 0..LEG {
        if let Some(item) = from.pop() {
            to.push(item);
            moved += 1;
        }
    }
    moved
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Crew;
    use crate::peers::SegQueue;

    struct LosesAnItem(SegQueue);

    impl Collection for LosesAnItem {
        type Item = u64;

        fn new() -> Self {
            Self(SegQueue::new())
        }

        fn push(&self, item: u64) {
            self.0.push(item);
        }

        fn pop(&self) -> Option<u64> {
            self.0.pop().filter(|&item| item != 7)
        }
    }

    #[test]
    fn a_sound_queue_passes_the_check() {
        for threads in [1, 2] {
            relay::<cas_structures::Queue<u64>>()(&Crew::new(threads));
        }
    }

    #[test]
    #[should_panic = "items were lost"]
    fn a_lost_item_fails_the_check() {
        relay::<LosesAnItem>()(&Crew::new(2));
    }
}
