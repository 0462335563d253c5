//! Michael and Scott's queue (*Simple, Fast, and Practical Non-Blocking and Blocking Concurrent
//! Queue Algorithms*, 1996).

// Invariants. The head is a node without a value, and the elements follow it. A node's `next` is
// set once, and only after the tail has pointed at that node. The tail is never behind the head.
// The CAS that moves the head wins the new head's value, and the winner retires the old head. So a
// pinned thread may read any node that it found at the head or the tail, and their successors.

use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};

use cas_core::{Backend, Native};
use crossbeam_utils::CachePadded;

use crate::backoff::Backoff;
use crate::link::Link;
use crate::reclaim::{Pool, drop_each};
use crate::sequence::sequence_api;

/// A lock-free first-in, first-out queue without a fixed capacity, for any number of producers and
/// consumers.
///
/// ```
/// use cas_structures::native::Queue;
///
/// let queue = Queue::new();
/// std::thread::scope(|scope| {
///     scope.spawn(|| (1..=3).for_each(|n| queue.push(n)));
/// });
/// assert_eq!(queue.pop(), Some(1));
/// assert!(queue.drain().eq([2, 3]));
/// ```
pub struct Queue<T, B: Backend = Native> {
    head: CachePadded<Link<*mut Node<T, B>, B>>,
    tail: CachePadded<Link<*mut Node<T, B>, B>>,
    pool: Pool<Node<T, B>>,
}

struct Node<T, B: Backend> {
    next: Link<*mut Self, B>,
    value: MaybeUninit<T>,
}

impl<T, B: Backend> Node<T, B> {
    #[inline]
    fn last(value: MaybeUninit<T>) -> Self {
        Self { next: Link::new(ptr::null_mut()), value }
    }
}

impl<T, B: Backend> Queue<T, B> {
    /// Returns an empty queue. It allocates one node.
    pub fn new() -> Self {
        let first = Box::into_raw(Box::new(Node::last(MaybeUninit::uninit())));
        Self {
            head: CachePadded::new(Link::new(first)),
            tail: CachePadded::new(Link::new(first)),
            pool: Pool::new(),
        }
    }

    /// Adds `value` at the back. Lock-free.
    #[inline]
    pub fn push(&self, value: T) {
        let pinned = self.pool.pin();
        let node = Box::into_raw(pinned.allocate(Node::last(MaybeUninit::new(value))));
        pinned.count_added();
        let mut backoff = Backoff::new();
        loop {
            let tail = self.tail.load();
            // SAFETY: found at the tail while pinned.
            let after_tail = unsafe { &(*tail).next };
            let next = after_tail.load();
            if !next.is_null() {
                self.tail.compare_and_set(tail, next);
            } else if after_tail.compare_and_set(next, node) {
                self.tail.compare_and_set(tail, node);
                return;
            }
            backoff.spin();
        }
    }

    /// Takes the element at the front, or returns `None` if there is none. Lock-free.
    #[inline]
    pub fn pop(&self) -> Option<T> {
        let pinned = self.pool.pin();
        let mut backoff = Backoff::new();
        loop {
            let head = self.head.load();
            // SAFETY: found at the head while pinned, and its successor.
            let (front, Some(node)) = (unsafe {
                let front = (*head).next.load();
                (front, front.as_ref())
            }) else {
                drop(pinned);
                self.pool.found_empty();
                return None;
            };
            // If the front has a successor the tail has reached it, and consumers can leave the
            // producers' cache line alone.
            if node.next.load().is_null() && self.tail.load() == head {
                self.tail.compare_and_set(head, front);
            }
            if self.head.compare_and_set(head, front) {
                pinned.count_removed(1);
                // SAFETY: this CAS wins the value, and neither end points at the old head any more.
                unsafe {
                    pinned.retire(NonNull::new_unchecked(head));
                    return Some(node.value.assume_init_read());
                }
            }
            backoff.spin();
        }
    }

    /// Returns a copy of the element at the front. Lock-free.
    pub fn peek(&self) -> Option<T>
    where
        T: Copy,
    {
        let _pinned = self.pool.pin();
        // SAFETY: the head and its successor, found while pinned. A successor was pushed with a
        // value. A pop only copies the bytes out, and as `T` is `Copy` they stay a valid value.
        unsafe {
            (*self.head.load()).next.load().as_ref().map(|node| node.value.assume_init_read())
        }
    }

    /// Tells whether the queue was empty at some moment during the call. Lock-free.
    pub fn is_empty(&self) -> bool {
        let _pinned = self.pool.pin();
        // SAFETY: found at the head while pinned.
        unsafe { (*self.head.load()).next.load().is_null() }
    }

    /// Only for a queue that is being taken apart: it leaves the tail behind.
    fn pop_exclusive(&mut self) -> Option<T> {
        let head = self.head.load();
        // SAFETY: `&mut self` rules out other operations, and the head's successor has its value.
        unsafe {
            let front = NonNull::new((*head).next.load())?;
            *self.head = Link::new(front.as_ptr());
            drop(Box::from_raw(head));
            Some(front.as_ref().value.assume_init_read())
        }
    }
}

impl<T, B: Backend> Drop for Queue<T, B> {
    fn drop(&mut self) {
        struct FreeHead<'a, T, B: Backend>(&'a mut Queue<T, B>);

        impl<T, B: Backend> Drop for FreeHead<'_, T, B> {
            fn drop(&mut self) {
                // SAFETY: the head is a box without a value, and the queue is not used again.
                drop(unsafe { Box::from_raw(self.0.head.load()) });
            }
        }

        let queue = FreeHead(self);
        drop_each(|| queue.0.pop_exclusive());
    }
}

sequence_api!(Queue);
