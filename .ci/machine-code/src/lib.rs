//! Entry points for the checks. Each does nothing but call the operations that it is named for.
//!
//! Every exported name starts with `probe_`, so none can clash with another symbol.

#![cfg_attr(target_os = "none", no_std)]

#[cfg(feature = "maps")]
extern crate alloc;

mod algorithm;
#[cfg(feature = "atomics")]
mod atomics;
mod controls;
#[cfg(feature = "maps")]
mod maps;
#[cfg(feature = "atomics")]
mod rings;
#[cfg(feature = "atomics")]
mod structures;

/// Without the feature there is none, which shows that the algorithms need none.
#[cfg(all(target_os = "none", feature = "atomics"))]
mod allocator {
    use core::alloc::{GlobalAlloc, Layout};
    use core::{hint, ptr};

    #[global_allocator]
    static ALLOCATOR: Opaque = Opaque;

    struct Opaque;

    // SAFETY: it always fails, though the compiler cannot tell.
    unsafe impl GlobalAlloc for Opaque {
        unsafe fn alloc(&self, _: Layout) -> *mut u8 {
            hint::black_box(ptr::null_mut())
        }

        unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
    }
}

#[cfg(target_os = "none")]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
