#![doc = include_str!("../README.md")]
#![cfg_attr(any(not(feature = "std"), target_os = "none"), no_std)]

// `build.rs` says what `wide` and `narrow` are. Only the first needs an allocator.
#[cfg(wide)]
extern crate alloc;

pub mod algorithm;
#[cfg(target_has_atomic = "64")]
mod hardware;

#[cfg(wide)]
mod atomic;
#[cfg(wide)]
mod backend;
#[cfg(wide)]
mod bits;
#[cfg(wide)]
mod platform;
#[cfg(wide)]
pub mod slots;

#[cfg(wide)]
pub use {
    atomic::{generic, max_or, native, simulated},
    backend::{Backend, MaxOr, Native, Paper, Simulated},
};

/// All that needs no more than atomic `max`, `or`, `and` and `add`.
#[cfg(narrow)]
#[allow(unused_macros, reason = "a chip may have none of them")]
macro_rules! without_cas {
    () => {
        mod atomic;
        mod backend;
        mod bits;
        mod hardware;
        mod platform;
        pub mod slots;

        pub use {
            atomic::{generic, max_or},
            backend::{Backend, MaxOr},
        };
    };
}

// Only portable-atomic knows whether the application has configured a CAS for a chip that has none.
#[cfg(narrow)]
portable_atomic::cfg_has_atomic_cas! {
    without_cas!();
    pub use {atomic::native, backend::Native};
}
#[cfg(all(narrow, target_feature = "zaamo"))]
portable_atomic::cfg_no_atomic_cas! { without_cas!(); }
