//! A lock that is only ever tried. It needs no CAS, since it may turn away everybody: of two threads that
//! overlap, the one that adds later counts both.

use core::cell::UnsafeCell;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::panic::RefUnwindSafe;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::word::SharedWord;

pub(crate) struct TryLock<T, W> {
    /// The threads that have the lock, or are trying to get it.
    visitors: W,
    value: UnsafeCell<T>,
}

// SAFETY: one thread at a time has the value.
unsafe impl<T: Send, W: Sync> Sync for TryLock<T, W> {}

// Its users keep the value whole wherever a panic can come.
impl<T, W> RefUnwindSafe for TryLock<T, W> {}

impl<T, W: SharedWord> TryLock<T, W> {
    pub(crate) const fn new(value: T) -> Self {
        Self { visitors: W::ZERO, value: UnsafeCell::new(value) }
    }

    /// Wait-free.
    #[inline]
    pub(crate) fn try_lock(&self) -> Option<Visit<'_, T, W>> {
        // The load below reads this addition or a later one, so this needs no ordering.
        self.visitors.add(1, Relaxed);
        let visit = Visit(self, PhantomData);
        // Acquire pairs with the Release of every visitor that has left.
        (self.visitors.load(Acquire) == 1).then_some(visit)
    }
}

/// The sole use of a lock's value, once `try_lock` has returned it.
pub(crate) struct Visit<'a, T, W: SharedWord>(&'a TryLock<T, W>, PhantomData<&'a mut T>);

impl<T, W: SharedWord> Deref for Visit<'_, T, W> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: every other visitor has left, or will count this one.
        unsafe { &*self.0.value.get() }
    }
}

impl<T, W: SharedWord> DerefMut for Visit<'_, T, W> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as above.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T, W: SharedWord> Drop for Visit<'_, T, W> {
    #[inline]
    fn drop(&mut self) {
        // Release pairs with `try_lock`.
        self.0.visitors.add(usize::MAX, Release);
    }
}
