//! The methods of std's atomics, from a backend's load and `compare_and_set` alone.

use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

use crate::Backend;

/// A type whose values a register can hold. Equal values have equal bits.
pub(super) trait Value: Copy {
    fn into_bits(self) -> u64;
    fn from_bits(bits: u64) -> Self;
}

impl Value for bool {
    #[inline]
    fn into_bits(self) -> u64 {
        self.into()
    }

    #[inline]
    fn from_bits(bits: u64) -> Self {
        bits != 0
    }
}

impl<T> Value for *mut T {
    #[inline]
    fn into_bits(self) -> u64 {
        self.expose_provenance() as u64
    }

    #[inline]
    fn from_bits(bits: u64) -> Self {
        ptr::with_exposed_provenance_mut(bits as usize)
    }
}

pub(super) struct Emulated<B: Backend, T> {
    cell: B::Cell,
    // Invariant in T and `Send + Sync` whatever T is, like std's `AtomicPtr`.
    value: PhantomData<fn(T) -> T>,
}

#[inline]
#[track_caller]
fn check_load(order: Ordering) {
    assert!(!matches!(order, Release | AcqRel), "a load cannot be Release or AcqRel");
}

impl<B: Backend, T: Value> Emulated<B, T> {
    #[inline]
    pub(super) const fn from_cell(cell: B::Cell) -> Self {
        Self { cell, value: PhantomData }
    }

    #[inline]
    pub(super) fn new(value: T) -> Self {
        Self::from_cell(B::cell(value.into_bits()))
    }

    #[inline]
    #[track_caller]
    pub(super) fn load(&self, order: Ordering) -> T {
        check_load(order);
        T::from_bits(B::load(&self.cell, order))
    }

    #[inline]
    #[track_caller]
    pub(super) fn store(&self, value: T, order: Ordering) {
        assert!(!matches!(order, Acquire | AcqRel), "a store cannot be Acquire or AcqRel");
        self.swap(value, order);
    }

    #[inline]
    pub(super) fn swap(&self, value: T, order: Ordering) -> T {
        self.modify(order, |_| value)
    }

    #[inline]
    pub(super) fn compare_and_set(&self, expected: T, new: T) -> bool {
        B::compare_and_set(&self.cell, expected.into_bits(), new.into_bits(), SeqCst)
    }

    #[inline]
    #[track_caller]
    pub(super) fn compare_exchange(
        &self,
        current: T,
        new: T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<T, T> {
        check_load(failure);
        B::compare_exchange(&self.cell, current.into_bits(), new.into_bits(), success, failure)
            .map(T::from_bits)
            .map_err(T::from_bits)
    }

    #[inline]
    #[track_caller]
    pub(super) fn compare_exchange_weak(
        &self,
        current: T,
        new: T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<T, T> {
        check_load(failure);
        let bits = current.into_bits();
        if B::compare_and_set(&self.cell, bits, new.into_bits(), success) {
            Ok(T::from_bits(bits))
        } else {
            Err(self.load(failure))
        }
    }

    #[inline]
    fn modify(&self, order: Ordering, next: impl Fn(T) -> T) -> T {
        loop {
            // Relaxed, pairing with nothing: only the value that the CAS confirms is returned.
            let seen = self.load(Relaxed);
            if B::compare_and_set(&self.cell, seen.into_bits(), next(seen).into_bits(), order) {
                return seen;
            }
        }
    }
}

macro_rules! fetch {
    ($value:ty { $($name:ident($($arg:ident: $type:ty)?) = |$old:ident| $new:expr;)* }) => {$(
        #[inline]
        pub(super) fn $name(&self, $($arg: $type,)? order: Ordering) -> $value {
            self.modify(order, |$old| $new)
        }
    )*};
}

macro_rules! integer {
    ($int:ty) => {
        impl Value for $int {
            #[inline]
            fn into_bits(self) -> u64 {
                self as u64
            }

            #[inline]
            fn from_bits(bits: u64) -> Self {
                bits as Self
            }
        }

        impl<B: Backend> Emulated<B, $int> {
            fetch!($int {
                fetch_add(val: $int) = |old| old.wrapping_add(val);
                fetch_sub(val: $int) = |old| old.wrapping_sub(val);
                fetch_and(val: $int) = |old| old & val;
                fetch_nand(val: $int) = |old| !(old & val);
                fetch_or(val: $int) = |old| old | val;
                fetch_xor(val: $int) = |old| old ^ val;
                fetch_max(val: $int) = |old| old.max(val);
                fetch_min(val: $int) = |old| old.min(val);
            });
        }
    };
}

integer!(u64);
integer!(usize);

impl<B: Backend> Emulated<B, bool> {
    fetch!(bool {
        fetch_and(val: bool) = |old| old & val;
        fetch_nand(val: bool) = |old| !(old & val);
        fetch_or(val: bool) = |old| old | val;
        fetch_xor(val: bool) = |old| old ^ val;
        fetch_not() = |old| !old;
    });
}

impl<B: Backend, T> Emulated<B, *mut T> {
    fetch!(*mut T {
        fetch_ptr_add(val: usize) = |old| old.wrapping_add(val);
        fetch_ptr_sub(val: usize) = |old| old.wrapping_sub(val);
        fetch_byte_add(val: usize) = |old| old.wrapping_byte_add(val);
        fetch_byte_sub(val: usize) = |old| old.wrapping_byte_sub(val);
        fetch_and(val: usize) = |old| old.map_addr(|addr| addr & val);
        fetch_or(val: usize) = |old| old.map_addr(|addr| addr | val);
        fetch_xor(val: usize) = |old| old.map_addr(|addr| addr ^ val);
    });
}
