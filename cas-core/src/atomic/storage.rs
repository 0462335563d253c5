//! The registers beneath the emulated atomics. Unlike a backend's, one may hold fewer bits than a word.

use core::panic::{RefUnwindSafe, UnwindSafe};
use core::sync::atomic::Ordering::SeqCst;

use crate::backend::{Backend, MaxOrCell, with_witness};
#[cfg(wide)]
use crate::backend::{Simulated, WideCell};
use crate::bits::Bits;

/// A register whose loads and changes are sequentially consistent. It is only given values that fit it.
pub(super) trait Storage {
    fn load(&self) -> Bits;
    fn compare_and_set(&self, expected: Bits, new: Bits) -> bool;

    #[inline]
    fn compare_exchange(&self, expected: Bits, new: Bits) -> Result<Bits, Bits> {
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
    fn load(&self) -> Bits {
        B::load(&self.0, SeqCst)
    }

    #[inline]
    fn compare_and_set(&self, expected: Bits, new: Bits) -> bool {
        B::compare_and_set(&self.0, expected, new, SeqCst)
    }

    #[inline]
    fn compare_exchange(&self, expected: Bits, new: Bits) -> Result<Bits, Bits> {
        B::compare_exchange(&self.0, expected, new, SeqCst, SeqCst)
    }
}

#[cfg(wide)]
impl Storage for WideCell {
    #[inline]
    fn load(&self) -> Bits {
        Simulated::load(self, SeqCst)
    }

    #[inline]
    fn compare_and_set(&self, expected: Bits, new: Bits) -> bool {
        Simulated::compare_and_set(self, expected, new, SeqCst)
    }
}

impl<const PIECES: usize> Storage for MaxOrCell<PIECES> {
    #[inline]
    fn load(&self) -> Bits {
        self.load()
    }

    #[inline]
    fn compare_and_set(&self, expected: Bits, new: Bits) -> bool {
        self.compare_and_set(expected, new)
    }
}
