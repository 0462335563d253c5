//! Backends that keep to their contract, and do all that it allows.
//!
//! A leak is the one harm that a backend's panic may do, so these tests have a binary of their own,
//! in which a sanitizer's leak check is off. They count elements and cells instead.

#[macro_use]
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod calling_back;
mod cell_destructors;
mod mortal;
mod panicking;
mod panicking_epoch;
mod panicking_rings;
mod panicking_sequences;
mod panicking_tables;
mod unaligned;
mod wrong_lengths;

// SAFETY: LeakSanitizer asks for this very function, and nothing else has its name.
#[unsafe(no_mangle)]
extern "C" fn __lsan_is_turned_off() -> std::ffi::c_int {
    1
}
