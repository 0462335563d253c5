//! The operations that bookkeeping may use, so that a checker can stand in for the processor.

use core::sync::atomic::Ordering;

use crate::platform::width::atomic::AtomicUsize;
use crate::platform::width::{AtomicRaw, Raw};

/// A word of shared memory, with operations that need no CAS.
pub trait SharedWord<T = usize>: Send + Sync {
    /// A word that holds 0.
    const ZERO: Self;

    /// Returns the word.
    fn load(&self, order: Ordering) -> T;

    /// Replaces the word.
    fn store(&self, value: T, order: Ordering);

    /// Adds `value`, wrapping around.
    fn add(&self, value: T, order: Ordering);

    /// Raises the word to `value`, if it is lower.
    fn max(&self, value: T, order: Ordering);

    /// Clears all bits but those of `mask`.
    fn and(&self, mask: T, order: Ordering);

    /// Sets `bits`, and returns the word as it was. Only taking a record or a lane uses the result.
    fn fetch_or(&self, bits: T, order: Ordering) -> T;
}

macro_rules! forward {
    ($($atomic:ty: $value:ty),*) => {$(
        impl SharedWord<$value> for $atomic {
            const ZERO: Self = Self::new(0);

            #[inline(always)]
            fn load(&self, order: Ordering) -> $value {
                self.load(order)
            }

            #[inline(always)]
            fn store(&self, value: $value, order: Ordering) {
                self.store(value, order);
            }

            #[inline(always)]
            fn add(&self, value: $value, order: Ordering) {
                self.fetch_add(value, order);
            }

            #[inline(always)]
            fn max(&self, value: $value, order: Ordering) {
                self.fetch_max(value, order);
            }

            #[inline(always)]
            fn and(&self, mask: $value, order: Ordering) {
                self.fetch_and(mask, order);
            }

            #[inline(always)]
            fn fetch_or(&self, bits: $value, order: Ordering) -> $value {
                self.fetch_or(bits, order)
            }
        }
    )*};
}

forward!(AtomicUsize: usize, AtomicRaw: Raw);
