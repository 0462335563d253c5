//! The public atomic types, written once. Each wraps either std's atomic or an `Emulated`.
//!
//! A module that declares them provides four macros: `inner!` names the wrapped type, `new_inner!` makes
//! one, `compare_and_set!` calls it, and `progress!` words each operation's guarantee. The backend is
//! `B`: either a parameter of the type, as in `integer!(AtomicU64<B>, u64)`, or an alias in that module.

macro_rules! shared_methods {
    ($value:ty) => {
        /// Tells whether the operations take no lock on this processor.
        pub fn is_lock_free() -> bool {
            <B as $crate::Backend>::is_lock_free()
        }

        /// Returns the value of an atomic that nobody else can reach. Wait-free.
        #[inline]
        pub fn into_inner(self) -> $value {
            // Relaxed, pairing with nothing: ownership orders this after every write.
            self.load(Ordering::Relaxed)
        }

        /// Lets `f` change the value in place, where std has `get_mut`. Wait-free.
        #[inline]
        pub fn with_mut<R>(&mut self, f: impl FnOnce(&mut $value) -> R) -> R {
            // Relaxed, pairing with nothing: `&mut` orders this after every write.
            let value = self.load(Ordering::Relaxed);
            $crate::atomic::with_value(value, |value| *self = Self::new(value), f)
        }

        /// Returns the value.
        #[doc = progress!(load)]
        ///
        /// # Panics
        ///
        /// If `order` is `Release` or `AcqRel`.
        #[inline]
        #[track_caller]
        pub fn load(&self, order: Ordering) -> $value {
            self.0.load(order)
        }

        /// Replaces the value.
        #[doc = progress!(store)]
        ///
        /// # Panics
        ///
        /// If `order` is `Acquire` or `AcqRel`.
        #[inline]
        #[track_caller]
        pub fn store(&self, val: $value, order: Ordering) {
            self.0.store(val, order)
        }

        /// Replaces the value and returns the old one.
        #[doc = progress!(modify)]
        #[inline]
        pub fn swap(&self, val: $value, order: Ordering) -> $value {
            self.0.swap(val, order)
        }

        /// The paper's operation: changes the value from `expected` to `new` and returns `true`, or
        /// returns `false` if it is not `expected`. It is `SeqCst` and never fails spuriously.
        #[doc = progress!(compare_and_set)]
        #[inline]
        pub fn compare_and_set(&self, expected: $value, new: $value) -> bool {
            compare_and_set!(self.0, expected, new)
        }

        /// Changes the value from `current` to `new`. Returns the value that it found: in `Ok` if
        /// that was `current`, and otherwise in `Err`.
        #[doc = progress!(compare_exchange)]
        ///
        /// # Panics
        ///
        /// If `failure` is `Release` or `AcqRel`.
        #[inline]
        #[track_caller]
        pub fn compare_exchange(
            &self,
            current: $value,
            new: $value,
            success: Ordering,
            failure: Ordering,
        ) -> Result<$value, $value> {
            self.0.compare_exchange(current, new, success, failure)
        }

        /// Like [`compare_exchange`](Self::compare_exchange), but it may return `Err(current)`.
        #[doc = progress!(compare_exchange_weak)]
        #[inline]
        #[track_caller]
        pub fn compare_exchange_weak(
            &self,
            current: $value,
            new: $value,
            success: Ordering,
            failure: Ordering,
        ) -> Result<$value, $value> {
            self.0.compare_exchange_weak(current, new, success, failure)
        }

        /// Replaces the value by what `f` makes of it and returns the old one in `Ok`, or returns
        /// the value in `Err` if `f` returns `None`. Lock-free: `f` runs again if the value changes
        /// meanwhile.
        ///
        /// # Panics
        ///
        /// If `fetch_order` is `Release` or `AcqRel`.
        #[inline]
        pub fn fetch_update<F>(
            &self,
            set_order: Ordering,
            fetch_order: Ordering,
            mut f: F,
        ) -> Result<$value, $value>
        where
            F: FnMut($value) -> Option<$value>,
        {
            let mut seen = self.load(fetch_order);
            while let Some(next) = f(seen) {
                match self.compare_exchange_weak(seen, next, set_order, fetch_order) {
                    Ok(old) => return Ok(old),
                    Err(now) => seen = now,
                }
            }
            Err(seen)
        }

        /// std's newer name for [`fetch_update`](Self::fetch_update). Lock-free.
        #[inline]
        pub fn try_update(
            &self,
            set_order: Ordering,
            fetch_order: Ordering,
            f: impl FnMut($value) -> Option<$value>,
        ) -> Result<$value, $value> {
            self.fetch_update(set_order, fetch_order, f)
        }

        /// Like [`fetch_update`](Self::fetch_update), for an `f` that always has a new value.
        /// Lock-free.
        #[inline]
        pub fn update(
            &self,
            set_order: Ordering,
            fetch_order: Ordering,
            mut f: impl FnMut($value) -> $value,
        ) -> $value {
            let (Ok(old) | Err(old)) =
                self.fetch_update(set_order, fetch_order, |old| Some(f(old)));
            old
        }
    };
}

macro_rules! fetch_methods {
    ($value:ty { $($name:ident($($arg:ident: $type:ty)?): $what:literal,)* }) => {$(
        #[doc = concat!($what, ", and returns the old value.")]
        #[doc = progress!(modify)]
        #[inline]
        pub fn $name(&self, $($arg: $type,)? order: Ordering) -> $value {
            self.0.$name($($arg,)? order)
        }
    )*};
}

