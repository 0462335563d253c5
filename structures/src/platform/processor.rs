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
