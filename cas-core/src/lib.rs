#![doc = include_str!("../README.md")]
#![cfg_attr(any(not(feature = "std"), target_os = "none"), no_std)]

// Without the feature, a program needs no allocator.
#[cfg(all(feature = "std", target_has_atomic = "64"))]
extern crate alloc;

pub mod algorithm;
#[cfg(target_has_atomic = "64")]
mod hardware;

#[cfg(all(feature = "std", target_has_atomic = "64"))]
mod atomic;
#[cfg(all(feature = "std", target_has_atomic = "64"))]
mod backend;
#[cfg(all(feature = "std", target_has_atomic = "64"))]
mod platform;
#[cfg(all(feature = "std", target_has_atomic = "64"))]
pub mod slots;

#[cfg(all(feature = "std", target_has_atomic = "64"))]
pub use {
    atomic::{generic, max_or, native, simulated},
    backend::{Backend, MaxOr, Native, Paper, Simulated},
};
