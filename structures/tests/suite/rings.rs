//! What only `RingQueue` and `StaticQueue` promise.

use std::sync::atomic::{AtomicU64, Ordering};

use cas_core::Backend;
use cas_structures::checking::{Heap, SharedWord, TwoRings};
use cas_structures::{RingQueue, StaticQueue};

use crate::fixtures::{
    Hooked, Ledger, Limited, Step, Tracked, boxed_ring, loads, panic_message, with_hook,
};
use crate::limited_alone::check_against_model;

on_every_backend!(an_impossible_capacity_is_refused, zeroed_memory_is_an_empty_static_queue);

fn an_impossible_capacity_is_refused<B: Backend>() {
    let refusal = |capacity| panic_message(|| RingQueue::<Tracked, B>::new(capacity));
    assert_eq!(refusal(0), "capacity must be non-zero");
    for absurd in [usize::MAX, usize::MAX / 2, usize::MAX / 16, u32::MAX as usize] {
        // So large an element overflows the size, and the allocator is not even asked.
        const LARGE: usize = 1 << (usize::BITS / 2);
        let message = panic_message(|| RingQueue::<[u8; LARGE], B>::new(absurd));
        let too_large = u32::try_from(absurd).map_or("capacity must be below 2^32", |_| "no room");
        assert!(message.starts_with(too_large), "{absurd}: {message}");
    }
}

/// A sanitizer's allocator would end the program.
#[cfg(all(target_pointer_width = "64", not(sanitized)))]
#[test]
fn a_capacity_that_the_allocator_refuses_is_a_panic_and_no_abort() {
    let message = panic_message(|| RingQueue::<[u8; 1 << 30]>::new(1 << 31));
    assert!(message.starts_with("no room for a capacity of 2147483648"), "{message}");
}

fn zeroed_memory_is_an_empty_static_queue<B: Backend>() {
    // SAFETY: on this project's backends, those are the bytes of a new queue.
    check_against_model(unsafe { Box::<StaticQueue<_, 3, B>>::new_zeroed().assume_init() }, 3);
}

/// Padding and slots may not be read. But the compiler refuses to put any other byte than 0 in such a
/// section, so a fault shows as an error in the build.
#[cfg(target_os = "linux")]
#[test]
fn a_new_static_queue_is_all_zero_bytes() {
    macro_rules! check {
        ($($backend:ident)*) => {$({
            // SAFETY: the section is for writable data that starts as zeros.
            #[unsafe(link_section = ".bss.static_queues")]
            static QUEUE: StaticQueue<Tracked, 3, cas_core::$backend> = StaticQueue::new();
            let (queue, ledger): (&dyn Limited<_>, _) = (&QUEUE, Ledger::new());
            assert_eq!((0..5).filter(|&id| queue.push(ledger.make(id)).is_ok()).count(), 3);
            assert!((0..3).all(|id| queue.pop().map(Tracked::into_id) == Some(id)));
        })*};
    }
    check!(Native Simulated Paper MaxOr);
}

#[test]
fn debug_shows_no_element() {
    struct Secret;

    let (ring, in_line) = (RingQueue::<_>::new(3), StaticQueue::<_, 2>::default());
    assert!(ring.push(Secret).is_ok() && in_line.push(Secret).is_ok());
    let shown =
        ["RingQueue { len: 1, capacity: 3, .. }", "StaticQueue { len: 1, capacity: 2, .. }"];
    assert_eq!([format!("{ring:?}"), format!("{in_line:?}")], shown);
    let drains = [format!("{:?}", ring.drain()), format!("{:?}", in_line.drain())];
    assert_eq!(drains, shown.map(|queue| format!("Drain({queue})")));
    let iterators = [format!("{:?}", ring.into_iter()), format!("{:?}", in_line.into_iter())];
    assert_eq!(iterators, shown.map(|queue| format!("IntoIter({queue})")));
}

/// So threads that poll a queue do not take its cache lines from each other.
#[test]
fn a_call_that_changes_nothing_runs_no_cas() {
    let (empty, full) = (boxed_ring::<Tracked, Hooked>(1), boxed_ring::<Tracked, Hooked>(1));
    full.push(Ledger::new().make(0)).unwrap();
    with_hook(&mut |step| assert_eq!(step, Step::Load), || {
        assert!(empty.pop().is_none() && full.push(Ledger::new().make(1)).is_err());
        assert!(empty.is_empty() && full.is_full() && full.len() == 1);
    });
}

/// A hint that keeps the first position that it gets, as if a stalled thread set it back before each call.
struct Stale(AtomicU64);

impl SharedWord<u64> for Stale {
    const ZERO: Self = Self(AtomicU64::new(0));

    fn load(&self, order: Ordering) -> u64 {
        self.0.load(order)
    }

    fn store(&self, value: u64, order: Ordering) {
        _ = self.0.compare_exchange(0, value, order, Ordering::Relaxed);
    }

    fn add(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored")
    }

    fn max(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored")
    }

    fn and(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored")
    }

    fn fetch_or(&self, _: u64, _: Ordering) -> u64 {
        unreachable!("a hint is only loaded and stored")
    }
}

fn with_stale_hints(capacity: usize) -> Box<dyn Limited<Tracked>> {
    Box::new(TwoRings::<Heap<_, Hooked>, Stale>::wrapping_after(2, capacity))
}

#[test]
fn a_stale_hint_changes_no_answer() {
    for capacity in (1..=9).chain([31, 32, 33]) {
        check_against_model(with_stale_hints(capacity), capacity);
    }
}

#[test]
fn a_stale_hint_costs_steps_in_the_logarithm_of_the_capacity() {
    let (queue, ledger) = (with_stale_hints(1000), Ledger::new());
    let most = (0..4000).flat_map(|id| {
        [
            loads(|| queue.push(ledger.make(id)).unwrap()),
            loads(|| queue.len()),
            loads(|| queue.pop()),
        ]
    });
    // A search is two loads for each bit of an index, and one more. The rest of a call is five at most.
    let most = most.max().unwrap();
    assert!((10..=2 * 10 + 1 + 5).contains(&most), "{most} loads");
}
