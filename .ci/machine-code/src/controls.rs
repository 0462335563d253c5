//! Code that the check must reject. Each has a `max` and an `or`, so that is not why.

use core::sync::atomic::{AtomicU64, Ordering::SeqCst};

use cas_core::algorithm::Word;

#[inline(never)]
fn native_cas(word: &AtomicU64, expected: u64, new: u64) -> bool {
    word.compare_exchange(expected, new, SeqCst, SeqCst).is_ok()
}

#[unsafe(no_mangle)]
fn probe_cas_in_callee(word: &AtomicU64, expected: u64, new: u64) -> bool {
    Word::max(word, expected);
    word.or(new);
    native_cas(word, expected, new)
}

#[unsafe(no_mangle)]
fn probe_indirect_call(word: &AtomicU64, value: fn() -> u64) {
    Word::max(word, value());
    word.or(1);
}

#[unsafe(no_mangle)]
fn probe_swap(word: &AtomicU64, value: u64) -> u64 {
    Word::max(word, value);
    word.or(1);
    word.swap(value, SeqCst)
}

unsafe extern "C" {
    /// Defined nowhere, like all of the C library in these programs.
    safe fn probe_undefined() -> u64;
}

#[unsafe(no_mangle)]
fn probe_missing_callee(word: &AtomicU64) {
    Word::max(word, probe_undefined());
    word.or(1);
}
