//! A global allocator that counts calls, and live and peak bytes, while a [`Meter`] exists.
//!
//! With no meter it adds one load of a flag that nobody writes, so it does not distort timings.
//! With a meter every allocation updates shared counters: measure memory in a pass of its own.
//!
//! ```
//! use cas_harness::allocator::{CountingAllocator, Meter};
//!
//! #[global_allocator]
//! static ALLOCATOR: CountingAllocator = CountingAllocator;
//!
//! let meter = Meter::start().expect("the allocator is installed");
//! let mut block = std::hint::black_box(vec![0u8; 1000]);
//! block.reserve_exact(2000);
//! assert_eq!(meter.live_bytes(), 3000);
//! drop(std::hint::black_box(block));
//! assert_eq!((meter.live_bytes(), meter.peak_bytes()), (0, 3000));
//! ```

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hint::black_box;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicIsize};
use std::sync::{Mutex, MutexGuard, PoisonError};

static COUNTING: AtomicBool = AtomicBool::new(false);
/// Signed, because a block from before the meter started may be freed while it runs.
static LIVE: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);
/// The counters are global, so meters take turns.
static TURN: Mutex<()> = Mutex::new(());

thread_local! {
    static CALLS: Cell<u64> = const { Cell::new(0) };
}

/// Returns how often this thread has allocated, resized or freed a block while a meter existed.
pub fn calls_of_this_thread() -> u64 {
    CALLS.get()
}

/// The system allocator, with counting. Install it with `#[global_allocator]`.
#[derive(Debug)]
pub struct CountingAllocator;

#[inline]
fn record(change: isize) {
    // Relaxed: the flag publishes nothing, and whoever starts a meter hands out the work after.
    if COUNTING.load(Relaxed) {
        CALLS.set(CALLS.get() + 1);
        let live = LIVE.fetch_add(change, SeqCst).wrapping_add(change);
        if live > PEAK.load(SeqCst) {
            PEAK.fetch_max(live, SeqCst);
        }
    }
}

#[inline]
fn record_if_granted(block: *mut u8, change: isize) -> *mut u8 {
    if !block.is_null() {
        record(change);
    }
    block
}

// SAFETY: every call goes to `System` unchanged, and counting neither allocates nor unwinds.
unsafe impl GlobalAlloc for CountingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract, which is the same for `System`.
        record_if_granted(unsafe { System.alloc(layout) }, layout.size().cast_signed())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        record_if_granted(unsafe { System.alloc_zeroed(layout) }, layout.size().cast_signed())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`; `block` came from `System`.
        let moved = unsafe { System.realloc(block, layout, new_size) };
        record_if_granted(moved, new_size.cast_signed() - layout.size().cast_signed())
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        record(-layout.size().cast_signed());
        // SAFETY: as in `alloc`; `block` came from `System`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Counts the bytes that all threads of the program allocate and free, until it is dropped.
///
/// It sees the sizes asked for, not the allocator's own overhead.
#[derive(Debug)]
pub struct Meter {
    _turn: MutexGuard<'static, ()>,
}

impl Meter {
    /// Starts counting from zero, once any other meter has been dropped.
    ///
    /// Returns `None` if [`CountingAllocator`] is not the program's global allocator.
    pub fn start() -> Option<Self> {
        let meter = Self { _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner) };
        LIVE.store(0, SeqCst);
        PEAK.store(0, SeqCst);
        COUNTING.store(true, SeqCst);
        let probe = black_box(Box::new(0u8));
        let installed = PEAK.load(SeqCst) != 0 || LIVE.load(SeqCst) != 0;
        drop(probe);
        meter.reset_peak();
        installed.then_some(meter)
    }

    /// Returns the bytes allocated less the bytes freed since the start, or 0 if more were freed.
    pub fn live_bytes(&self) -> usize {
        usize::try_from(LIVE.load(SeqCst)).unwrap_or(0)
    }

    /// Returns the most that [`live_bytes`](Self::live_bytes) has been since the start or the last
    /// [`reset_peak`](Self::reset_peak).
    pub fn peak_bytes(&self) -> usize {
        usize::try_from(PEAK.load(SeqCst)).unwrap_or(0)
    }

    /// Lowers the peak to what is live now.
    pub fn reset_peak(&self) {
        PEAK.store(LIVE.load(SeqCst), SeqCst);
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        COUNTING.store(false, SeqCst);
    }
}
