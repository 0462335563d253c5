//! A slot, whoever holds it.
//!
//! Its count is accessed with `Relaxed`: only the holder touches it, and between holders the table's
//! release of the slot pairs with the next claim.

use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

use crate::algorithm::{MAX_COUNT, Mailbox, Turn, max_or};
use crate::hardware::wide::Wide;

/// One cache line. All zero bytes are a slot that was never used.
#[repr(align(64))]
pub(super) struct Slot {
    wide: Mailbox<Wide>,
    narrow: max_or::Mailbox<AtomicU64>,
    /// The turns taken so far, by all holders.
    pub(super) count: AtomicU64,
}

/// The mailbox that an algorithm uses in a slot.
pub(super) trait InSlot: 'static {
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

impl Slot {
    /// Counts one more turn of the holder's. Returns `None` once the slot has run out of counts: it
    /// must then stay taken for ever, so that its count never wraps.
    #[inline(always)]
    pub(super) fn next_turn<M: InSlot>(&self, id: u16) -> Option<Turn<'_, M>> {
        let turns = self.count.load(Relaxed);
        if turns >= MAX_COUNT {
            return None;
        }
        self.count.store(turns + 1, Relaxed);
        Some(Turn { id, count: turns + 1, mailbox: M::of(self) })
    }
}
