//! The only way in which a structure reaches its backend.

#[cfg(with_alloc)]
pub(crate) mod end;
#[cfg(with_alloc)]
pub(crate) mod marked;
pub(crate) mod turns;

#[cfg(not(narrow))]
use alloc::boxed::Box;
use core::marker::PhantomData;
use core::ptr;
use core::sync::atomic::Ordering;

use cas_core::Backend;

use crate::platform::width::Raw;

/// Every load and successful CAS has this ordering, so the structures' textbook proofs apply. A failed
/// CAS may be relaxed: all that is concluded from one is that the link has changed.
const ORDER: Ordering = Ordering::SeqCst;

/// What a link can hold.
pub(crate) trait Bits: Copy {
    fn into_bits(self) -> Raw;
    fn from_bits(bits: Raw) -> Self;
}

impl<T> Bits for *mut T {
    #[inline]
    fn into_bits(self) -> Raw {
        self.expose_provenance() as Raw
    }

    #[inline]
    fn from_bits(bits: Raw) -> Self {
        ptr::with_exposed_provenance_mut(bits as usize)
    }
}

/// A backend's register that holds a `T`. Its address is even, as an election needs.
#[repr(C, align(2))]
pub(crate) struct Link<T, B: Backend>(B::Cell, PhantomData<fn(T) -> T>);

impl<T: Bits, B: Backend> Link<T, B> {
    /// A link whose bits are 0.
    pub(crate) const fn zero() -> Self {
        Self(B::ZERO, PhantomData)
    }

    /// `len` links whose bits are 0.
    #[cfg(not(narrow))]
    pub(crate) fn zeroed(len: usize) -> Box<[Self]> {
        let cells = B::zeroed_cells(len);
        // A backend's contract does not cover the length, and memory safety depends on it.
        if cells.len() != len || align_of::<B::Cell>() < align_of::<Self>() {
            return (0..len).map(|_| Self::zero()).collect();
        }
        // SAFETY: a link is a cell, with the same alignment and so the same size.
        unsafe { Box::from_raw(Box::into_raw(cells) as *mut [Self]) }
    }

    #[inline]
    #[cfg(with_alloc)]
    pub(crate) fn new(value: T) -> Self {
        Self(B::cell(value.into_bits()), PhantomData)
    }

    #[inline]
    pub(crate) fn load(&self) -> T {
        T::from_bits(B::load(&self.0, ORDER))
    }

    #[inline]
    pub(crate) fn compare_and_set(&self, expected: T, new: T) -> bool {
        B::compare_and_set(&self.0, expected.into_bits(), new.into_bits(), ORDER)
    }
}
