//! Threads whose first call comes from the destructor of a pthread key, as under C libraries. Their
//! thread-local destructors never run.

#![cfg(all(target_os = "linux", target_env = "gnu"))]

use std::cell::Cell;
use std::ffi::c_void;
use std::sync::Barrier;
use std::{ptr, thread};

use cas_core::slots;

use crate::allocator::Meter;
use crate::fixtures::{MakeSequence, alone};

on_every_sequence!(
    slots_and_records_come_back_from_each_round_of_destructors,
    ended_threads_do_not_pile_up_after_a_crowd,
);

/// glibc runs four rounds. A sanitizer ends its own record of the thread in the last.
const ROUNDS: usize = if cfg!(sanitized) { 3 } else { 4 };

struct Delayed<'a> {
    key: libc::pthread_key_t,
    rounds_left: Cell<usize>,
    work: &'a (dyn Fn() + Sync),
}

extern "C" fn destructor(value: *mut c_void) {
    // SAFETY: `run_in_round` keeps it until this thread has ended, and does not use it meanwhile.
    let delayed = unsafe { &*value.cast::<Delayed<'_>>() };
    if delayed.rounds_left.replace(delayed.rounds_left.get() - 1) == 1 {
        (delayed.work)();
    } else {
        // SAFETY: the key is live.
        unsafe { libc::pthread_setspecific(delayed.key, value) };
    }
}

/// Runs `work` on a new thread, in that round of the destructors of its keys.
fn run_in_round(round: usize, work: &(dyn Fn() + Sync)) {
    let mut key = 0;
    // SAFETY: `key` is valid for writing.
    assert_eq!(unsafe { libc::pthread_key_create(&mut key, Some(destructor)) }, 0);
    let delayed = Delayed { key, rounds_left: Cell::new(round), work };
    let address = ptr::from_ref(&delayed).expose_provenance();
    // SAFETY: the key is live.
    let arm =
        move || unsafe { libc::pthread_setspecific(key, ptr::with_exposed_provenance(address)) };
    assert_eq!((thread::spawn(arm).join().unwrap(), delayed.rounds_left.get()), (0, 0));
    // SAFETY: the only thread that used it has ended.
    unsafe { libc::pthread_key_delete(key) };
}

/// An emulator such as qemu-user does not.
fn kernel_reports_ended_threads() -> bool {
    let (mut head, mut len) = (0_usize, 0_usize);
    // SAFETY: the call writes a pointer and a length.
    unsafe { libc::syscall(libc::SYS_get_robust_list, 0, &raw mut head, &raw mut len) == 0 }
}

/// glibc never frees its own 32 bytes for a destructor that is registered this late.
#[cfg(sanitized)]
#[unsafe(no_mangle)]
extern "C" fn __lsan_default_suppressions() -> *const std::ffi::c_char {
    c"leak:__cxa_thread_atexit_impl".as_ptr()
}

fn slots_and_records_come_back_from_each_round_of_destructors(make: MakeSequence) {
    if !kernel_reports_ended_threads() {
        return eprintln!("skipped: this kernel has no robust futexes");
    }
    let (_alone, sequence) = (alone(), make());
    sequence.push(0);
    let (meter, slot_bytes) = (Meter::start(), slots::allocated_bytes());
    // More threads than there are slots.
    for thread in 0..slot_bytes / 64 + 100 {
        run_in_round(1 + thread % ROUNDS, &|| {
            for element in 0..100 {
                sequence.push(element);
                assert!(sequence.pop().is_some());
            }
        });
    }
    assert!(slots::allocated_bytes() <= slot_bytes.max(1024), "{}", slots::allocated_bytes());
    sequence.reclaim();
    assert!(meter.kib() < 16, "{} KiB", meter.kib());
}

fn ended_threads_do_not_pile_up_after_a_crowd(make: MakeSequence) {
    const CROWD: usize = 64;
    if !kernel_reports_ended_threads() {
        return eprintln!("skipped: this kernel has no robust futexes");
    }
    let (_alone, sequence, all_called) = (alone(), make(), Barrier::new(CROWD));
    thread::scope(|scope| {
        let crowd = [(); CROWD].map(|()| {
            scope.spawn(|| {
                sequence.pop();
                all_called.wait();
            })
        });
        // Unlike the scope's end, a join waits for the thread-local destructors.
        crowd.into_iter().for_each(|thread| thread.join().unwrap());
    });
    let meter = Meter::start();
    let held_after = |threads| {
        for _ in 0..threads {
            run_in_round(1, &|| {
                (0..500).for_each(|element| sequence.push(element));
                while sequence.pop().is_some() {}
            });
        }
        meter.kib()
    };
    let (one, all) = (held_after(1), held_after(CROWD));
    assert!(all <= 4 * one.max(4), "{one} KiB after one thread, {all} KiB after all");
    sequence.reclaim();
}
