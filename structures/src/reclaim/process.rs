//! The machine of the structures that users get: core's atomics and the global allocator. Where its
//! calls find their state depends on the platform.

use alloc::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use core::ptr::NonNull;
use core::sync::atomic::Ordering;

use super::machine::{Limits, Machine};
use crate::platform::width::atomic::{self, AtomicUsize};

/// The running program.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub enum Process {}

// SAFETY: all is the standard library's own.
unsafe impl Machine for Process {
    type Word = AtomicUsize;

    #[inline(always)]
    fn limits() -> Limits {
        // A sanitizer sees a use after free only if the memory is really freed.
        if cfg!(sanitized) { Limits::eager(0) } else { Limits::SHIPPING }
    }

    #[inline(always)]
    fn fence() {
        atomic::fence(Ordering::SeqCst);
    }

    #[inline]
    fn allocate(layout: Layout) -> NonNull<u8> {
        assert!(layout.size() != 0, "a node has a link");
        // SAFETY: the size is not 0.
        let memory = unsafe { alloc(layout) };
        NonNull::new(memory).unwrap_or_else(|| handle_alloc_error(layout))
    }

    #[inline]
    unsafe fn deallocate(node: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { dealloc(node.as_ptr(), layout) }
    }
}
