#![doc = include_str!("../README.md")]
#![cfg_attr(not(feature = "std"), no_std)]

#[cfg(not(target_has_atomic = "64"))]
compile_error!("cas-core needs a target with 64-bit atomics");

pub mod algorithm;
mod hardware;

#[cfg(feature = "std")]
mod atomic;
#[cfg(feature = "std")]
mod backend;
#[cfg(feature = "std")]
pub mod slots;

#[cfg(feature = "std")]
pub use {
    atomic::{max_or, native, simulated},
    backend::{Backend, MaxOr, Native, Paper, Simulated},
};
