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

    fn load(cell: &Register, order: Ordering) -> u64 {
        assert_eq!(order, Ordering::SeqCst);
        let order = Weaken::LinkLoad.ordering(order);
        nodes::during_call(cell, || cell.load_latest(order))
    }

    fn compare_and_set(cell: &Register, expected: u64, new: u64, order: Ordering) -> bool {
        nodes::during_call(cell, || Loom::compare_and_set(cell, expected, new, order))
    }
}
