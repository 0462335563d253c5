//! The backend on loom's atomics, which tells the shadow of each change.

use std::ptr;
use std::sync::atomic::Ordering::{self, Acquire};

use cas_core::Backend;

use super::shadow;
use crate::backend::Loom;
use crate::links::Links;
use crate::register::Register;

/// With `LAGS`, a load only acquires, and so may miss any CAS that does not happen before it.
///
/// The language lets a `SeqCst` load miss such a CAS too, by putting the load first in the one order of all
/// `SeqCst` accesses. Loom never does, since it takes the order in which it runs them for that one. So
/// only lagging loads show what the hint's orderings are for.
pub(super) enum Followed<const LAGS: bool> {}

// SAFETY: as for `Loom`, on which it is built. Acquiring loads are enough to order the uses of a slot.
unsafe impl<const LAGS: bool> Backend for Followed<LAGS> {
    type Cell = Register;

    const ZERO: Register = Register::zero();

    fn cell(value: u64) -> Register {
        Register::new(value)
    }

    fn load(cell: &Register, order: Ordering) -> u64 {
        // Acquire pairs with the CAS that wrote the value.
        if LAGS { Loom::load(cell, Acquire) } else { Links::load(cell, order) }
    }

    fn compare_and_set(cell: &Register, expected: u64, new: u64, order: Ordering) -> bool {
        let won = Loom::compare_and_set(cell, expected, new, order);
        if won {
            shadow::changed(ptr::from_ref(cell).addr(), expected, new);
        }
        won
    }
}
