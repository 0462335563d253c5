//! Threads that pop from one queue and push to another, as the stages of a pipeline do.

use std::collections::VecDeque;
use std::time::{Duration, Instant};
use std::{iter, thread};

use cas_core::{MaxOr, Native, Simulated};
use cas_harness::engine::Collection;
use cas_structures::Queue;
use criterion::Criterion;
use crossbeam_utils::CachePadded;
use parking_lot::Mutex;
use rayon::ThreadPool;

use crate::turns::{on_one_and_two_threads, timed};

const ITEMS: u64 = 2_000;
/// The pops that a thread tries between two looks at the clock.
const LEG: u64 = ITEMS / 2;
const TURN: Duration = Duration::from_millis(10);

pub(crate) fn suite(criterion: &mut Criterion) {
    let mut enter = |name, relay: fn(&ThreadPool) -> Duration| {
        on_one_and_two_threads(criterion, "queue/relay-1m", name, relay);
    };
    enter("native", relay::<Queue<u64, Native>>);
    enter("simulated", relay::<Queue<u64, Simulated>>);
    enter("max-or", relay::<Queue<u64, MaxOr>>);
    enter("lock", relay::<Mutex<VecDeque<u64>>>);
    enter("lockfree", relay::<lockfree::queue::Queue<u64>>);
    enter("scc", relay::<scc::Queue<u64>>);
    enter("segqueue", relay::<crossbeam_queue::SegQueue<u64>>);
}

/// Items circle between two queues, which start with half of them each. Of two threads, one moves
/// them from the first to the second, and the other moves them back. A lone thread takes both
/// roles, for a thousand items each in turn. Returns the time that a million moves would take.
fn relay<Q: Collection<Item = u64>>(pool: &ThreadPool) -> Duration {
    let queues = [(); 2].map(|()| CachePadded::new(Q::new()));
    (0..ITEMS).for_each(|item| queues[item as usize % 2].push(item));
    let (time, moved) = timed(pool, |thread| {
        let (start, mut from, mut moved) = (Instant::now(), thread, 0);
        while start.elapsed() < TURN {
            let more = leg(&*queues[from], &*queues[1 - from]);
            moved += more;
            if pool.current_num_threads() == 1 {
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
    time.mul_f64(1e6 / moved.iter().sum::<usize>() as f64)
}

/// Returns the number of items moved.
#[inline(never)]
fn leg<Q: Collection<Item = u64>>(from: &Q, to: &Q) -> usize {
    (0..LEG).filter_map(|_| from.pop()).map(|item| to.push(item)).count()
}
