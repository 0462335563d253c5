//! Atomics with std's methods, for each backend that programs are meant to use.

mod emulated;
#[macro_use]
mod surface;

/// Declares the atomics of a backend that has only load and `compare_and_set`.
macro_rules! emulated_atomics {
    ($backend:ty) => {
        use super::emulated::Emulated;

        type Backing = $backend;
        type InnerU64 = Emulated<Backing, u64>;
        type InnerUsize = Emulated<Backing, usize>;
        type InnerBool = Emulated<Backing, bool>;
        type InnerPtr<T> = Emulated<Backing, *mut T>;

        macro_rules! const_inner {
            ($inner:ident, $value:expr, $bits:expr) => {
                $inner::from_cell(Backing::const_cell($bits))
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

pub mod max_or;
pub mod native;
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
