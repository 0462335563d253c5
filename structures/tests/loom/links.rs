//! The backend on loom's atomics, with each call on a node's link counted as a read of that node.

use std::sync::atomic::Ordering;

use cas_core::Backend;

use crate::backend::Loom;
use crate::nodes;
use crate::register::Register;
use crate::weaken::Weaken;

pub(crate) enum Links {}

// SAFETY: as for `Loom`, on which it is built.
unsafe impl Backend for Links {
    type Cell = Register;

    const ZERO: Register = Register::zero();

    fn cell(value: u64) -> Register {
        Register::new(value)
    }

    /// A CAS that always fails. Loom looks for a CAS's race only in the last access to the word. With
    /// plain loads that is the same thread's, and it would skip schedules in which a reader is
    /// overtaken. A CAS also reads the latest value, as a load does when all accesses are `SeqCst`.
    fn load(cell: &Register, order: Ordering) -> u64 {
        assert_eq!(order, Ordering::SeqCst);
        let order = Weaken::LinkLoad.ordering(order);
        nodes::during_call(cell, || cell.atomic().compare_exchange(u64::MAX, 0, order, order))
            .expect_err("no node has this address")
    }

    fn compare_and_set(cell: &Register, expected: u64, new: u64, order: Ordering) -> bool {
        nodes::during_call(cell, || Loom::compare_and_set(cell, expected, new, order))
    }
}
