//! Bare metal has no threads, so each call borrows a slot from a static table. An interrupt handler's
//! call then gets another than the call that it has suspended.

use core::mem;

use super::permits::Permits;
use super::slot::{InSlot, Slot};
use crate::algorithm::{Table, Turn};

const CALLS: usize = 64;

static TAKEN: Permits<CALLS> = Permits::new();
// SAFETY: all zero bytes are a slot.
static SLOTS: [Slot; CALLS] = unsafe { mem::zeroed() };

/// The table of all backends.
pub(crate) struct Slots;

impl<M: InSlot> Table<M> for Slots {
    #[inline]
    fn with_turn(&self, call: impl FnOnce(Turn<'_, M>) -> bool) -> bool {
        loop {
            let Some(id) = TAKEN.take() else {
                panic!("on bare metal, cas-core supports at most 64 calls in progress at once");
            };
            if let Some(turn) = SLOTS[id].next_turn(id as u16) {
                let result = call(turn);
                TAKEN.give_back(id);
                return result;
            }
        }
    }

    #[inline]
    fn mailbox(&self, id: u16) -> &M {
        M::of(&SLOTS[usize::from(id)])
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::sync::atomic::AtomicU64;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;
    use crate::algorithm::{MAX_COUNT, max_or};
    use crate::slots::MAX_BARE_METAL_CALLS;

    /// Makes calls that each interrupt the last, and returns the id and the count of each.
    fn nest(calls: usize) -> Vec<(u16, u64)> {
        let mut turns = Vec::new();
        if calls > 0 {
            Slots.with_turn(|turn: Turn<'_, max_or::Mailbox<AtomicU64>>| {
                turns = [vec![(turn.id, turn.count)], nest(calls - 1)].concat();
                true
            });
        }
        turns
    }

    /// One test, since there is one table.
    #[test]
    fn calls_borrow_slots_up_to_the_limit_and_one_more_names_it() {
        for count in 1..=2 {
            assert_eq!(nest(MAX_BARE_METAL_CALLS), Vec::from_iter((0..64).map(|id| (id, count))));
        }

        let panic = catch_unwind(|| nest(MAX_BARE_METAL_CALLS + 1)).unwrap_err();
        let limit = format!("at most {MAX_BARE_METAL_CALLS} calls");
        assert!(panic.downcast_ref::<&str>().unwrap().contains(&limit));
        (0..CALLS).for_each(|id| TAKEN.give_back(id));

        SLOTS[0].count.store(MAX_COUNT - 1, SeqCst);
        assert_eq!([nest(1), nest(1)], [[(0, MAX_COUNT)], [(1, 4)]], "a worn slot is retired");
    }
}
