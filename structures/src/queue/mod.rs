//! Michael and Scott's queue (*Simple, Fast, and Practical Non-Blocking and Blocking Concurrent
//! Queue Algorithms*, 1996).

mod batches;
pub(crate) mod bounded;
pub(crate) mod bounded_queue;
mod chain;
mod exclusive;
pub(crate) mod michael_scott;
mod node;

use core::marker::PhantomData;

use cas_core::Backend;
use michael_scott::MichaelScott;

use crate::platform::width::DefaultBackend;
use crate::reclaim::Process;
use crate::sequence::sequence_api;

/// A lock-free first-in, first-out queue without a fixed capacity, for any number of producers and
/// consumers.
///
/// ```
/// use cas_structures::native::Queue;
///
/// static JOBS: Queue<u32> = Queue::new();
///
/// std::thread::spawn(|| (1..=3).for_each(|n| JOBS.push(n))).join().unwrap();
/// assert_eq!(JOBS.pop(), Some(1));
/// assert!(JOBS.drain().eq([2, 3]));
/// ```
pub struct Queue<T, B: Backend = DefaultBackend>(MichaelScott<T, B, Process>);

impl<T, B: Backend> Queue<T, B> {
    /// Returns an empty queue, without allocating.
    pub const fn new() -> Self {
        Self(MichaelScott::new())
    }

    /// Adds `value` at the back. Lock-free.
    #[inline(always)]
    pub fn push(&self, value: T) {
        self.0.push(value);
    }

    /// Adds all of `values` at the back at one instant, as if they were pushed in order with no other
    /// call in between. Lock-free.
    ///
    /// The batch is built first, and then takes as many CASes as one push, however long it is. If the
    /// iterator panics, nothing goes in, and what it has yielded is dropped.
    ///
    /// ```
    /// let queue = cas_structures::native::Queue::from([1]);
    /// queue.push_all([2, 3]);
    /// assert!(queue.drain().eq([1, 2, 3]));
    /// ```
    pub fn push_all(&self, values: impl IntoIterator<Item = T>) {
        self.0.push_all(values);
    }

    /// Takes the element at the front, or returns `None` if there is none. Lock-free.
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

    /// Takes, in one step, at least all that was in the queue when the call began and still is, and
    /// returns it from the front to the back. Lock-free, and O(1).
    ///
    /// A push that overlaps the call may be left in the queue. A batch is taken to its end, or not at
    /// all.
    ///
    /// ```
    /// let queue = cas_structures::native::Queue::from([1, 2, 3]);
    /// let taken = queue.take_all();
    /// assert!(queue.is_empty());
    /// assert!(taken.eq([1, 2, 3]));
    /// ```
    pub fn take_all(&self) -> TakeAll<'_, T, B> {
        TakeAll { chain: self.0.take_all(), source: PhantomData }
    }

    /// Tells whether the queue was empty at some moment during the call. Lock-free.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

sequence_api!(Queue, chain::Chain<T, B, Process>);
