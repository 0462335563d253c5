//! Atomics on any [`Backend`](crate::Backend), for an algorithm that is written once for all of them.
//!
//! ```
//! use cas_core::generic::{AtomicU64, Ordering::SeqCst};
//! use cas_core::{Backend, MaxOr, Native};
//!
//! fn highest<B: Backend>(bids: [u64; 3]) -> u64 {
//!     let best = &AtomicU64::<B>::new(0);
//!     std::thread::scope(|scope| {
//!         for bid in bids {
//!             scope.spawn(move || best.fetch_max(bid, SeqCst));
//!         }
//!     });
//!     best.load(SeqCst)
//! }
//!
//! assert_eq!(highest::<Native>([4, 9, 2]), 9);
//! assert_eq!(highest::<MaxOr>([4, 9, 2]), 9);
//! ```
//!
//! Each is one register of its backend, and uses only that backend's load and CAS. So `store`, `swap` and
//! `fetch_*` are loops even on [`Native`](crate::Native), and every load and change is `SeqCst`. Of the
//! constructors, only [`AtomicPtr::null`] is `const`.
//!
//! Unsafe code must mind the [differences from std](crate#differences-from-stds-atomics).

#[doc(no_inline)]
pub use core::sync::atomic::{Ordering, compiler_fence, fence};

use super::emulated::{Emulated, Value};
use super::storage::BackendCell;

macro_rules! inner {
    (AtomicPtr<$param:ident>) => {
        Emulated<BackendCell<B>, *mut $param>
    };
    ($name:ident, $value:ty) => {
        Emulated<BackendCell<B>, $value>
    };
}

macro_rules! new_inner {
    (null) => {
        Emulated::from_cell(BackendCell(B::ZERO))
    };
    ($name:ident, $value:expr, $type:ty) => {
        Emulated::from_cell(BackendCell(B::cell($value.into_bits())))
    };
}

macro_rules! compare_and_set {
    ($inner:expr, $expected:expr, $new:expr) => {
        $inner.compare_and_set($expected, $new)
    };
}

macro_rules! progress {
    (load) => {
        "Wait-free if the backend's load is, and otherwise lock-free."
    };
    (compare_and_set) => {
        "Wait-free in the backend's own steps.\n\n\
         Here that ordering holds only for a success. If a failure has to acquire, use \
         [`compare_exchange`](Self::compare_exchange)."
    };
    (compare_exchange_weak) => {
        progress!(load)
    };
    ($retries:ident) => {
        "Lock-free: it retries if another thread changes the value."
    };
}

boolean!(AtomicBool<B>);
#[cfg(wide)]
integer!(AtomicU64<B>, u64);
integer!(AtomicUsize<B>, usize);
pointer!(AtomicPtr<T, B>);
