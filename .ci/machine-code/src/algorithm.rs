//! The algorithm without the `std` feature, in a slot that the caller provides.

use core::sync::atomic::AtomicU64;

use cas_core::algorithm::max_or::{self, Cell, Mailbox};
use cas_core::algorithm::{Table, Turn};

struct GivenSlot<'a> {
    mailboxes: &'a [Mailbox<AtomicU64>],
    id: u16,
    count: u64,
}

impl Table<Mailbox<AtomicU64>> for GivenSlot<'_> {
    fn with_turn(&self, call: impl FnOnce(Turn<'_, Mailbox<AtomicU64>>) -> bool) -> bool {
        call(Turn { id: self.id, count: self.count, mailbox: self.mailbox(self.id) })
    }

    fn mailbox(&self, id: u16) -> &Mailbox<AtomicU64> {
        &self.mailboxes[usize::from(id)]
    }
}

#[unsafe(no_mangle)]
fn probe_algorithm_load(cell: &Cell<AtomicU64>) -> u64 {
    cell.load()
}

#[unsafe(no_mangle)]
fn probe_algorithm_compare_and_set(
    cell: &Cell<AtomicU64>,
    slot: &GivenSlot<'_>,
    expected: u64,
    new: u64,
) -> bool {
    max_or::compare_and_set(cell, slot, expected, new)
}
