//! The public face of the [bounded queue](super::bounded).

use cas_core::Backend;

use crate::platform::width::DefaultBackend;
use crate::queue::bounded::Bounded;
use crate::reclaim::Process;
use crate::reclaim::hazard::OpenCall;
use crate::sequence::{debug_with_capacity, iterators, progress_of_nodes};

/// A lock-free first-in, first-out queue that holds at most a given number of elements, for any
/// number of producers and consumers.
///
/// It has the methods of crossbeam's `ArrayQueue`. Unlike that, it goes on while a thread is stalled in
/// the middle of a call, unless the stall is [in the allocator](#progress). It takes memory only for the
/// elements that it holds. Every call is linearizable, so a push fails only if the queue really was full at
/// some moment during the call.
///
/// ```
/// use cas_structures::native::BoundedQueue;
///
/// let latest = BoundedQueue::new(2);
/// assert_eq!(latest.push('a'), Ok(()));
/// assert_eq!(latest.push('b'), Ok(()));
/// assert_eq!(latest.push('c'), Err('c'));
/// assert_eq!(latest.force_push('c'), Some('a'));
/// assert!(latest.into_iter().eq(['b', 'c']));
/// ```
///
#[doc = progress_of_nodes!()]
pub struct BoundedQueue<T, B: Backend = DefaultBackend>(Bounded<T, B, Process>);

impl<T, B: Backend> BoundedQueue<T, B> {
    /// Returns an empty queue for up to `capacity` elements, without allocating.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0.
    #[track_caller]
    pub const fn new(capacity: usize) -> Self {
        Self(Bounded::new(capacity))
    }

    /// Adds `value` at the back. Lock-free outside the allocator.
    ///
    /// # Errors
    ///
    /// Gives `value` back if the queue is full. If it stays full throughout, nothing is allocated, except in
    /// a thread's first call or in a thread-local's destructor.
    #[inline(always)]
    pub fn push(&self, value: T) -> Result<(), T> {
        self.0.push(value)
    }

    /// Adds `value` at the back. If the queue is full, the oldest element makes room in the same
    /// instant, and is returned. Lock-free outside the allocator.
    #[inline]
    pub fn force_push(&self, value: T) -> Option<T> {
        self.0.force_push(value)
    }

    /// Takes the element at the front, or returns `None` if there is none. Lock-free outside the allocator.
    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        self.0.pop()
    }

    /// Returns a copy of the element at the front. Lock-free.
    pub fn peek(&self) -> Option<T>
    where
        T: Copy,
    {
        self.0.peek()
    }

    /// Like [`push`](Self::push), but it sets the links directly. Lock-free outside the allocator.
    ///
    /// # Errors
    ///
    /// Gives `value` back if the queue is full.
    #[inline]
    pub fn push_mut(&mut self, value: T) -> Result<(), T> {
        self.0.push_mut(value)
    }

    /// Like [`pop`](Self::pop), but it sets the links directly. Lock-free outside the allocator.
    #[inline]
    pub fn pop_mut(&mut self) -> Option<T> {
        self.0.pop_mut()
    }

    /// Returns the most elements that the queue can hold. Wait-free.
    pub const fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// Returns the number of elements at some moment during the call. Lock-free, and O(1).
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Tells whether the queue was empty at some moment during the call. Lock-free.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Tells whether the queue was full at some moment during the call. Lock-free.
    pub fn is_full(&self) -> bool {
        self.0.is_full()
    }

    /// The same as [`Queue::reclaim`](crate::Queue::reclaim). Lock-free outside the allocator.
    pub fn reclaim(&self) {
        OpenCall::<Process>::reclaim();
    }
}

iterators!(BoundedQueue<T> = DefaultBackend, pop_and_free);
debug_with_capacity!(BoundedQueue<T>);
