//! The queues that never allocate, as a dependent crate compiles them.

use core::hint::black_box;

use cas_structures::{max_or, native, simulated};

use crate::structures::Large;

macro_rules! every_call {
    ($($queue:ident),*) => {$(
        let value = || black_box(Default::default());
        black_box((&$queue.push(value()), $queue.force_push(value()), $queue.pop()));
        black_box((&$queue.push_mut(value()), $queue.pop_mut(), $queue.drain().next()));
        black_box(($queue.len(), $queue.is_empty(), $queue.is_full(), $queue.capacity()));
    )*};
}

#[unsafe(no_mangle)]
fn probe_ring(small: &mut max_or::RingQueue<u64>, large: &mut max_or::RingQueue<Option<Large>>) {
    every_call!(small, large);
}

#[unsafe(no_mangle)]
fn probe_static(
    small: &mut max_or::StaticQueue<u64, 100>,
    large: &mut max_or::StaticQueue<Option<Large>, 4>,
) {
    every_call!(small, large);
}

#[unsafe(no_mangle)]
fn probe_native_ring(
    small: &mut native::RingQueue<u64>,
    large: &mut native::RingQueue<Option<Large>>,
) {
    every_call!(small, large);
}

#[unsafe(no_mangle)]
fn probe_native_static(
    small: &mut native::StaticQueue<u64, 100>,
    large: &mut native::StaticQueue<Option<Large>, 4>,
) {
    every_call!(small, large);
}

/// Keeps the statics in the program. The last is the control, since its capacity is not 0.
#[unsafe(no_mangle)]
fn probe_statics() {
    static NATIVE: native::StaticQueue<u64, 100> = native::StaticQueue::new();
    static SIMULATED: simulated::StaticQueue<u64, 100> = simulated::StaticQueue::new();
    static MAX_OR: max_or::StaticQueue<u64, 100> = max_or::StaticQueue::new();
    static BOUNDED: native::BoundedQueue<u64> = native::BoundedQueue::new(100);
    black_box((&NATIVE, &SIMULATED, &MAX_OR, &BOUNDED));
}
