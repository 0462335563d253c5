//! The processor's own CAS.

use core::sync::atomic::Ordering;

use super::Backend;
use crate::bits::{self, AtomicBits, Bits};

/// The processor's CAS: one step for each operation, and 8 bytes a register.
///
/// A step is wait-free where it is one instruction (x86-64, ARMv8.1), and lock-free where it is a
/// loop of load-linked and store-conditional.
#[derive(Clone, Copy, Debug)]
pub enum Native {}

// SAFETY: a cell is std's atomic integer, or portable-atomic's, which behaves like that.
unsafe impl Backend for Native {
    type Cell = AtomicBits;

    const ZERO: AtomicBits = AtomicBits::new(0);

    #[inline]
    fn cell(value: Bits) -> AtomicBits {
        AtomicBits::new(value)
    }

    #[cfg(wide)]
    fn zeroed_cells(len: usize) -> alloc::boxed::Box<[AtomicBits]> {
        // SAFETY: an atomic integer has the bytes of an integer.
        unsafe { super::zeroed_slice(len) }
    }

    #[inline]
    fn load(cell: &AtomicBits, order: Ordering) -> Bits {
        cell.load(order)
    }

    #[inline]
    fn compare_and_set(cell: &AtomicBits, expected: Bits, new: Bits, order: Ordering) -> bool {
        // Relaxed, pairing with nothing: a failure hands the caller no value.
        cell.compare_exchange(expected, new, order, Ordering::Relaxed).is_ok()
    }

    #[inline]
    fn compare_exchange(
        cell: &AtomicBits,
        expected: Bits,
        new: Bits,
        success: Ordering,
        failure: Ordering,
    ) -> Result<Bits, Bits> {
        cell.compare_exchange(expected, new, success, failure)
    }

    fn is_lock_free() -> bool {
        bits::IS_LOCK_FREE
    }
}
