//! Ties a slot to a thread, from its first change of a register until it exits.
//!
//! A slot's count is accessed with `Relaxed`: only the holder touches it, and between holders
//! `Registry::release` pairs with `Registry::claim`, after a lifeline has handed over if need be.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::lifelines::{Lifeline, Lifelines};
use super::registry::{Registry, Slot};
use crate::algorithm::{MAX_COUNT, Mailbox, Table, Turn, max_or};
use crate::hardware::Wide;

pub(super) static REGISTRY: Registry = Registry::new();
static LIFELINES: Lifelines = Lifelines::new(|id| REGISTRY.release(id as u16));

#[derive(Clone, Copy)]
struct Held {
    slot: &'static Slot,
    id: u16,
}

thread_local! {
    // These two have no destructor, so that other thread-locals' destructors can still use them.
    static HELD: Cell<Option<Held>> = const { Cell::new(None) };
    static LIFELINE: Cell<Option<Lifeline>> = const { Cell::new(None) };
    static AT_EXIT: ReleaseAtExit = const { ReleaseAtExit };
}

struct ReleaseAtExit;

impl Drop for ReleaseAtExit {
    fn drop(&mut self) {
        cut_lifeline();
        if let Some(held) = HELD.take() {
            REGISTRY.release(held.id);
        }
    }
}

fn cut_lifeline() {
    if let Some(line) = LIFELINE.take() {
        line.cut();
    }
}

/// Claims a slot with turns left, and tells whether it is for one call only: once `AT_EXIT` is
/// gone, nothing else would release it.
#[cold]
#[inline(never)]
fn claim_slot() -> (Held, bool) {
    let one_call = AT_EXIT.try_with(|_| ()).is_err();
    // The thread has one if its slot has run out of counts.
    cut_lifeline();
    if REGISTRY.is_full() {
        LIFELINES.clean_up_abandoned();
    }
    let held = loop {
        let id = REGISTRY.claim();
        let slot = REGISTRY.slot(id);
        // A slot that has run out of counts stays taken for ever, so that its count never wraps.
        if slot.count.load(Relaxed) < MAX_COUNT {
            break Held { slot, id };
        }
    };
    HELD.set((!one_call).then_some(held));
    LIFELINE.set((!one_call).then(|| LIFELINES.hold(held.id.into())));
    (held, one_call)
}

/// The mailbox that an algorithm uses in a slot.
trait InSlot: 'static {
    fn of(slot: &Slot) -> &Self;
}

impl InSlot for Mailbox<Wide> {
    #[inline]
    fn of(slot: &Slot) -> &Self {
        &slot.wide
    }
}

impl InSlot for max_or::Mailbox<AtomicU64> {
    #[inline]
    fn of(slot: &Slot) -> &Self {
        &slot.narrow
    }
}

/// The table of all backends, in which each thread has its own slot.
pub(crate) struct ThreadSlots;

impl Held {
    #[inline(always)]
    fn turn<M: InSlot>(self, turns_so_far: u64) -> Turn<'static, M> {
        let count = turns_so_far + 1;
        self.slot.count.store(count, Relaxed);
        Turn { id: self.id, count, mailbox: M::of(self.slot) }
    }
}

#[cold]
#[inline(never)]
fn with_turn_in_new_slot<M: InSlot>(call: impl FnOnce(Turn<'_, M>) -> bool) -> bool {
    let (held, one_call) = claim_slot();
    let result = call(held.turn(held.slot.count.load(Relaxed)));
    if one_call {
        REGISTRY.release(held.id);
    }
    result
}

impl<M: InSlot> Table<M> for ThreadSlots {
    #[inline(always)]
    fn with_turn(&self, call: impl FnOnce(Turn<'_, M>) -> bool) -> bool {
        // Unlike `get`, `try_with` is always inlined. Out of line, it makes a call through a pointer.
        let held = HELD.try_with(Cell::get).ok().flatten();
        match held.map(|held| (held, held.slot.count.load(Relaxed))) {
            Some((held, turns)) if turns < MAX_COUNT => call(held.turn(turns)),
            _ => with_turn_in_new_slot(call),
        }
    }

    #[inline]
    fn mailbox(&self, id: u16) -> &M {
        M::of(REGISTRY.slot(id))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;
    use std::thread;

    use super::*;

    fn take_turn() -> (u16, u64) {
        let mut taken = (0, 0);
        ThreadSlots.with_turn(|turn: Turn<'_, Mailbox<Wide>>| {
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
