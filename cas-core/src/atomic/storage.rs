//! The registers beneath the emulated atomics. Unlike a backend's, one may hold fewer than 64 bits.

use core::sync::atomic::Ordering::SeqCst;

use crate::backend::{MaxOrCell, WideCell};
use crate::{Backend, Simulated};

/// A sequentially consistent register, which is only given values that fit it.
pub(super) trait Storage {
    fn load(&self) -> u64;
    fn compare_and_set(&self, expected: u64, new: u64) -> bool;
}

impl Storage for WideCell {
    #[inline]
    fn load(&self) -> u64 {
        Simulated::load(self, SeqCst)
    }

    #[inline]
    fn compare_and_set(&self, expected: u64, new: u64) -> bool {
        Simulated::compare_and_set(self, expected, new, SeqCst)
    }
}

impl<const PIECES: usize> Storage for MaxOrCell<PIECES> {
    #[inline]
    fn load(&self) -> u64 {
        self.load()
    }

    #[inline]
    fn compare_and_set(&self, expected: u64, new: u64) -> bool {
        self.compare_and_set(expected, new)
    }
}
