//! The harness's counting allocator, with a count of each thread's calls.

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

use cas_harness::allocator::CountingAllocator;

thread_local! {
    static CALLS: Cell<u64> = const { Cell::new(0) };
}

/// Returns how often this thread has allocated, resized or freed a block.
pub(crate) fn calls_of_this_thread() -> u64 {
    CALLS.get()
}

pub(crate) struct CallCounter;

fn counted() -> CountingAllocator {
    CALLS.set(CALLS.get() + 1);
    CountingAllocator
}

// SAFETY: each call is passed on as it came, and the count neither allocates nor unwinds.
unsafe impl GlobalAlloc for CallCounter {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: both allocators ask the same of the caller.
        unsafe { counted().alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        unsafe { counted().alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`, and every block came from there.
        unsafe { counted().realloc(block, layout, new_size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `realloc`.
        unsafe { counted().dealloc(block, layout) }
    }
}
