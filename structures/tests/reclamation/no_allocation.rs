//! The calls on queues with a capacity that keep out of the allocator.

use std::hint::black_box;

use cas_core::{Backend, Native};
use cas_structures::{BoundedQueue, RingQueue, StaticQueue};

use crate::allocator::{allocations, allocator_calls, bytes_owned};
use crate::fixtures::{Limited, alone, together};

on_every_backend!(
    a_ring_allocates_once_and_a_static_queue_never,
    no_call_on_a_ring_allocates_or_frees,
    a_push_that_finds_a_bounded_queue_full_allocates_nothing,
);

/// Too large for its nodes to be kept as spares, which would hide an allocation.
type Large = [u64; 200];

fn a_ring_allocates_once_and_a_static_queue_never<B: Backend>() {
    let _alone = alone();
    for capacity in [1, 3, 10_000] {
        let mut ring = None;
        assert_eq!(
            allocator_calls(|| ring = black_box(Some(RingQueue::<u64, B>::new(capacity)))),
            1
        );
        let place = (8 + 2 * size_of::<B::Cell>()).next_multiple_of(align_of::<B::Cell>());
        assert_eq!(bytes_owned(ring), (capacity * place).cast_signed());
    }
    assert_eq!(allocator_calls(|| drop(black_box(StaticQueue::<u64, 3, B>::new()))), 0);
}

/// The slot that a thread's first change claims on other backends than `Native` comes from the system's
/// allocator directly, and so does not count here.
fn no_call_on_a_ring_allocates_or_frees<B: Backend>() {
    let _alone = alone();
    let rings: [&dyn Limited<u64>; 2] =
        [&RingQueue::<_, B>::new(3), &StaticQueue::<_, 3, B>::new()];
    for ring in rings {
        let calls = together(3, &|_| {
            allocator_calls(|| {
                for n in 0..1000 {
                    (0..4).for_each(|_| _ = ring.push(n));
                    black_box((ring.force_push(n), ring.pop()));
                    black_box((ring.len(), ring.is_empty(), ring.is_full()));
                    ring.drain(4, &mut |_| {});
                }
            })
        });
        assert_eq!(calls, [0; 3]);
    }
    let mut ring = RingQueue::<u64, B>::new(2);
    let exclusive = || assert!(ring.push_mut(1).is_ok() && ring.pop_mut() == Some(1));
    assert_eq!(allocator_calls(exclusive), 0);
}

fn a_push_that_finds_a_bounded_queue_full_allocates_nothing<B: Backend>() {
    let _alone = alone();
    refusals_allocate_nothing::<_, B>(7u64);
}

#[test]
fn a_refused_push_of_a_large_element_allocates_nothing() {
    let _alone = alone();
    refusals_allocate_nothing::<Large, Native>([7; _]);
}

fn refusals_allocate_nothing<T: Copy + PartialEq + Send + Sync, B: Backend>(element: T) {
    let queue = BoundedQueue::<T, B>::new(2);
    let refuse = || assert!(queue.push(element) == Err(element));
    (0..2).for_each(|_| assert!(queue.push(element).is_ok()));
    // New threads have no spare nodes.
    let calls = together(2, &|thread| {
        match thread {
            0 => refuse(),
            _ => assert!(queue.is_full()),
        }
        allocator_calls(|| (0..5000).for_each(|_| refuse()))
    });
    assert_eq!(calls, [0; 2]);
    // Nor while the front and the back keep changing.
    for _ in 0..1000 {
        assert!(queue.force_push(element).is_some());
        assert_eq!(allocations(refuse), 0);
    }
}
