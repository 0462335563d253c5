//! The auto traits of a structure that hands out its elements by value only.

use alloc::boxed::Box;
use core::cell::UnsafeCell;
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};

/// As with a mutex, elements move between threads and are never shared, and `T` is invariant.
pub(crate) struct Owns<T>(PhantomData<UnsafeCell<Box<T>>>);

// SAFETY: no `&T` can be had through a shared reference to the structure.
unsafe impl<T: Send> Sync for Owns<T> {}

impl<T> UnwindSafe for Owns<T> {}
impl<T> RefUnwindSafe for Owns<T> {}
