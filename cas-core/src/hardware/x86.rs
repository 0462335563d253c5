//! 128-bit accesses on x86-64, inlined. In a build without `target-feature` flags portable-atomic
//! calls through a function pointer for each access; here the choice is a predictable branch.
//!
//! | access | instruction | atomic because |
//! |---|---|---|
//! | load, release store | `vmovdqa` | Intel and AMD guarantee it for aligned operands on processors with AVX |
//! | CAS | `lock cmpxchg16b` | it is locked |
//! | load of one half | `mov` | it is an aligned 64-bit load |
//!
//! On x86 every load is sequentially consistent as long as sequentially consistent writes are
//! locked or fenced, and every store is a release. Each block may touch memory as far as the
//! compiler knows, so it moves no access across one. Other processors use portable-atomic. Until
//! detection has run both paths may meet on one register, where they use the same instructions.

use core::arch::asm;
use core::arch::x86_64::{__cpuid, __m128i};
use core::mem::transmute;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{self, Relaxed, Release, SeqCst};

use portable_atomic::AtomicU128;

// Relaxed, pairing with nothing: both flags state facts about the processor and publish no data.
static SUPPORTED: AtomicBool = AtomicBool::new(false);
static DETECTED: AtomicBool = AtomicBool::new(false);

#[inline]
fn supported() -> bool {
    SUPPORTED.load(Relaxed)
}

fn detect() {
    if DETECTED.load(Relaxed) {
        return;
    }
    let leaf = __cpuid(0);
    let vendor = [leaf.ebx, leaf.edx, leaf.ecx].map(u32::to_le_bytes);
    let supported = matches!(vendor.as_flattened(), b"GenuineIntel" | b"AuthenticAMD")
        && is_x86_feature_detected!("avx")
        && is_x86_feature_detected!("cmpxchg16b")
        // portable-atomic can be configured to use locks anyway, which these blocks would ignore.
        && AtomicU128::is_lock_free();
    SUPPORTED.store(supported, Relaxed);
    DETECTED.store(true, Relaxed);
}

#[cold]
#[inline(never)]
fn portably<T>(access: impl FnOnce() -> T) -> T {
    detect();
    access()
}

#[inline]
pub(super) fn load(atomic: &AtomicU128) -> u128 {
    if !supported() {
        return portably(move || atomic.load(SeqCst));
    }
    let bits: __m128i;
    // SAFETY: the processor has AVX, the atomic is live and 16-byte aligned, and both types are
    // 16 bytes for which every bit pattern is valid.
    unsafe {
        asm!(
            "vmovdqa {bits}, xmmword ptr [{at}]",
            at = in(reg) atomic.as_ptr(),
            bits = out(xmm_reg) bits,
            options(nostack, preserves_flags),
        );
        transmute::<__m128i, u128>(bits)
    }
}

/// It needs no detection, since portable-atomic's fallback also changes the high half by one store,
/// while it keeps its own readers out.
#[inline]
pub(super) fn load_high(atomic: &AtomicU128) -> u64 {
    load_half::<1>(atomic)
}

#[inline]
fn load_half<const HALF: usize>(atomic: &AtomicU128) -> u64 {
    const { assert!(HALF < 2) };
    let half: u64;
    // SAFETY: the atomic is live and aligned, and `mov` needs no processor feature. As every writer
    // changes a half by one store, the result is that of a 128-bit load with the other half dropped.
    unsafe {
        asm!(
            "mov {half}, qword ptr [{at} + {offset}]",
            at = in(reg) atomic.as_ptr(),
            offset = const 8 * HALF,
            half = lateout(reg) half,
            options(nostack, preserves_flags),
        );
    }
    half
}

#[inline]
pub(super) fn store(atomic: &AtomicU128, value: u128, order: Ordering) {
    if order != Release {
        return atomic.store(value, order);
    }
    if !supported() {
        return portably(move || atomic.store(value, order));
    }
    // SAFETY: as in `load`. An atomic may be written through a shared reference.
    unsafe {
        asm!(
            "vmovdqa xmmword ptr [{at}], {bits}",
            at = in(reg) atomic.as_ptr(),
            bits = in(xmm_reg) transmute::<u128, __m128i>(value),
            options(nostack, preserves_flags),
        );
    }
}

/// Whether `next` returns `None` must depend on the low half alone.
#[inline]
pub(super) fn update(atomic: &AtomicU128, next: impl Fn(u128) -> Option<u128>) {
    if !supported() {
        // An `Err` is a step that changes nothing.
        let _ = portably(move || atomic.fetch_update(SeqCst, SeqCst, next));
        return;
    }
    // Two plain loads reach the CAS sooner than one through a vector register. They may be torn,
    // but the CAS checks both halves, and giving up depends on one.
    let mut seen = u128::from(load_half::<0>(atomic)) | u128::from(load_high(atomic)) << 64;
    while let Some(new) = next(seen) {
        // SAFETY: the processor has cmpxchg16b.
        match unsafe { compare_exchange(atomic, seen, new) } {
            Ok(()) => return,
            Err(now) => seen = now,
        }
    }
}

/// # Safety
///
/// The processor has cmpxchg16b.
#[inline]
unsafe fn compare_exchange(atomic: &AtomicU128, old: u128, new: u128) -> Result<(), u128> {
    let (low, high): (u64, u64);
    let swapped: u8;
    // SAFETY: the processor has cmpxchg16b, and the atomic is live and 16-byte aligned. The
    // instruction needs rbx, which belongs to the compiler, so the block parks it in rsi and puts
    // it back. Every operand names its register, so none of them can be rbx.
    unsafe {
        asm!(
            "xchg rsi, rbx",
            "lock cmpxchg16b xmmword ptr [rdi]",
            "mov rbx, rsi",
            "sete cl",
            in("rdi") atomic.as_ptr(),
            inout("rsi") new as u64 => _,
            in("rcx") (new >> 64) as u64,
            lateout("cl") swapped,
            inout("rax") old as u64 => low,
            inout("rdx") (old >> 64) as u64 => high,
            options(nostack),
        );
    }
    if swapped != 0 { Ok(()) } else { Err(u128::from(high) << 64 | u128::from(low)) }
}
