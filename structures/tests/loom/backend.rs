//! `Native`'s twin on loom's atomics. Like `Native`, it only passes each call and its ordering on.

use std::cell::{Cell, RefCell};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{self, Relaxed};

use cas_core::Backend;
use loom::sync::atomic::AtomicU64;

/// More than any test uses.
const ZEROS_PER_RUN: usize = 16;

/// The operation that is made `Relaxed`, to show that the tests notice.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weaken {
    Nothing,
    Load,
    Cas,
}

// Std's thread-locals, so all the threads of one model share them.
thread_local! {
    static WEAKEN: Cell<Weaken> = const { Cell::new(Weaken::Nothing) };
    static ZEROS: RefCell<Vec<AtomicU64>> = const { RefCell::new(Vec::new()) };
}

/// Runs `test` in every schedule with at most so many preemptions.
pub(crate) fn model(weaken: Weaken, preemptions: usize, test: fn()) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(move || {
        WEAKEN.set(weaken);
        ZEROS.set((0..ZEROS_PER_RUN).map(|_| AtomicU64::new(0)).collect());
        test();
    });
}

fn ordering(operation: Weaken, asked: Ordering) -> Ordering {
    if operation == WEAKEN.get() { Relaxed } else { asked }
}

/// An empty one holds 0, and on first use takes an atomic that was made before the threads began.
///
/// Loom's atomics cannot be made in a constant. Nor may a thread make those of a bucket segment,
/// since loom does not see the std atomic that hands the segment to the other threads.
pub(crate) struct Register(OnceLock<AtomicU64>);

impl Register {
    fn atomic(&self) -> &AtomicU64 {
        self.0.get_or_init(|| ZEROS.with_borrow_mut(Vec::pop).expect("raise ZEROS_PER_RUN"))
    }
}

pub(crate) enum Loom {}

// SAFETY: a cell is loom's model of std's `AtomicU64`. A weakened one breaks the contract, so it is
// only for tests in which loom panics at the first unsynchronised access, before any harm is done.
unsafe impl Backend for Loom {
    type Cell = Register;

    const ZERO: Register = Register(OnceLock::new());

    fn cell(value: u64) -> Register {
        Register(AtomicU64::new(value).into())
    }

    fn zeroed_cells(len: usize) -> Box<[Register]> {
        (0..len).map(|_| Self::ZERO).collect()
    }

    fn load(cell: &Register, order: Ordering) -> u64 {
        cell.atomic().load(ordering(Weaken::Load, order))
    }

    fn compare_and_set(cell: &Register, expected: u64, new: u64, order: Ordering) -> bool {
        cell.atomic().compare_exchange(expected, new, ordering(Weaken::Cas, order), Relaxed).is_ok()
    }
}
