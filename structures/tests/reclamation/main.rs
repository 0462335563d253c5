//! When memory is freed and when removed values are dropped.
//!
//! The allocator's counts are global, and so is the effect of a view, so each test runs [`alone`].

#[macro_use]
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod allocator;
mod destructors;
mod memory;

use std::sync::{Mutex, MutexGuard, PoisonError};

fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}
