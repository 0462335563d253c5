//! Treiber's stack (*Systems Programming: Coping with Parallelism*, 1986).

// Invariants. A node does not change once it is pushed. The CAS that takes it off the head wins its
// value, and the winner retires it. So a pinned thread may read any node that it found at the head,
// and that node cannot come back to the head meanwhile.

mod take_all;

use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};

use cas_core::{Backend, Native};
use crossbeam_utils::CachePadded;
pub use take_all::TakeAll;

use crate::backoff::Backoff;
use crate::link::Link;
use crate::reclaim::{Pool, drop_each};
use crate::sequence::sequence_api;

/// A lock-free last-in, first-out stack without a fixed capacity.
///
/// ```
/// use cas_structures::native::Stack;
///
/// static JOBS: Stack<&str> = Stack::new();
///
/// JOBS.push("first");
/// std::thread::spawn(|| JOBS.push("second")).join().unwrap();
/// assert_eq!(JOBS.pop(), Some("second"));
/// assert_eq!(JOBS.peek(), Some("first"));
/// ```
pub struct Stack<T, B: Backend = Native> {
    head: CachePadded<Link<*mut Node<T, B>, B>>,
    pool: Pool<Node<T, B>>,
}

struct Node<T, B: Backend> {
    next: Link<*mut Self, B>,
    value: MaybeUninit<T>,
}

impl<T, B: Backend> Stack<T, B> {
    /// Returns an empty stack, without allocating.
    pub const fn new() -> Self {
        Self { head: CachePadded::new(Link::zero()), pool: Pool::new() }
    }

    /// Puts `value` on top. Lock-free.
    #[inline]
    pub fn push(&self, value: T) {
        // No pin is needed: the old top is never read, so it does no harm if another node has taken
        // its address by the time of the CAS.
        let access = self.pool.enter();
        let mut top = self.head.load();
        let node = Node { next: Link::new(top), value: MaybeUninit::new(value) };
        let node = Box::into_raw(access.allocate(node));
        access.count_added();
        let mut backoff = Backoff::new();
        while !self.head.compare_and_set(top, node) {
            backoff.spin();
            top = self.head.load();
            // SAFETY: the node is ours alone until the CAS succeeds.
            unsafe { (*node).next = Link::new(top) };
        }
    }

    /// Takes the top element, or returns `None` if there is none. Lock-free.
    #[inline]
    pub fn pop(&self) -> Option<T> {
        let pinned = self.pool.pin();
        let mut backoff = Backoff::new();
        while let Some(top) = NonNull::new(self.head.load()) {
            // SAFETY: found at the head while pinned.
            let node = unsafe { top.as_ref() };
            if self.head.compare_and_set(top.as_ptr(), node.next.load()) {
                pinned.count_removed(1);
                // SAFETY: this CAS took the node off, so its value and its retirement are ours.
                unsafe {
                    pinned.retire(top);
                    return Some(node.value.assume_init_read());
                }
            }
            backoff.spin();
        }
        drop(pinned);
        self.pool.found_empty();
        None
    }

    /// Returns a copy of the top element. Lock-free.
    pub fn peek(&self) -> Option<T>
    where
        T: Copy,
    {
        let _pinned = self.pool.pin();
        // SAFETY: found at the head while pinned. A pop only copies the bytes out, and as `T` is
        // `Copy` they stay a valid value.
        unsafe { self.head.load().as_ref().map(|node| node.value.assume_init_read()) }
    }

    /// Takes every element at one instant, by one successful CAS, and returns them from the top
    /// down. Lock-free; it then takes time in proportion to their number to count them.
    ///
    /// ```
    /// let stack = cas_structures::native::Stack::from([1, 2, 3]);
    /// let taken = stack.take_all();
    /// assert!(stack.is_empty());
    /// assert!(taken.eq([3, 2, 1]));
    /// ```
    pub fn take_all(&self) -> TakeAll<'_, T, B> {
        let mut backoff = Backoff::new();
        let mut top = self.head.load();
        while !top.is_null() && !self.head.compare_and_set(top, ptr::null_mut()) {
            backoff.spin();
            top = self.head.load();
        }
        // SAFETY: the chain is empty, or the CAS has just won all of it. Its address is read anew
        // because, without a pin, another node may have taken the place of the one first seen.
        unsafe { TakeAll::new(&self.pool, ptr::with_exposed_provenance_mut(top.addr())) }
    }

    /// Tells whether the stack was empty at some moment during the call. It is one load, so it is
    /// wait-free, except on `MaxOr`, where it is lock-free.
    pub fn is_empty(&self) -> bool {
        self.head.load().is_null()
    }

    fn pop_exclusive(&mut self) -> Option<T> {
        let top = NonNull::new(self.head.load())?;
        // SAFETY: `&mut self` rules out other operations, and a node on the stack has its value.
        unsafe {
            let node = Box::from_raw(top.as_ptr());
            *self.head = Link::new(node.next.load());
            Some(node.value.assume_init_read())
        }
    }
}

impl<T, B: Backend> Drop for Stack<T, B> {
    fn drop(&mut self) {
        drop_each(|| self.pop_exclusive());
    }
}

sequence_api!(Stack);
