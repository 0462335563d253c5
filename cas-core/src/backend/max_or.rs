//! The backend on 64-bit `max` and `or`.

use alloc::boxed::Box;
use core::sync::atomic::{AtomicU64, Ordering};

use super::{Backend, releases_without_change, zeroed_slice};
use crate::algorithm::Word;
use crate::algorithm::max_or::{self, Cell};
use crate::platform::{self, Slots};

/// CAS from [64-bit `max` and `or`](max_or): 80 bytes a register.
///
/// `compare_and_set` is wait-free and takes 19 steps at most. A load is lock-free. A register can
/// change [`MAX_ROUND`](max_or::MAX_ROUND) times; after that a change panics and the value stays.
#[derive(Clone, Copy, Debug)]
pub enum MaxOr {}

/// A register of [`MaxOr`].
///
/// Its words are private, because a forged P would make a helper leave a false verdict in the table
/// that all registers share.
#[derive(Debug)]
pub struct MaxOrCell<const PIECES: usize = 4>(Cell<AtomicU64, PIECES>);

/// Every value that these are given fits in `16 * PIECES` bits.
impl<const PIECES: usize> MaxOrCell<PIECES> {
    #[inline]
    pub(crate) const fn new(value: u64) -> Self {
        const fn bank<const PIECES: usize>(pieces: [u64; PIECES]) -> [AtomicU64; PIECES] {
            let (mut bank, mut k) = ([const { AtomicU64::new(0) }; PIECES], 0);
            while k < PIECES {
                bank[k] = AtomicU64::new(pieces[k]);
                k += 1;
            }
            bank
        }
        let Cell { p, head, banks: [even, odd] } = Cell::at_round(0, value);
        Self(Cell {
            p: AtomicU64::new(p),
            head: AtomicU64::new(head),
            banks: [bank(even), bank(odd)],
        })
    }

    #[inline]
    pub(crate) fn load(&self) -> u64 {
        self.0.load()
    }

    #[inline]
    pub(crate) fn compare_and_set(&self, expected: u64, new: u64) -> bool {
        if releases_without_change(expected, new) {
            Word::max(&self.0.head, 0);
        }
        max_or::compare_and_set(&self.0, &Slots, expected, new)
    }
}

impl MaxOr {
    /// Whether `max` and `or` are one instruction each on this target, so that every step is
    /// wait-free and no CAS runs.
    ///
    /// True on 64-bit RISC-V, and on AArch64 with LSE enabled at compile time (`-C
    /// target-feature=+lse`, the default on Apple's targets). False on x86-64, where `max` is a
    /// loop on CAS.
    pub const SINGLE_INSTRUCTIONS: bool = platform::HAS_MAX_AND_OR;
}

// SAFETY: the algorithm is linearizable and cannot panic once it has written. A value reaches a
// reader through sequentially consistent steps on P and the head, and a CAS that changes nothing
// releases through its `max` on the head. A cell holds no address, so it may move.
unsafe impl Backend for MaxOr {
    type Cell = MaxOrCell;

    #[expect(clippy::declare_interior_mutable_const, reason = "each use is to be a new cell")]
    const ZERO: Self::Cell = MaxOrCell::new(0);

    #[inline]
    fn cell(value: u64) -> Self::Cell {
        MaxOrCell::new(value)
    }

    fn zeroed_cells(len: usize) -> Box<[Self::Cell]> {
        // SAFETY: a cell is ten 64-bit integers, and all are 0 in one that holds 0.
        unsafe { zeroed_slice(len) }
    }

    #[inline]
    fn load(cell: &Self::Cell, _: Ordering) -> u64 {
        cell.load()
    }

    #[inline]
    fn compare_and_set(cell: &Self::Cell, expected: u64, new: u64, _: Ordering) -> bool {
        cell.compare_and_set(expected, new)
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;

    #[test]
    fn a_register_out_of_rounds_panics_and_keeps_its_value() {
        let cell = MaxOrCell(Cell::at_round(max_or::MAX_ROUND - 2, 7).map(AtomicU64::new));
        assert!(MaxOr::compare_and_set(&cell, 7, 8, SeqCst));
        assert!(MaxOr::compare_and_set(&cell, 8, u64::MAX, SeqCst));

        let panic =
            catch_unwind(|| MaxOr::compare_and_set(&cell, u64::MAX, 9, SeqCst)).unwrap_err();
        assert!(panic.downcast_ref::<&str>().unwrap().contains("2^48 rounds"));
        assert_eq!(MaxOr::load(&cell, SeqCst), u64::MAX);
        assert!(MaxOr::compare_and_set(&cell, u64::MAX, u64::MAX, SeqCst));
        assert!(!MaxOr::compare_and_set(&cell, 8, 9, SeqCst));
        assert!(MaxOr::compare_and_set(&MaxOr::cell(1), 1, 2, SeqCst), "the slot still works");
    }
}
