//! The global allocator, which counts what is live.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use cas_core::max_or;

static LIVE: AtomicUsize = AtomicUsize::new(0);

/// While this is set, the allocator changes a register, as one that is built on cas-core would. So a
/// thread needs a slot up to its very last deallocation.
pub static USES_A_SLOT: AtomicBool = AtomicBool::new(false);
static CALLS: max_or::AtomicUsize = max_or::AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

struct Counting;

fn count(bytes: usize) {
    LIVE.fetch_add(bytes, SeqCst);
    if USES_A_SLOT.load(SeqCst) {
        CALLS.fetch_add(1, SeqCst);
    }
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(layout.size().wrapping_neg());
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Slots, and thread-locals that rest on keys, bypass the global allocator. Only glibc tells of those.
fn system_bytes() -> usize {
    cfg_select! {
        all(target_os = "linux", target_env = "gnu") => {
            #[repr(C)]
            struct Mallinfo([usize; 10]);
            unsafe extern "C" {
                safe fn mallinfo2() -> Mallinfo;
            }
            const IN_USE: usize = 7;
            mallinfo2().0[IN_USE]
        }
        _ => { 0 }
    }
}

/// Measures growth since it was made.
pub struct Meter([usize; 3]);

impl Meter {
    pub fn start() -> Self {
        Self([LIVE.load(SeqCst), system_bytes(), cas_core::slots::allocated_bytes()])
    }

    /// Starts anew, and overlooks as much growth as there has been.
    pub fn allowing_as_much_again(self) -> Self {
        let now = Self::start().0;
        Self(std::array::from_fn(|index| now[index] + now[index].saturating_sub(self.0[index])))
    }

    /// What has grown by `limit` bytes or more, if anything has.
    pub fn excess(&self, limit: usize) -> Option<(&'static str, usize)> {
        let now = Self::start();
        let growth = (0..3).map(|index| now.0[index].saturating_sub(self.0[index]));
        let names = ["the heap", "the system's heap", "the slots"];
        names.into_iter().zip(growth).find(|&(_, growth)| growth >= limit)
    }

    #[track_caller]
    pub fn assert_grew_less_than(&self, limit: usize) {
        if let Some((name, growth)) = self.excess(limit) {
            panic!("{name} grew by {growth} bytes");
        }
    }
}
