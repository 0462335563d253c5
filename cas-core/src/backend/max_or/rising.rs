//! A register on words of 64 bits.

use core::sync::atomic::AtomicU64;

use crate::algorithm::Word;
use crate::algorithm::max_or::{self, Cell};
use crate::backend::releases_without_change;
use crate::platform::Slots;

/// A register of [`MaxOr`](crate::MaxOr).
///
/// Its words are private, because a forged P would make a helper leave a false verdict in the table
/// that all registers share.
#[derive(Debug)]
pub struct MaxOrCell<const PIECES: usize = 4>(Cell<AtomicU64, PIECES>);

/// Every value that these are given fits in `16 * PIECES` bits.
impl<const PIECES: usize> MaxOrCell<PIECES> {
    #[inline]
    pub(crate) const fn new(value: u64) -> Self {
        Self(atomic_cell!(AtomicU64, Cell::<u64, PIECES>::at_round(0, value)))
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

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;
    use crate::{Backend, MaxOr};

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
