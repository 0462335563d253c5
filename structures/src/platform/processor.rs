//! Hints to the processor, which change no result.

/// No later instruction starts until all earlier ones have finished. It does nothing but on x86, since
/// on AArch64 `spin_loop` is such a barrier itself.
#[inline(always)]
pub(crate) fn stop_speculation() {
    #[cfg(all(
        any(target_arch = "x86", target_arch = "x86_64"),
        target_feature = "sse2",
        not(miri)
    ))]
    // SAFETY: the processor has SSE2, and the instruction changes nothing.
    unsafe {
        core::arch::asm!("lfence", options(nostack, preserves_flags));
    }
}

/// Starts to load the cache line at `address`, which may be any. It does nothing but on x86-64 and
/// AArch64.
#[cfg(with_alloc)]
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: the processor has SSE, and a prefetch neither faults nor changes anything.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: a prefetch neither faults nor changes anything.
    unsafe {
        let address = address.addr();
        core::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nomem, nostack, preserves_flags));
    }
    let _ = address;
}
