//! Checks on threads that meet.

use std::sync::Barrier;
use std::thread;

use cas_core::Backend;
use cas_structures::{BoundedQueue, HashMap, Queue, RingQueue, Stack, StaticQueue};

const THREADS: u64 = 4;
const ROUNDS: u64 = 5000;

/// Runs `work` on each thread at once, and returns the results when the threads have exited.
fn together<R: Send>(work: &(dyn Fn(u64) -> R + Sync)) -> Vec<R> {
    let start = Barrier::new(THREADS as usize);
    let work = &|index| {
        start.wait();
        work(index)
    };
    thread::scope(|scope| {
        let threads = Vec::from_iter((0..THREADS).map(|index| scope.spawn(move || work(index))));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

pub fn no_element_is_lost_or_doubled<B: Backend>() {
    let (stack, queue) = (Stack::<u128, B>::new(), Queue::<u128, B>::new());
    // A place for each thread, so that no push is refused.
    let ring = RingQueue::<u128, B>::new(THREADS as usize);
    let in_line = StaticQueue::<u128, { THREADS as usize }, B>::new();
    let bounded = BoundedQueue::<u128, B>::new(2);
    let popped = together(&|thread| {
        let pass_on = |round| {
            stack.push(u128::from(thread * ROUNDS + round));
            queue.push_all(stack.pop());
            // Each thread pushes before it pops, so no pop finds a queue empty.
            ring.push(queue.pop().unwrap()).unwrap();
            in_line.push(ring.pop().unwrap()).unwrap();
            let element = in_line.pop().unwrap();
            [bounded.force_push(element), if round % 3 == 0 { bounded.pop() } else { None }]
        };
        Vec::from_iter((0..ROUNDS).flat_map(pass_on).flatten())
    });
    let mut popped = popped.concat();
    popped.extend(bounded);
    popped.sort_unstable();
    assert!(popped.into_iter().eq(0..u128::from(THREADS * ROUNDS)));
}

pub fn a_map_counts_exactly_while_it_changes_size<B: Backend>() {
    const COUNTER: u64 = u64::MAX;
    let map = HashMap::<u64, u64, B>::new();
    together(&|thread| {
        let keys = thread * ROUNDS..(thread + 1) * ROUNDS;
        for key in keys.clone() {
            assert_eq!(map.pin().insert(key, !key), None);
            map.pin().update_or_insert(COUNTER, |count| count + 1, 1);
        }
        keys.for_each(|key| assert_eq!(map.pin().remove(&key), Some(&!key)));
    });
    assert_eq!((map.len(), map.pin().get(&COUNTER)), (1, Some(&(THREADS * ROUNDS))));
}
