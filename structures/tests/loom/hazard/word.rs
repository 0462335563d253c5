//! The hazard pointers' words and fences on loom.
//!
//! While a failed run unwinds, nothing here reaches loom, which would switch threads.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::Ordering::{self, Relaxed, SeqCst};
use std::thread::panicking;

use cas_structures::checking::SharedWord;
use loom::thread::{self, ThreadId};

use crate::milestone::Milestone;
use crate::register::Register;
use crate::weaken::{Weaken, access};

thread_local! {
    /// The thread that runs before and after the others, and never beside them.
    static MAIN: Cell<Option<ThreadId>> = const { Cell::new(None) };
}

/// For the main thread.
pub(super) fn begin_run() {
    MAIN.set(Some(thread::current().id()));
}

#[track_caller]
pub(super) fn fence() {
    let fence = access(&[("pointers.rs", Weaken::PublishFence), ("domain.rs", Weaken::ScanFence)]);
    if panicking() {
        return;
    }
    if fence == Weaken::PublishFence {
        Milestone::SlowPath.reach();
    }
    if !fence.is_chosen() {
        loom::sync::atomic::fence(SeqCst);
    }
}

pub(super) struct LoomWord {
    register: Register,
    last_store: Mutex<Option<(ThreadId, usize)>>,
}

impl LoomWord {
    /// What a hazard pointer's owner must read from it, unless another owner wrote that during the race.
    ///
    /// Such a load is kept from loom, which looks for a store's race only in the last access to the
    /// word. It would find the owner's load, and skip the schedules in which a scan sees the store.
    fn known_to_owner(&self) -> Option<usize> {
        let Some((writer, value)) = *self.last_store.lock().unwrap() else { return Some(0) };
        (writer == thread::current().id() || Some(writer) == MAIN.get()).then_some(value)
    }
}

impl SharedWord for LoomWord {
    const ZERO: Self = Self { register: Register::zero(), last_store: Mutex::new(None) };

    #[track_caller]
    fn load(&self, order: Ordering) -> usize {
        let load = access(&[
            ("pointers.rs", Weaken::HazardLoad),
            ("domain.rs", Weaken::TakenLoad),
            ("try_lock.rs", Weaken::DepotEntry),
        ]);
        if panicking() {
            return 0;
        }
        let by_owner = load == Weaken::HazardLoad && order == Relaxed;
        let known = if by_owner { self.known_to_owner() } else { None };
        known.unwrap_or_else(|| self.register.atomic().load(load.ordering(order)) as usize)
    }

    #[track_caller]
    fn store(&self, value: usize, order: Ordering) {
        let store = access(&[("pointers.rs", Weaken::HazardStore)]);
        if !panicking() {
            self.register.atomic().store(value as u64, store.ordering(order));
            *self.last_store.lock().unwrap() = Some((thread::current().id(), value));
        }
    }

    #[track_caller]
    fn add(&self, value: usize, order: Ordering) {
        let add =
            access(&[("domain.rs", Weaken::RecordReturn), ("try_lock.rs", Weaken::DepotExit)]);
        if panicking() {
            return;
        }
        // The domain's only Relaxed subtraction clears the hint that a record has leftovers.
        if add == Weaken::RecordReturn && order == Relaxed && value.cast_signed() < 0 {
            Milestone::LeftoversTaken.reach();
        }
        self.register.atomic().fetch_add(value as u64, add.ordering(order));
    }

    fn max(&self, _: usize, _: Ordering) {
        unreachable!("only a map raises a word");
    }

    fn and(&self, _: usize, _: Ordering) {
        unreachable!("only a map masks a word");
    }

    fn fetch_or(&self, bits: usize, order: Ordering) -> usize {
        let order = Weaken::RecordTake.ordering(order);
        if panicking() { 0 } else { self.register.atomic().fetch_or(bits as u64, order) as usize }
    }
}
