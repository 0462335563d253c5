//! The system's allocator, counting what is live.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

// Relaxed, pairing with nothing: tests read the counts after they have joined or met their threads.
static BYTES: AtomicIsize = AtomicIsize::new(0);
static BLOCKS: AtomicIsize = AtomicIsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.fetch_add(layout.size().cast_signed(), Relaxed);
        BLOCKS.fetch_add(1, Relaxed);
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        BYTES.fetch_sub(layout.size().cast_signed(), Relaxed);
        BLOCKS.fetch_sub(1, Relaxed);
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Measures growth since it was made. The test runner's own threads add a little noise.
pub(crate) struct Meter {
    bytes: isize,
    blocks: isize,
}

impl Meter {
    pub(crate) fn start() -> Self {
        Self { bytes: BYTES.load(Relaxed), blocks: BLOCKS.load(Relaxed) }
    }

    pub(crate) fn kib(&self) -> isize {
        (BYTES.load(Relaxed) - self.bytes) / 1024
    }

    pub(crate) fn blocks(&self) -> isize {
        BLOCKS.load(Relaxed) - self.blocks
    }
}
