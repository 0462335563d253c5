//! A backend whose cells have a destructor, and notice a use after it or a second one.

use std::cell::RefCell;
use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use cas_core::{Backend, Native};

use crate::fixtures::{Ledger, Tracked};

type MakeLife = Box<dyn Fn() -> Tracked>;

thread_local! {
    static MAKE_LIFE: RefCell<MakeLife> = RefCell::new({
        let ledger = Ledger::new();
        Box::new(move || ledger.make(0))
    });
}

/// From now on, each cell that this thread is the first to use owns an element from `make`.
pub(crate) fn give_cells(make: impl Fn() -> Tracked + 'static) {
    MAKE_LIFE.set(Box::new(make));
}

pub(crate) struct MortalCell {
    value: <Native as Backend>::Cell,
    /// Set at the first use, since a constant can own nothing.
    life: OnceLock<Tracked>,
}

impl MortalCell {
    fn alive(&self) -> &<Native as Backend>::Cell {
        self.life.get_or_init(|| MAKE_LIFE.with_borrow(|make| make())).id();
        &self.value
    }
}

pub(crate) enum Mortal {}

// SAFETY: every operation is that of `Native`.
unsafe impl Backend for Mortal {
    type Cell = MortalCell;

    const ZERO: MortalCell = MortalCell { value: Native::ZERO, life: OnceLock::new() };

    fn cell(value: u64) -> MortalCell {
        let cell = MortalCell { value: Native::cell(value), life: OnceLock::new() };
        cell.alive();
        cell
    }

    fn load(cell: &MortalCell, order: Ordering) -> u64 {
        Native::load(cell.alive(), order)
    }

    fn compare_and_set(cell: &MortalCell, expected: u64, new: u64, order: Ordering) -> bool {
        Native::compare_and_set(cell.alive(), expected, new, order)
    }
}
