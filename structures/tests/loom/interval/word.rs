//! A word on loom that keeps the promise of `SeqCst`.
//!
//! Loom gives a `SeqCst` access little more than acquire and release. Its fences would make up for that,
//! but they synchronise with each other, and so hide a missing `Release`. Here a `SeqCst` load is instead
//! kept from reading anything older than the word's latest `SeqCst` write. For that, loom's atomic only
//! numbers the writes, and their values lie beside it.
//!
//! While a failed run unwinds, nothing here reaches loom, which would switch threads.

use std::sync::atomic::Ordering::{self, SeqCst};
use std::sync::{Mutex, MutexGuard};
use std::thread::panicking;

use crate::register::Register;

pub(super) struct Word {
    writes: Register,
    history: Mutex<History>,
}

struct History {
    /// What each write has left.
    values: Vec<u64>,
    latest_seq_cst: usize,
}

impl History {
    fn after(&self, writes: usize) -> u64 {
        self.values[..writes].last().copied().unwrap_or(0)
    }
}

impl Word {
    pub(super) const fn zero() -> Self {
        let history = Mutex::new(History { values: Vec::new(), latest_seq_cst: 0 });
        Self { writes: Register::zero(), history }
    }

    fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().unwrap()
    }

    pub(super) fn load(&self, order: Ordering) -> u64 {
        let all = || self.history().values.len();
        let oldest = || self.history().latest_seq_cst;
        let latest = || self.writes.load_latest(SeqCst) as usize;
        let writes = if panicking() {
            all()
        } else if order == SeqCst && oldest() == all() {
            latest()
        } else {
            let writes = self.writes.atomic().load(order) as usize;
            if order == SeqCst && writes < oldest() { latest() } else { writes }
        };
        self.history().after(writes)
    }

    /// Returns the word as it was. A store comes here too, since loom would not order it after another
    /// thread's read-modify-write, as the language does.
    pub(super) fn write(&self, order: Ordering, change: impl FnOnce(u64) -> u64) -> u64 {
        if !panicking() {
            self.writes.atomic().fetch_add(1, order);
        }
        let mut history = self.history();
        let before = history.after(history.values.len());
        history.values.push(change(before));
        if order == SeqCst {
            history.latest_seq_cst = history.values.len();
        }
        before
    }
}
