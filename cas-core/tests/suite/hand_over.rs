//! A slot that changes hands in the middle of a call.
//!
//! A call reads the value before it takes its turn. In between, the slot's last holder may win that
//! very round and exit, and then P names the slot although the new holder has lost.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

use cas_core::algorithm::{self, Mailbox, Pair, Register, Table, Turn, max_or, paper, simulated};

#[derive(Default)]
struct Plain(Cell<Pair>);

impl Register for Plain {
    fn read(&self) -> Pair {
        self.0.get()
    }

    fn write(&self, pair: Pair, _: Ordering) {
        self.0.set(pair);
    }

    fn half_max(&self, first: u64) {
        self.0.update(|old| (old.0.max(first), old.1));
    }

    fn max_write(&self, pair: Pair) {
        self.0.update(|old| if pair.0 >= old.0 { pair } else { old });
    }
}

type Call<'a, M> = &'a dyn Fn(&OneSlot<'_, M>, u64) -> bool;

/// Lets the slot's last holder make a whole call just before the next turn.
struct OneSlot<'a, M> {
    mailbox: M,
    count: Cell<u64>,
    last_holder: Cell<Option<Call<'a, M>>>,
}

impl<M> Table<M> for OneSlot<'_, M> {
    fn with_turn(&self, call: impl FnOnce(Turn<'_, M>) -> bool) -> bool {
        if let Some(change_to) = self.last_holder.take() {
            assert!(change_to(self, 1));
        }
        self.count.update(|count| count + 1);
        call(Turn { id: 0, count: self.count.get(), mailbox: &self.mailbox })
    }

    fn mailbox(&self, _: u16) -> &M {
        &self.mailbox
    }
}

/// The last holder changes 0 to 1. Returns whether the heir changes the same 0 to 2.
fn heir_wins<M: Default>(change_to: Call<'_, M>) -> bool {
    let last_holder = Cell::new(Some(change_to));
    change_to(&OneSlot { mailbox: M::default(), count: Cell::new(0), last_holder }, 2)
}

#[test]
fn an_heir_does_not_take_the_last_holders_win_in_simulated() {
    let cell = algorithm::Cell { p: Plain::default(), v: Plain::default() };
    let won = heir_wins::<Mailbox<_>>(&|slot, new| simulated::compare_and_set(&cell, slot, 0, new));
    assert_eq!((won, cell.load()), (false, 1));
}

#[test]
fn an_heir_does_not_take_the_last_holders_win_in_paper() {
    let cell = algorithm::Cell { p: Plain::default(), v: Plain::default() };
    let won = heir_wins::<Mailbox<_>>(&|slot, new| paper::compare_and_set(&cell, slot, 0, new));
    assert_eq!((won, cell.load()), (false, 1));
}

#[test]
fn an_heir_does_not_take_the_last_holders_win_in_max_or() {
    let cell = max_or::Cell::<u64>::at_round(0, 0).map(AtomicU64::new);
    let won = heir_wins(&|slot, new| max_or::compare_and_set(&cell, slot, 0, new));
    assert_eq!((won, cell.load()), (false, 1));
}
