//! `Native`'s twin on loom's atomics. Like `Native`, it only passes each call and its ordering on.

use std::sync::atomic::Ordering::{self, Relaxed};

use cas_core::Backend;

use crate::register::Register;
use crate::weaken::Weaken;

pub(crate) enum Loom {}

// SAFETY: a cell is loom's model of std's `AtomicU64`. A weakened one breaks the contract, so it is
// only for tests in which loom panics at the first unsynchronised access, before any harm is done.
unsafe impl Backend for Loom {
    type Cell = Register;

    const ZERO: Register = Register::zero();

    fn cell(value: u64) -> Register {
        Register::new(value)
    }

    fn zeroed_cells(len: usize) -> Box<[Register]> {
        (0..len).map(|_| Self::ZERO).collect()
    }

    fn load(cell: &Register, order: Ordering) -> u64 {
        cell.atomic().load(Weaken::LinkLoad.ordering(order))
    }

    fn compare_and_set(cell: &Register, expected: u64, new: u64, order: Ordering) -> bool {
        let order = Weaken::LinkCas.ordering(order);
        cell.atomic().compare_exchange(expected, new, order, Relaxed).is_ok()
    }
}