macro_rules! shared_traits {
    ([$($params:tt)*] $atomic:ty, $value:ty) => {
        impl<$($params)*> Default for $atomic {
            #[inline]
            fn default() -> Self {
                Self::new(Default::default())
            }
        }

        impl<$($params)*> From<$value> for $atomic {
            #[inline]
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl<$($params)*> core::fmt::Debug for $atomic {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                // Relaxed, pairing with nothing: the value is only printed.
                core::fmt::Debug::fmt(&self.load(Ordering::Relaxed), f)
            }
        }
    };
}

/// A scalar's `new`, which is `const` unless it has to call a backend that is a parameter.
macro_rules! constructor {
    ($name:ident, $value:ty) => {
        constructor!([const] $name, $value);
    };
    ($name:ident<$backend:ident>, $value:ty) => {
        constructor!([] $name, $value);
    };
    ([$($qualifier:tt)?] $name:ident, $value:ty) => {
        /// Returns an atomic that holds `value`.
        #[inline]
        pub $($qualifier)? fn new(value: $value) -> Self {
            Self(new_inner!($name, value, $value))
        }
    };
}

macro_rules! scalar {
    ($name:ident $(<$backend:ident>)?, $value:ty, $fetches:tt) => {
        #[doc = concat!("One `", stringify!($value), "` that threads can share, like std's.")]
        pub struct $name<$($backend: $crate::Backend)?>(inner!($name, $value));

        impl<$($backend: $crate::Backend)?> $name<$($backend)?> {
            constructor!($name $(<$backend>)?, $value);
            shared_methods!($value);
            fetch_methods!($value $fetches);
        }

        shared_traits!([$($backend: $crate::Backend)?] $name<$($backend)?>, $value);
    };
}

macro_rules! integer {
    ($name:ident $(<$backend:ident>)?, $int:ty) => {
        scalar!($name $(<$backend>)?, $int, {
            fetch_add(val: $int): "Adds `val`, wrapping around",
            fetch_sub(val: $int): "Subtracts `val`, wrapping around",
            fetch_and(val: $int): "Applies bitwise *and* with `val`",
            fetch_nand(val: $int): "Applies bitwise *nand* with `val`",
            fetch_or(val: $int): "Applies bitwise *or* with `val`",
            fetch_xor(val: $int): "Applies bitwise *xor* with `val`",
            fetch_max(val: $int): "Raises the value to `val` if it is lower",
            fetch_min(val: $int): "Lowers the value to `val` if it is higher",
        });
    };
}

macro_rules! boolean {
    (AtomicBool $(<$backend:ident>)?) => {
        scalar!(AtomicBool $(<$backend>)?, bool, {
            fetch_and(val: bool): "Applies *and* with `val`",
            fetch_nand(val: bool): "Applies *nand* with `val`",
            fetch_or(val: bool): "Applies *or* with `val`",
            fetch_xor(val: bool): "Applies *xor* with `val`",
            fetch_not(): "Negates the value",
        });
    };
}

macro_rules! pointer {
    (AtomicPtr<T $(, $backend:ident)?>) => {
        /// A raw pointer that threads can share, like std's `AtomicPtr`.
        pub struct AtomicPtr<T $(, $backend: $crate::Backend)?>(inner!(AtomicPtr<T>));

        impl<T $(, $backend: $crate::Backend)?> AtomicPtr<T $(, $backend)?> {
            /// Returns an atomic that holds `p`. For a `static`, use [`null`](Self::null).
            #[inline]
            pub fn new(p: *mut T) -> Self {
                Self(new_inner!(AtomicPtr, p, *mut T))
            }

            /// Returns an atomic that holds a null pointer.
            #[inline]
            pub const fn null() -> Self {
                Self(new_inner!(null))
            }

            shared_methods!(*mut T);
            fetch_methods!(*mut T {
                fetch_ptr_add(val: usize): "Moves the pointer up by `val` elements, wrapping around",
                fetch_ptr_sub(val: usize): "Moves the pointer down by `val` elements, wrapping around",
                fetch_byte_add(val: usize): "Moves the pointer up by `val` bytes, wrapping around",
                fetch_byte_sub(val: usize): "Moves the pointer down by `val` bytes, wrapping around",
                fetch_and(val: usize): "Applies bitwise *and* with `val` to the address",
                fetch_or(val: usize): "Applies bitwise *or* with `val` to the address",
                fetch_xor(val: usize): "Applies bitwise *xor* with `val` to the address",
            });
        }

        shared_traits!([T $(, $backend: $crate::Backend)?] AtomicPtr<T $(, $backend)?>, *mut T);

        impl<T $(, $backend: $crate::Backend)?> core::fmt::Pointer for AtomicPtr<T $(, $backend)?> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                // Relaxed, pairing with nothing: the address is only printed.
                core::fmt::Pointer::fmt(&self.load(Ordering::Relaxed), f)
            }
        }
    };
}

/// Declares all of std's atomic types, on the backend that the module calls `B`.
macro_rules! atomics {
    () => {
        #[doc(no_inline)]
        pub use core::sync::atomic::{Ordering, compiler_fence, fence};

        integer!(AtomicU8, u8);
        integer!(AtomicU16, u16);
        integer!(AtomicU32, u32);
        #[cfg(wide)]
        integer!(AtomicU64, u64);
        integer!(AtomicUsize, usize);
        integer!(AtomicI8, i8);
        integer!(AtomicI16, i16);
        integer!(AtomicI32, i32);
        #[cfg(wide)]
        integer!(AtomicI64, i64);
        integer!(AtomicIsize, isize);
        boolean!(AtomicBool);
        pointer!(AtomicPtr<T>);
    };
}
