//! The room for one element.
//!
//! The rings give a slot to one call at a time, unless a call stalls for a whole circle of positions and
//! takes a later one for its own. With 64 bits that takes centuries. With 32 a starved task can do it in
//! an hour, so there each slot has a word that says what it holds and whether a call is using it. Memory
//! safety then rests on that word alone, and a call that finds it amiss panics. So it is enough that a ring
//! gave the caller the slot's number, rightly or not.

use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::sync::atomic::Ordering::{Acquire, Release};

use crate::platform::width::{AtomicRaw, Raw};

/// This crate's own tests shorten the circle.
const IS_CHECKED: bool = cfg!(any(narrow, test));

const EMPTY: Raw = 0;
const FULL: Raw = 1;
/// A bit beside either. A call that sets it and then panics leaves the slot out of use for good.
const IN_USE: Raw = 2;

pub(super) struct Slot<T> {
    state: [AtomicRaw; IS_CHECKED as usize],
    element: UnsafeCell<MaybeUninit<T>>,
}

// SAFETY: one call at a time touches the element, so it is moved and never shared.
unsafe impl<T: Send> Sync for Slot<T> {}

impl<T> Slot<T> {
    pub(super) const fn new() -> Self {
        Self { state: Self::empty(), element: UnsafeCell::new(MaybeUninit::uninit()) }
    }

    /// The same as `new`, for a slot that may not fit on the stack.
    ///
    /// # Safety
    ///
    /// `slot` is valid for writes.
    #[cfg(with_alloc)]
    pub(super) unsafe fn new_at(slot: *mut Self) {
        // SAFETY: the caller's promise. The element needs no value.
        unsafe { (&raw mut (*slot).state).write(Self::empty()) };
    }

    const fn empty() -> [AtomicRaw; IS_CHECKED as usize] {
        [const { AtomicRaw::new(EMPTY) }; _]
    }

    /// # Safety
    ///
    /// `free` gave the caller the slot's number, or the caller has just taken the element.
    #[inline(always)]
    pub(super) unsafe fn put(&self, value: T) {
        // SAFETY: no other call is using the slot, by the caller's promise or the check.
        unsafe { self.open(EMPTY).write(value) };
        self.close(FULL);
    }

    /// # Safety
    ///
    /// `used` gave the caller the slot's number.
    #[inline(always)]
    pub(super) unsafe fn take(&self) -> T {
        // SAFETY: the slot has an element and no other user, by the caller's promise or the check.
        let value = unsafe { self.open(FULL).read() };
        self.close(EMPTY);
        value
    }

    /// Returns the element where it lies. The slot is not to be used again.
    #[inline(always)]
    pub(super) fn give_up(&self) -> *mut T {
        self.open(FULL)
    }

    #[inline(always)]
    fn open(&self, expected: Raw) -> *mut T {
        // Acquire pairs with `close`.
        if self.state.first().is_some_and(|state| state.fetch_or(IN_USE, Acquire) != expected) {
            panic!("a call on this ring stalled while 2^31 elements passed");
        }
        self.element.get().cast()
    }

    #[inline(always)]
    fn close(&self, now: Raw) {
        if let Some(state) = self.state.first() {
            // Release pairs with `open`.
            state.store(now, Release);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;
    use std::thread;

    use super::{EMPTY, FULL, Slot};

    /// Nothing else orders these threads, so ThreadSanitizer reports it if the slot does not.
    #[test]
    fn a_slot_orders_its_users_by_itself() {
        let slot = Slot::new();
        thread::scope(|scope| {
            // SAFETY: the slot is checked.
            scope.spawn(|| unsafe { slot.put(7_u64) });
            while slot.state[0].load(Relaxed) != FULL {
                thread::yield_now();
            }
            // SAFETY: as above.
            assert_eq!(unsafe { slot.take() }, 7);
        });
    }

    #[test]
    #[should_panic = "stalled while 2^31 elements passed"]
    fn a_slot_in_use_turns_a_second_call_away() {
        let slot = Slot::<u8>::new();
        slot.open(EMPTY);
        slot.open(EMPTY);
    }
}
