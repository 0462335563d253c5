//! A box that is set at most once. Unlike `OnceLock`, it never waits: racing threads each build a
//! value, and all but one drop theirs.

use alloc::boxed::Box;
use core::cell::UnsafeCell;
use core::marker::PhantomData;
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::election::Election;

/// Empty, or a `Box` that it owns until it is dropped. Its auto traits are those of `OnceLock`.
pub(crate) struct OnceBox<T>(Election<T>, PhantomData<UnsafeCell<Box<T>>>);

// SAFETY: threads share the value, and it may be dropped by another than the one that built it.
unsafe impl<T: Send + Sync> Sync for OnceBox<T> {}

impl<T: RefUnwindSafe + UnwindSafe> RefUnwindSafe for OnceBox<T> {}

impl<T> OnceBox<T> {
    pub(crate) const fn new() -> Self {
        Self(Election::new(), PhantomData)
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> Option<&T> {
        // SAFETY: a pointer that is not null is a box that lives as long as `self`.
        unsafe { self.0.winner().as_ref() }
    }

    pub(crate) fn get_or_init(&self, init: impl FnOnce() -> T) -> &T {
        self.get().unwrap_or_else(|| self.init(init))
    }

    /// Apart, so that only a call that builds a large value needs the stack for it.
    #[cold]
    #[inline(never)]
    fn init(&self, init: impl FnOnce() -> T) -> &T {
        let ours = Box::into_raw(Box::new(init()));
        if self.0.offer(ours) != ours {
            // SAFETY: boxed just above, and only a winner is ever read.
            drop(unsafe { Box::from_raw(ours) });
        }
        self.get().expect("this thread or another has set it")
    }
}

impl<T> Drop for OnceBox<T> {
    fn drop(&mut self) {
        let value = self.0.winner();
        if !value.is_null() {
            // SAFETY: the box is ours, and no borrow of `self` is left.
            drop(unsafe { Box::from_raw(value) });
        }
    }
}
