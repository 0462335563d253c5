//! The system's allocator, which notes each call from a thread that must make none.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// How often a thread allocated or freed where it must not.
#[derive(Debug, PartialEq)]
pub(crate) struct AllocatorCalls(pub(crate) u64);

/// Runs `work`, and fails if this thread allocates or frees meanwhile. It fails only afterwards, since an
/// allocator may not panic.
pub(crate) fn without_allocator<R>(work: impl FnOnce() -> R) -> Result<R, AllocatorCalls> {
    let before = CALLS.get();
    let result = work();
    match CALLS.get() - before {
        0 => Ok(result),
        calls => Err(AllocatorCalls(calls)),
    }
}

thread_local!(static CALLS: Cell<u64> = const { Cell::new(0) });

struct Guard;

#[global_allocator]
static GUARD: Guard = Guard;

// SAFETY: every call goes to `System` unchanged. The trait's other methods call these two.
unsafe impl GlobalAlloc for Guard {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        CALLS.set(CALLS.get() + 1);
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
