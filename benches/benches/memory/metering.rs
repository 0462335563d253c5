//! Ways to count bytes, and threads that leave none behind.

use std::hint::black_box;
use std::thread;

use cas_harness::allocator::Meter;

pub(crate) const KIB: f64 = 1024.0;
pub(crate) const MIB: f64 = KIB * KIB;

pub(crate) fn meter() -> Meter {
    Meter::start().expect("the counting allocator is installed")
}

/// The value itself, and all that it allocates.
pub(crate) fn boxed_size<T>(new: impl FnOnce() -> T) -> f64 {
    let meter = meter();
    let _boxed = black_box(Box::new(new()));
    meter.live_bytes() as f64
}

/// The value itself, and all that dropping it frees. It is dropped on a thread that then ends, so
/// that a node which that thread would keep as a spare counts as freed.
pub(crate) fn size_by_dropping<T: Send>(value: T) -> f64 {
    let (boxed, meter) = (black_box(Box::new(value)), meter());
    // A meter shows nothing below zero. This block is never touched, so it takes no real memory.
    let _ballast = black_box(Vec::<u8>::with_capacity(1 << 28));
    let before = meter.live_bytes();
    on_new_thread(move || drop(boxed));
    before as f64 - meter.live_bytes() as f64
}

/// Returns once the thread has ended, and its thread-locals have been dropped.
pub(crate) fn on_new_thread(work: impl FnOnce() + Send) {
    thread::scope(|scope| scope.spawn(work).join().expect("no worker panics"));
}

/// Gives each thread its number, and returns once all have ended.
pub(crate) fn on_threads(threads: u64, work: impl Fn(u64) + Sync) {
    thread::scope(|scope| {
        let work = &work;
        let threads: Vec<_> =
            (0..threads).map(|thread| scope.spawn(move || work(thread))).collect();
        // Joined by hand, since a scope does not wait for thread-locals' destructors.
        threads.into_iter().for_each(|thread| thread.join().expect("no worker panics"));
    });
}
