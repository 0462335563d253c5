//! Makes each method of a primitive one step of the simulation, and the simulation their table.
//!
//! [`slot`](super::slot) says why every access is relaxed.

use std::sync::atomic::Ordering::{self, Relaxed};

use cas_core::algorithm::{Mailbox, Pair, Register, Table, Turn, Word, max_or};

use super::simulation::{Simulation, step};
use super::slot::{Slot, SteppedRegister, SteppedWord};

impl SteppedWord {
    /// The processor's CAS, which is not among the methods that an algorithm sees.
    pub(super) fn compare_and_set(&self, expected: u64, new: u64) -> bool {
        step(self);
        self.0.compare_exchange(expected, new, Relaxed, Relaxed).is_ok()
    }
}

impl Word for SteppedWord {
    fn read(&self) -> u64 {
        step(self);
        self.0.load(Relaxed)
    }

    fn write(&self, value: u64, _: Ordering) {
        step(self);
        self.set(value);
    }

    fn max(&self, value: u64) {
        step(self);
        self.0.fetch_max(value, Relaxed);
    }

    fn or(&self, bits: u64) {
        step(self);
        self.0.fetch_or(bits, Relaxed);
    }
}

impl Register for SteppedRegister {
    fn read(&self) -> Pair {
        step(self);
        (self.first.load(Relaxed), self.second.load(Relaxed))
    }

    fn write(&self, pair: Pair, _: Ordering) {
        step(self);
        self.set(pair);
    }

    fn half_max(&self, first: u64) {
        step(self);
        self.first.fetch_max(first, Relaxed);
    }

    fn max_write(&self, pair: Pair) {
        step(self);
        if pair.0 >= self.first.load(Relaxed) {
            self.set(pair);
        }
    }
}

/// The mailbox that an algorithm uses in a slot.
trait MailboxKind {
    fn select(slot: &Slot) -> &Self;
}

impl MailboxKind for Mailbox<SteppedRegister> {
    fn select(slot: &Slot) -> &Self {
        &slot.wide
    }
}

impl MailboxKind for max_or::Mailbox<SteppedWord> {
    fn select(slot: &Slot) -> &Self {
        &slot.narrow
    }
}

/// A simulation as the table of its threads' mailboxes. Only this module's parent can make one, so no
/// other code can write to them.
#[derive(Debug)]
pub struct Mailboxes<'a>(pub(super) &'a Simulation);

impl<M: MailboxKind> Table<M> for Mailboxes<'_> {
    fn with_turn(&self, call: impl FnOnce(Turn<'_, M>) -> bool) -> bool {
        let id = u16::try_from(self.0.running()).expect("there are fewer threads than ids");
        let counter = &self.0.slot(id).count;
        counter.update(|count| count + 1);
        call(Turn { id, count: counter.get(), mailbox: self.mailbox(id) })
    }

    fn mailbox(&self, id: u16) -> &M {
        M::select(self.0.slot(id))
    }
}
