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
use crate::sequence::{progress_of_nodes, sequence_api};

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
///
#[doc = progress_of_nodes!()]
///
/// # Worklists
///
/// If jobs add further jobs, an empty queue does not mean that the work is done. Workers that only
/// [`drain`](Self::drain) it quit while a job is still running, and often leave all the rest to one thread.
/// So count the jobs that are queued or running, and stop when that count is 0. The same serves for a stack.
///
/// ```
/// use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
/// use std::{panic, thread};
///
/// use cas_structures::native::Queue;
///
#[doc = include_str!("../../recipes/worklist.rs")]
///
/// let (list, leaves) = (Worklist::default(), AtomicUsize::new(0));
/// let split = |depth| match depth {
///     0 => _ = leaves.fetch_add(1, SeqCst),
///     _ => (0..2).for_each(|_| list.add(depth - 1)),
/// };
/// list.add(6);
/// thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(|| list.work(split))));
/// assert_eq!(leaves.into_inner(), 64);
/// ```
///
/// An idle worker keeps polling. If jobs are slow, let it sleep a little, as the example `tree_size` does.
pub struct Queue<T, B: Backend = DefaultBackend>(MichaelScott<T, B, Process>);

impl<T, B: Backend> Queue<T, B> {
    /// Returns an empty queue, without allocating.
    pub const fn new() -> Self {
        Self(MichaelScott::new())
    }

    /// Adds `value` at the back. Lock-free outside the allocator.
    #[inline(always)]
    pub fn push(&self, value: T) {
        self.0.push(value);
    }

    /// Adds all of `values` at the back at one instant, as if they were pushed in order with no other
    /// call in between. Lock-free outside the allocator.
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

    /// Takes, in one step, at least all that was in the queue when the call began and still is, and
    /// returns it from the front to the back. Lock-free outside the allocator, and O(1).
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
