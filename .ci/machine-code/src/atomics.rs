//! The public atomics, as a dependent crate compiles them.

use core::sync::atomic::Ordering::{AcqRel, Acquire, Release, SeqCst};

use cas_core::{MaxOr, generic, max_or, native};

// The job sets the variable for exactly those builds whose machine code must pass.
const _: () = assert!(
    MaxOr::SINGLE_INSTRUCTIONS == option_env!("EXPECT_SINGLE_INSTRUCTIONS").is_some(),
    "MaxOr::SINGLE_INSTRUCTIONS is wrong for this target"
);

#[unsafe(no_mangle)]
fn probe_load(atomic: &max_or::AtomicU64) -> u64 {
    atomic.load(SeqCst)
}

#[unsafe(no_mangle)]
fn probe_compare_and_set(atomic: &max_or::AtomicU64, expected: u64, new: u64) -> bool {
    atomic.compare_and_set(expected, new)
}

/// Std's methods, on each type. They are loops around the two above.
#[unsafe(no_mangle)]
fn probe_std_methods(
    wide: &max_or::AtomicU64,
    size: &max_or::AtomicUsize,
    flag: &max_or::AtomicBool,
    narrow: (&max_or::AtomicI8, &max_or::AtomicU32),
    pointer: &max_or::AtomicPtr<u8>,
    (old, new): (*mut u8, *mut u8),
) -> bool {
    wide.store(wide.fetch_add(1, AcqRel), Release);
    size.fetch_update(AcqRel, Acquire, |count| count.checked_sub(1)).is_ok()
        && narrow.0.fetch_min(-1, AcqRel) < 0
        && narrow.1.fetch_sub(1, AcqRel) > 0
        && flag.swap(true, AcqRel)
        && pointer.compare_exchange(old, new, AcqRel, Acquire).is_ok()
        && pointer.compare_exchange_weak(new, old, AcqRel, Acquire).is_ok()
}

/// The same loops, which reach the register through `Backend`.
#[unsafe(no_mangle)]
fn probe_generic_methods(atomic: &generic::AtomicU64<MaxOr>, old: u64) -> bool {
    atomic.compare_exchange(old, atomic.fetch_add(1, AcqRel), AcqRel, Acquire).is_ok()
}

#[unsafe(no_mangle)]
fn probe_native_backend(atomic: &native::AtomicU64, expected: u64, new: u64) -> bool {
    atomic.compare_and_set(expected, new)
}
