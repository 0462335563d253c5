//! Holds back what runs have retired to crossbeam-epoch's default collector.
//!
//! A wrong structure may retire a node twice, also in a run whose answers are right. Dropping that
//! garbage would end the process before the violation is found, shrunk and shown.

use std::{mem, panic, thread};

use crossbeam_epoch::Guard;

/// Garbage is held for at least about this many rounds, and at most twice as many.
const ROUNDS: u64 = 20;

/// Each run leaves a bag of garbage, and a flush drops up to eight.
const FLUSHES: u32 = 1000;

/// While it lives, the collector drops nothing that the latest rounds have retired.
pub(super) struct Quarantine {
    guard: Guard,
    rounds: u64,
}

impl Quarantine {
    pub(super) fn new() -> Self {
        Self { guard: crossbeam_epoch::pin(), rounds: 0 }
    }

    /// A round has passed.
    pub(super) fn age(&mut self) {
        self.rounds += 1;
        if self.rounds.is_multiple_of(ROUNDS) {
            self.guard.repin();
        }
    }

    /// Drops the garbage, unless another thread is pinned, and returns a destructor's panic.
    ///
    /// It must not be left to pile up. If a thread finds it as it exits, and its destructors pin, then
    /// crossbeam-epoch recurses once for each bag.
    pub(super) fn release(self) -> thread::Result<()> {
        drop(self);
        panic::catch_unwind(|| (0..FLUSHES).for_each(|_| crossbeam_epoch::pin().flush()))
    }

    /// The collector has no way to give up some of its garbage, so this stops it altogether.
    pub(super) fn keep_for_ever(self) {
        mem::forget(self.guard);
    }
}
