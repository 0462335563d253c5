//! Code that the checks must reject.

use core::arch::asm;
use core::sync::atomic::{AtomicI64, AtomicU64, Ordering::SeqCst};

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

/// Only an election may use it.
#[unsafe(no_mangle)]
fn probe_signed_max(word: &AtomicI64, value: i64) {
    word.fetch_max(value, SeqCst);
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

#[unsafe(no_mangle)]
fn probe_system_call() {
    // SAFETY: the program never runs.
    unsafe {
        #[cfg(target_arch = "aarch64")]
        asm!("svc 0");
        #[cfg(target_arch = "riscv64")]
        asm!("ecall");
        #[cfg(target_arch = "x86_64")]
        asm!("syscall");
    }
}

/// An `add` that tells who came first has consensus number two.
#[unsafe(no_mangle)]
fn probe_result_returned(word: &AtomicU64, value: u64) -> u64 {
    Word::max(word, value);
    word.or(1);
    word.fetch_add(1, SeqCst)
}

#[unsafe(no_mangle)]
fn probe_result_tested(word: &AtomicU64, value: u64) {
    if word.fetch_or(value, SeqCst) == 0 {
        Word::max(word, value);
    }
}

#[inline(never)]
fn raise(word: &AtomicU64, value: u64) {
    Word::max(word, value);
}

#[unsafe(no_mangle)]
fn probe_result_passed_on(word: &AtomicU64, value: u64) {
    raise(word, word.fetch_or(value, SeqCst));
}
