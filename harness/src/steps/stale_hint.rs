//! Tests that a ring queue finds its tail in O(log capacity) steps when a late store has set its hint back.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{self, Relaxed};

use cas_checker::simulator::{Schedules, Stepped, race};
use cas_core::Native;
use cas_structures::checking::{Heap, SharedWord, TwoRings};

use crate::instrument::{Scans, Settings, Switches, run_schedules};

type Queue = TwoRings<Heap<u64, Stepped<Native>>, Stalling>;

thread_local! {
    /// What other threads do while the next call is stalled just before it stores its hint.
    static MEANWHILE: Cell<Option<Box<dyn FnOnce()>>> = const { Cell::new(None) };
}

/// A hint whose store comes after [`MEANWHILE`].
struct Stalling(AtomicU64);

impl SharedWord<u64> for Stalling {
    const ZERO: Self = Self(AtomicU64::new(0));

    fn load(&self, _: Ordering) -> u64 {
        self.0.load(Relaxed)
    }

    fn store(&self, value: u64, _: Ordering) {
        if let Some(others) = MEANWHILE.take() {
            others();
        }
        self.0.store(value, Relaxed);
    }

    fn add(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored");
    }

    fn max(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored");
    }

    fn and(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored");
    }

    fn fetch_or(&self, _: u64, _: Ordering) -> u64 {
        unreachable!("a hint is only loaded and stored");
    }
}

/// The loads and CASes of `call`, on an empty queue whose hint lies `distance` pushes behind its tail.
fn accesses(capacity: usize, distance: usize, call: fn(&Queue)) -> u64 {
    let (switches, scans) = (Switches::CountedSteps, Scans::Shipping);
    let settings = Settings { threads: 1, step_limit: 1_000_000, switches, scans };
    let run = move || {
        // A distance of a lap or more lies across the wrap.
        let queue = Rc::new(Queue::wrapping_after(1, capacity));
        let shared = Rc::clone(&queue);
        MEANWHILE.set(Some(Box::new(move || {
            for _ in 0..distance {
                assert_eq!((shared.pop(), shared.push(1)), (Some(1), Ok(())));
            }
        })));
        assert_eq!((queue.push(1), queue.pop()), (Ok(()), Some(1)));
        let queue = &*queue;
        race(&|_| call(queue));
        Ok(())
    };
    let tally = run_schedules(Schedules::LockStep, settings, run);
    tally.unwrap_or_else(|why| panic!("{distance} behind in {capacity}: {why:?}")).counts.accesses
}

#[test]
fn push_and_len_find_the_tail_in_two_loads_for_each_bit_of_the_capacity() {
    let push: fn(&Queue) = |queue| assert_eq!(queue.push(2), Ok(()));
    let len: fn(&Queue) = |queue| assert_eq!(queue.len(), 0);
    for capacity in [1_usize, 2, 3, 5, 8, 13, 100, 1025, 3000, 4096] {
        let bits = u64::from(capacity.next_power_of_two().ilog2());
        let distances = match capacity {
            ..100 => Vec::from_iter(1..=3 * capacity),
            _ => vec![1, 7, capacity / 2, capacity - 1, capacity, capacity + 1, capacity * 7 / 3],
        };
        for (name, call) in [("push", push), ("len", len)] {
            let usual = accesses(capacity, 0, call);
            for &distance in &distances {
                let more = accesses(capacity, distance, call) - usual;
                // Besides the search, one attempt is in vain. None more would mean that the hint was right.
                assert!(
                    (1..=2 * bits + 3).contains(&more),
                    "{name} took {more} more, {distance} behind in {capacity}"
                );
            }
        }
    }
}
