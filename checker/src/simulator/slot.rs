//! The memory of the stepped primitives, and of one thread's place in the table of mailboxes.
//!
//! The atomics here only make the types `Sync`, so every access is relaxed and pairs with nothing: a
//! register stays on the one system thread that runs its simulation, and then behind a lock.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use cas_core::algorithm::{Mailbox, Pair, max_or};

/// A 64-bit word, for `MaxOr` and `Native`.
#[derive(Debug, Default)]
pub struct SteppedWord(pub(super) AtomicU64);

impl SteppedWord {
    pub(super) const fn new(value: u64) -> Self {
        Self(AtomicU64::new(value))
    }

    pub(super) fn set(&self, value: u64) {
        self.0.store(value, Relaxed);
    }
}

/// The paper's register, for `Paper` and `Simulated`.
#[derive(Debug, Default)]
pub struct SteppedRegister {
    pub(super) first: AtomicU64,
    pub(super) second: AtomicU64,
}

impl SteppedRegister {
    pub(super) const fn new((first, second): Pair) -> Self {
        Self { first: AtomicU64::new(first), second: AtomicU64::new(second) }
    }

    pub(super) fn set(&self, (first, second): Pair) {
        self.first.store(first, Relaxed);
        self.second.store(second, Relaxed);
    }
}

/// What a simulated thread owns in the table.
#[derive(Debug, Default)]
pub(super) struct Slot {
    pub(super) wide: Mailbox<SteppedRegister>,
    pub(super) narrow: max_or::Mailbox<SteppedWord>,
    pub(super) count: Cell<u64>,
}
