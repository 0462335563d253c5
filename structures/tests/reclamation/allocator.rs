//! The system's allocator, counting what is live. A test can also stall a thread in it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Barrier;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

// Relaxed, pairing with nothing: tests read the counts after they have joined or met their threads.
static BYTES: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);
static BLOCKS: AtomicIsize = AtomicIsize::new(0);
static BYTES_IN_SMALL_BLOCKS: AtomicIsize = AtomicIsize::new(0);

/// The size of the largest block that counts as small.
pub(crate) const SMALL_BLOCK: usize = 2048;

/// Whether any thread has allocated. The first to do so is the main thread.
static BEGUN: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// The test runner allocates in the middle of a test, as its list of results grows. So its thread
    /// is not counted, unless it runs the tests itself.
    static IS_RUNNER: Cell<bool> = const { Cell::new(false) };
    static ALLOCATIONS_HERE: Cell<u64> = const { Cell::new(0) };
    static FREES_HERE: Cell<u64> = const { Cell::new(0) };
    static BYTES_HERE: Cell<isize> = const { Cell::new(0) };
    static STALL: Cell<Option<&'static Barrier>> = const { Cell::new(None) };
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

fn count(layout: Layout, blocks: isize) {
    let size = blocks * layout.size().cast_signed();
    BYTES_HERE.set(BYTES_HERE.get().wrapping_add(size));
    if IS_RUNNER.get() {
        return;
    }
    let bytes = BYTES.fetch_add(size, Relaxed) + size;
    if size > 0 && bytes > PEAK.load(Relaxed) {
        PEAK.fetch_max(bytes, Relaxed);
    }
    BLOCKS.fetch_add(blocks, Relaxed);
    if layout.size() <= SMALL_BLOCK {
        BYTES_IN_SMALL_BLOCKS.fetch_add(size, Relaxed);
    }
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if let Some(barrier) = STALL.take() {
            barrier.wait();
            barrier.wait();
        }
        if !BEGUN.load(Relaxed) {
            IS_RUNNER.set(!BEGUN.swap(true, Relaxed));
        }
        ALLOCATIONS_HERE.set(ALLOCATIONS_HERE.get() + 1);
        count(layout, 1);
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        FREES_HERE.set(FREES_HERE.get() + 1);
        count(layout, -1);
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Measures growth since it was made. The test runner's own threads add a little noise.
pub(crate) struct Meter {
    bytes: isize,
    blocks: isize,
    bytes_in_small_blocks: isize,
}

impl Meter {
    pub(crate) fn start() -> Self {
        IS_RUNNER.set(false);
        PEAK.store(BYTES.load(Relaxed), Relaxed);
        Self {
            bytes: BYTES.load(Relaxed),
            blocks: BLOCKS.load(Relaxed),
            bytes_in_small_blocks: BYTES_IN_SMALL_BLOCKS.load(Relaxed),
        }
    }

    pub(crate) fn bytes(&self) -> isize {
        BYTES.load(Relaxed) - self.bytes
    }

    pub(crate) fn kib(&self) -> isize {
        self.bytes() / 1024
    }

    pub(crate) fn kib_in_small_blocks(&self) -> isize {
        (BYTES_IN_SMALL_BLOCKS.load(Relaxed) - self.bytes_in_small_blocks) / 1024
    }

    /// The most growth at any moment since the latest meter was made.
    pub(crate) fn peak_kib(&self) -> isize {
        (PEAK.load(Relaxed) - self.bytes) / 1024
    }

    pub(crate) fn blocks(&self) -> isize {
        BLOCKS.load(Relaxed) - self.blocks
    }
}

/// How often this thread allocates during `f`. It has no noise.
pub(crate) fn allocations(f: impl FnOnce()) -> u64 {
    let before = ALLOCATIONS_HERE.get();
    f();
    ALLOCATIONS_HERE.get() - before
}

/// The same, but frees count too.
pub(crate) fn allocator_calls(f: impl FnOnce()) -> u64 {
    let before = FREES_HERE.get();
    allocations(f) + FREES_HERE.get() - before
}

/// The bytes that dropping `owner` frees. It has no noise.
pub(crate) fn bytes_owned<T>(owner: T) -> isize {
    let before = BYTES_HERE.get();
    drop(owner);
    before.wrapping_sub(BYTES_HERE.get())
}

/// Runs `f`, whose first allocation waits twice at `barrier`. Tells whether there was one.
pub(crate) fn stall_in_allocator(barrier: &'static Barrier, f: impl FnOnce()) -> bool {
    STALL.set(Some(barrier));
    f();
    STALL.take().is_none()
}
