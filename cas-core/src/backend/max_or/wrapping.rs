//! A register on words of 32 bits, and the slots that calls borrow for it.

use core::marker::PhantomData;

use crate::algorithm::Word;
use crate::algorithm::max_or::narrow::{Full, Overdue, Slot, Slots, cell_after};
use crate::algorithm::max_or::{Cell, Mailbox};
use crate::backend::releases_without_change;
use crate::hardware::word32::Atomic32;
use crate::platform::permits::Permits;

const CALLS: usize = 32;

type Table = Slots<Atomic32, Full, CALLS>;

static TAKEN: Permits<CALLS> = Permits::new();
static TABLE: Table = {
    const fn zero() -> Atomic32 {
        Atomic32::new(0)
    }
    const fn slot() -> Slot<Atomic32> {
        Slot { mailbox: Mailbox { value: zero(), count: zero(), won: zero() }, began: zero() }
    }
    Table { age: zero(), slots: [const { slot() }; _], sizes: PhantomData }
};

/// A register of [`MaxOr`](crate::MaxOr).
///
/// Its words are private, because a forged P would make a helper leave a false verdict in the table
/// that all registers share. They are packed for 32 bits, so only the table may read or change them.
#[derive(Debug)]
pub struct MaxOrCell<const PIECES: usize = 4>(Cell<Atomic32, PIECES>);

/// Every value that these are given fits in `8 * PIECES` bits.
impl<const PIECES: usize> MaxOrCell<PIECES> {
    #[inline]
    pub(crate) const fn new(value: u32) -> Self {
        Self(atomic_cell!(Atomic32, cell_after::<Full, PIECES>(0, value as u64)))
    }

    // Inlining is left to the compiler, which gives a smaller firmware.
    pub(crate) fn load(&self) -> u32 {
        TABLE.load(&self.0) as u32
    }

    pub(crate) fn compare_and_set(&self, expected: u32, new: u32) -> bool {
        let Some(id) = TAKEN.take() else {
            panic!("on this chip, MaxOr supports at most 32 calls in progress at once");
        };
        if releases_without_change(expected, new) {
            self.0.head.max(0);
        }
        let outcome = TABLE.compare_and_set(id as u16, &self.0, expected.into(), new.into());
        TAKEN.give_back(id);
        outcome.unwrap_or_else(|Overdue| {
            // Formatting the number would take more flash than the algorithm does.
            const { assert!(Table::MAX_STALL == 8_126_464, "the message and the docs name it") };
            panic!("a call on MaxOr has stalled during more than 8,126,464 others")
        })
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;
    use crate::algorithm::max_or::narrow::{Sizes, Word32};

    fn message(call: fn() -> bool) -> String {
        catch_unwind(call).unwrap_err().downcast_ref::<&str>().unwrap().replace(',', "")
    }

    /// One test, since there is one table.
    #[test]
    fn past_either_limit_a_change_panics_names_the_limit_and_leaves_all_as_it_was() {
        static CELL: MaxOrCell = MaxOrCell::new(u32::MAX);
        let increment = || CELL.compare_and_set(CELL.load(), CELL.load().wrapping_add(1));

        let held = Vec::from_iter((0..CALLS).map(|_| TAKEN.take().unwrap()));
        assert!(message(increment).contains(&format!("at most {CALLS} calls")));
        held[1..].iter().for_each(|&id| TAKEN.give_back(id));

        // A call that has stalled for all but the last two ticks that it may.
        let stalled = &TABLE.slots[held[0]].began;
        stalled.write(TABLE.age.read() | 1, SeqCst);
        TABLE.age.add((2 * (Table::PATIENCE - 2)).into());
        let mut changes = 0;
        while catch_unwind(increment).is_ok_and(|changed| changed) {
            changes += 1;
            assert!(changes <= 2 * Full::PERIOD, "the guard is late");
        }
        assert_eq!(changes, 2 * Full::PERIOD);
        for _ in 0..2 * CALLS {
            assert!(message(increment).contains(&Table::MAX_STALL.to_string()));
        }
        assert_eq!(CELL.load(), changes - 1);

        stalled.write(0, SeqCst);
        assert!(increment());
        assert_eq!(CELL.load(), changes);
    }
}
