//! The methods of std's atomics, from a register's load and `compare_and_set` alone.
//!
//! Every load and every change is sequentially consistent, so an ordering is only checked.

use core::marker::PhantomData;
use core::ptr;
use core::sync::atomic::Ordering::{self, AcqRel, Acquire, Release};

use super::storage::Storage;
use crate::bits::Bits;

/// A type whose values a register can hold. Equal values have equal bits.
pub(super) trait Value: Copy {
    fn into_bits(self) -> Bits;
    fn from_bits(bits: Bits) -> Self;
}

impl Value for bool {
    #[inline]
    fn into_bits(self) -> Bits {
        self.into()
    }

    #[inline]
    fn from_bits(bits: Bits) -> Self {
        bits != 0
    }
}

impl<T> Value for *mut T {
    #[inline]
    fn into_bits(self) -> Bits {
        self.expose_provenance() as Bits
    }

    #[inline]
    fn from_bits(bits: Bits) -> Self {
        ptr::with_exposed_provenance_mut(bits as usize)
    }
}

pub(super) struct Emulated<S, T> {
    cell: S,
    // Invariant in T and `Send + Sync` whatever T is, like std's `AtomicPtr`.
    value: PhantomData<fn(T) -> T>,
}

#[inline]
#[track_caller]
fn check_load(order: Ordering) {
    assert!(!matches!(order, Release | AcqRel), "a load cannot be Release or AcqRel");
}

impl<S: Storage, T: Value> Emulated<S, T> {
    #[inline]
    pub(super) const fn from_cell(cell: S) -> Self {
        Self { cell, value: PhantomData }
    }

    #[inline]
    #[track_caller]
    pub(super) fn load(&self, order: Ordering) -> T {
        check_load(order);
        T::from_bits(self.cell.load())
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
        self.cell.compare_and_set(expected.into_bits(), new.into_bits())
    }

    #[inline]
    #[track_caller]
    pub(super) fn compare_exchange(
        &self,
        current: T,
        new: T,
        _success: Ordering,
        failure: Ordering,
    ) -> Result<T, T> {
        check_load(failure);
        let found = self.cell.compare_exchange(current.into_bits(), new.into_bits());
        found.map(T::from_bits).map_err(T::from_bits)
    }

    #[inline]
    #[track_caller]
    pub(super) fn compare_exchange_weak(
        &self,
        current: T,
        new: T,
        _success: Ordering,
        failure: Ordering,
    ) -> Result<T, T> {
        check_load(failure);
        if self.compare_and_set(current, new) {
            Ok(T::from_bits(current.into_bits()))
        } else {
            Err(self.load(failure))
        }
    }

    #[inline]
    fn modify(&self, _: Ordering, next: impl Fn(T) -> T) -> T {
        loop {
            let seen = T::from_bits(self.cell.load());
            if self.compare_and_set(seen, next(seen)) {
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

/// The bits of an integer or a `bool`, with no sign extended, so that they fit a narrow register.
macro_rules! bits {
    ($value:expr, $type:ty) => {
        ($value as Bits) & (Bits::MAX >> (Bits::BITS as usize - 8 * size_of::<$type>()))
    };
}

pub(super) use bits;

macro_rules! integers {
    ($($int:ty),*) => {$(
        impl Value for $int {
            #[inline]
            fn into_bits(self) -> Bits {
                bits!(self, $int)
            }

            #[inline]
            fn from_bits(bits: Bits) -> Self {
                bits as Self
            }
        }

        impl<S: Storage> Emulated<S, $int> {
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
    )*};
}

integers!(u8, u16, u32, usize, i8, i16, i32, isize);
#[cfg(wide)]
integers!(u64, i64);

impl<S: Storage> Emulated<S, bool> {
    fetch!(bool {
        fetch_and(val: bool) = |old| old & val;
        fetch_nand(val: bool) = |old| !(old & val);
        fetch_or(val: bool) = |old| old | val;
        fetch_xor(val: bool) = |old| old ^ val;
        fetch_not() = |old| !old;
    });
}

impl<S: Storage, T> Emulated<S, *mut T> {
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
