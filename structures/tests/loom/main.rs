//! The structures under loom's weak memory. Run by `.ci/run loom`.
//!
//! Loom runs all the threads of a model on one real thread. So what is in std's thread-locals here is
//! shared by the threads of one test, and hidden from loom.

#![cfg(loom)]

extern crate alloc;

mod backend;
#[path = "../../src/bits.rs"]
mod bits;
mod hazard;
mod lanes;
mod map;
mod model;
#[path = "../../src/once_box.rs"]
mod once_box;
mod register;
mod weaken;
