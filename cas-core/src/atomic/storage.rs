//! The registers beneath the emulated atomics. Unlike a backend's, one may hold fewer than 64 bits.

use core::panic::{RefUnwindSafe, UnwindSafe};
use core::sync::atomic::Ordering::SeqCst;

use crate::backend::{MaxOrCell, WideCell, with_witness};
use crate::{Backend, Simulated};

/// A register whose loads and changes are sequentially consistent. It is only given values that fit it.
pub(super) trait Storage {
    fn load(&self) -> u64;
    fn compare_and_set(&self, expected: u64, new: u64) -> bool;

    #[inline]
    fn compare_exchange(&self, expected: u64, new: u64) -> Result<u64, u64> {
        with_witness(expected, || self.compare_and_set(expected, new), || self.load())
    }
}

/// The register of any backend.
pub(super) struct BackendCell<B: Backend>(pub(super) B::Cell);

// `Backend` promises that a cell may move and that a panic leaves its value, though no bound says so.
impl<B: Backend> Unpin for BackendCell<B> {}
impl<B: Backend> UnwindSafe for BackendCell<B> {}
impl<B: Backend> RefUnwindSafe for BackendCell<B> {}

impl<B: Backend> Storage for BackendCell<B> {
    #[inline]
    fn load(&self) -> u64 {
        B::load(&self.0, SeqCst)
    }

    #[inline]
    fn compare_and_set(&self, expected: u64, new: u64) -> bool {
        B::compare_and_set(&self.0, expected, new, SeqCst)
    }

    #[inline]
    fn compare_exchange(&self, expected: u64, new: u64) -> Result<u64, u64> {
        B::compare_exchange(&self.0, expected, new, SeqCst, SeqCst)
    }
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
