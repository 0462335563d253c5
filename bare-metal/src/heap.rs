//! An allocator that runs no CAS and waits for nobody, so that an interrupt handler may call it.
//!
//! It never reuses memory, which a short program can afford.

use core::alloc::{GlobalAlloc, Layout};
use core::ptr;
use core::sync::atomic::Ordering::SeqCst;

use portable_atomic::AtomicUsize;

unsafe extern "C" {
    static mut heap_start: u8;
    static mut heap_end: u8;
}

#[global_allocator]
static HEAP: Bump = Bump { used: AtomicUsize::new(0), live: AtomicUsize::new(0) };

struct Bump {
    used: AtomicUsize,
    live: AtomicUsize,
}

/// Returns the bytes that are allocated and not yet freed.
pub fn live_bytes() -> usize {
    HEAP.live.load(SeqCst)
}

/// Tells whether anything has ever been allocated.
pub fn was_used() -> bool {
    HEAP.used.load(SeqCst) > 0
}

// SAFETY: each addition to `used` reserves a range of the heap that no other gets, with room to align.
unsafe impl GlobalAlloc for Bump {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let start = (&raw mut heap_start).expose_provenance();
        let room = (&raw mut heap_end).addr() - start;
        let bytes = layout.size() + layout.align();
        if bytes > room {
            return ptr::null_mut();
        }
        let offset = self.used.fetch_add(bytes, SeqCst);
        if offset > room - bytes {
            // Or enough failures would wrap it. No range ends beyond `room`.
            self.used.fetch_min(room, SeqCst);
            return ptr::null_mut();
        }
        self.live.fetch_add(layout.size(), SeqCst);
        ptr::with_exposed_provenance_mut((start + offset).next_multiple_of(layout.align()))
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block is the caller's to give up. The pattern makes a use after free show.
        unsafe { block.write_bytes(0xde, layout.size()) };
        self.live.fetch_sub(layout.size(), SeqCst);
    }
}
