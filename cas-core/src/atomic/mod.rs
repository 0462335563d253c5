//! Atomics with std's methods, for each backend that programs are meant to use, and for any backend.

mod emulated;
mod storage;
#[macro_use]
mod surface;

/// Declares the atomics of a backend that has only load and `compare_and_set`. The module provides
/// `register!`, which names the register for a type of value.
#[rustfmt::skip] // Each run of rustfmt would indent `inner!` further.
macro_rules! emulated_atomics {
    ($backend:ty) => {
        use super::emulated::{Emulated, bits};
        use crate::bits::Bits;

        type B = $backend;

        macro_rules! inner {
            (AtomicPtr<$param:ident>) => {
                Emulated<register!(usize), *mut $param>
            };
            ($name:ident, $value:ty) => {
                Emulated<register!($value), $value>
            };
        }

        macro_rules! new_inner {
            (null) => {
                Emulated::from_cell(<register!(usize)>::new(0))
            };
            (AtomicPtr, $pointer:expr, $type:ty) => {
                Emulated::from_cell(<register!(usize)>::new($pointer.expose_provenance() as Bits))
            };
            ($name:ident, $value:expr, $type:ty) => {
                Emulated::from_cell(<register!($type)>::new(bits!($value, $type)))
            };
        }

        macro_rules! compare_and_set {
            ($inner:expr, $expected:expr, $new:expr) => {
                $inner.compare_and_set($expected, $new)
            };
        }

        atomics!();
    };
}

pub mod generic;
pub mod max_or;
#[cfg(wide)]
pub mod native;
#[cfg(narrow)]
portable_atomic::cfg_has_atomic_cas! { pub mod native; }
#[cfg(wide)]
pub mod simulated;

/// Runs `f` on `value`, and hands the value to `store` afterwards, also if `f` panics.
#[inline]
fn with_value<T: Copy, R>(value: T, store: impl FnMut(T), f: impl FnOnce(&mut T) -> R) -> R {
    struct WriteBack<T: Copy, S: FnMut(T)>(T, S);

    impl<T: Copy, S: FnMut(T)> Drop for WriteBack<T, S> {
        fn drop(&mut self) {
            (self.1)(self.0);
        }
    }

    f(&mut WriteBack(value, store).0)
}
