//! Ties a slot to a thread, from its first change of a register until it exits.
//!
//! All that a thread holds is in one thread-local. Where those rest on the system's keys (Android,
//! OpenBSD, illumos, windows-gnu), even one without a destructor is torn down, in any order, so a
//! destructor cannot count on finding a second one. And a call that comes after the destructor finds
//! a fresh value there, which the system destroys in its next round.

pub mod lifelines;
mod registry;
mod segments;

use std::cell::Cell;

use self::lifelines::{Lifeline, Lifelines};
use self::registry::Registry;
use super::slot::{InSlot, Slot};
use crate::algorithm::{Table, Turn};

static REGISTRY: Registry = Registry::new();
static LIFELINES: Lifelines = Lifelines::new(|id| REGISTRY.release(id as u16));

#[derive(Clone, Copy)]
struct Held {
    slot: &'static Slot,
    id: u16,
}

struct Thread {
    held: Cell<Option<Held>>,
    lifeline: Cell<Option<Lifeline>>,
}

thread_local! {
    static THREAD: Thread = const { Thread { held: Cell::new(None), lifeline: Cell::new(None) } };
}

impl Thread {
    /// Returns the slot, which no later thread will then release in this one's place.
    fn let_go(&self) -> Option<Held> {
        if let Some(line) = self.lifeline.take() {
            line.cut();
        }
        self.held.take()
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        if let Some(held) = self.let_go() {
            REGISTRY.release(held.id);
        }
    }
}

/// Claims a slot, and tells whether it is for one call only: once `THREAD` is gone, nothing else
/// would release it.
#[cold]
#[inline(never)]
fn claim_slot() -> (Held, bool) {
    // A slot that the thread has already is out of counts, and stays taken.
    let _worn = THREAD.try_with(Thread::let_go);
    if REGISTRY.is_full() {
        LIFELINES.clean_up_abandoned();
    }
    let id = REGISTRY.claim();
    let held = Held { slot: REGISTRY.slot(id), id };
    let kept = THREAD.try_with(|thread| {
        thread.held.set(Some(held));
        thread.lifeline.set(Some(LIFELINES.hold(id.into())));
    });
    (held, kept.is_err())
}

/// The table of all backends.
pub(crate) struct Slots;

#[cold]
#[inline(never)]
fn with_turn_in_new_slot<M: InSlot>(call: impl FnOnce(Turn<'_, M>) -> bool) -> bool {
    loop {
        let (Held { slot, id }, one_call) = claim_slot();
        if let Some(turn) = slot.next_turn(id) {
            let result = call(turn);
            if one_call {
                REGISTRY.release(id);
            }
            return result;
        }
    }
}

impl<M: InSlot> Table<M> for Slots {
    #[inline(always)]
    fn with_turn(&self, call: impl FnOnce(Turn<'_, M>) -> bool) -> bool {
        // Unlike `with`, `try_with` is always inlined. Out of line, it makes a call through a pointer.
        let held = THREAD.try_with(|thread| thread.held.get()).ok().flatten();
        match held.and_then(|Held { slot, id }| slot.next_turn(id)) {
            Some(turn) => call(turn),
            None => with_turn_in_new_slot(call),
        }
    }

    #[inline]
    fn mailbox(&self, id: u16) -> &M {
        M::of(REGISTRY.slot(id))
    }
}

pub(crate) fn allocated_bytes() -> usize {
    REGISTRY.allocated_bytes()
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;
    use std::sync::atomic::Ordering::Relaxed;
    use std::thread;

    use super::*;
    use crate::algorithm::{MAX_COUNT, Mailbox};
    use crate::hardware::wide::Wide;

    fn take_turn() -> (u16, u64) {
        let mut taken = (0, 0);
        Slots.with_turn(|turn: Turn<'_, Mailbox<Wide>>| {
            taken = (turn.id, turn.count);
            true
        });
        taken
    }

    #[test]
    fn a_slot_that_runs_out_of_counts_is_retired() {
        let (worn, _) = take_turn();
        REGISTRY.slot(worn).count.store(MAX_COUNT - 1, Relaxed);
        assert_eq!(take_turn(), (worn, MAX_COUNT));
        assert_ne!(take_turn().0, worn);
    }

    #[test]
    fn a_new_thread_continues_the_count_of_the_slot_it_inherits() {
        let mut latest = HashMap::new();
        for _ in 0..50 {
            let (id, count) = thread::spawn(take_turn).join().unwrap();
            assert!(latest.insert(id, count).unwrap_or(0) < count);
        }
        assert!(latest.len() < 10, "slots are not reused: {latest:?}");
    }
}
