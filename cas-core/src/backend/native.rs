//! The processor's own CAS.

use alloc::boxed::Box;
use core::sync::atomic::{AtomicU64, Ordering};

use super::{Backend, zeroed_slice};

/// The processor's CAS: one step for each operation, and 8 bytes a register.
///
/// A step is wait-free where it is one instruction (x86-64, ARMv8.1), and lock-free where it is a
/// loop of load-linked and store-conditional.
#[derive(Clone, Copy, Debug)]
pub enum Native {}

// SAFETY: a cell is std's `AtomicU64`.
unsafe impl Backend for Native {
    type Cell = AtomicU64;

    const ZERO: AtomicU64 = AtomicU64::new(0);

    #[inline]
    fn cell(value: u64) -> AtomicU64 {
        AtomicU64::new(value)
    }

    fn zeroed_cells(len: usize) -> Box<[AtomicU64]> {
        // SAFETY: an `AtomicU64` has the bytes of a `u64`.
        unsafe { zeroed_slice(len) }
    }

    #[inline]
    fn load(cell: &AtomicU64, order: Ordering) -> u64 {
        cell.load(order)
    }

    #[inline]
    fn compare_and_set(cell: &AtomicU64, expected: u64, new: u64, order: Ordering) -> bool {
        // Relaxed, pairing with nothing: a failure hands the caller no value.
        cell.compare_exchange(expected, new, order, Ordering::Relaxed).is_ok()
    }

    #[inline]
    fn compare_exchange(
        cell: &AtomicU64,
        expected: u64,
        new: u64,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u64, u64> {
        cell.compare_exchange(expected, new, success, failure)
    }
}
