//! What concerns a whole process: its global allocator, and the size of the one table of slots.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Barrier, atomic};
use std::{env, thread};

use cas_core::{max_or, simulated, slots};

/// Counts in three ways. So every thread uses its slot from its first allocation to its last, which
/// comes after its thread-locals are gone.
struct Counting {
    reference: atomic::AtomicUsize,
    simulated: simulated::AtomicUsize,
    max_or: max_or::AtomicUsize,
}

#[global_allocator]
static ALLOCATOR: Counting = Counting {
    reference: atomic::AtomicUsize::new(0),
    simulated: simulated::AtomicUsize::new(0),
    max_or: max_or::AtomicUsize::new(0),
};

impl Counting {
    fn count(&self) {
        self.reference.fetch_add(1, SeqCst);
        self.simulated.fetch_add(1, SeqCst);
        self.max_or.fetch_add(1, SeqCst);
    }
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.count();
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.count();
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Starts threads that are all live at once and allocate, and waits until they have exited.
fn allocate_on(threads: usize, blocks: usize) {
    let all_live = Barrier::new(threads);
    let allocate = || {
        (0..blocks).for_each(|n| drop(black_box(Box::new(n))));
        all_live.wait();
    };
    thread::scope(|scope| {
        let handles = Vec::from_iter((0..threads).map(|_| scope.spawn(allocate)));
        handles.into_iter().for_each(|handle| handle.join().unwrap());
    });
}

/// One test, since a second would run beside it and disturb the counts.
#[test]
fn an_allocator_counts_exactly_and_the_table_follows_the_peak_of_live_threads() {
    /// The main thread and this one.
    const OTHERS: usize = 2;

    let small = env::var("CAS_TEST_SCALE").is_ok_and(|scale| scale == "small");
    for _ in 0..if small { 50 } else { 1000 } {
        allocate_on(4, 1);
    }
    assert!(slots::allocated_bytes() < 128 * (4 + OTHERS), "{}", slots::allocated_bytes());

    // Here the table grows inside the allocator.
    allocate_on(100, 500);
    let bytes = slots::allocated_bytes();
    assert!((64 * 100..128 * (100 + OTHERS)).contains(&bytes), "{bytes}");
    allocate_on(100, 1);
    assert_eq!(slots::allocated_bytes(), bytes);

    // The test runner may be in the middle of an allocation, so one look is not enough.
    let counts = || {
        let Counting { reference, simulated, max_or } = &ALLOCATOR;
        [reference.load(SeqCst), simulated.load(SeqCst), max_or.load(SeqCst)]
    };
    let agreed = (0..1000).map(|_| counts()).find(|all| *all == [all[0]; 3]);
    assert!(agreed.is_some_and(|[count, ..]| count > 100_000), "{:?}", counts());
}
