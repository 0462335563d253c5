//! Michael and Scott's queue (*Simple, Fast, and Practical Non-Blocking and Blocking Concurrent
//! Queue Algorithms*, 1996).

pub(crate) mod michael_scott;

use cas_core::{Backend, Native};
use michael_scott::MichaelScott;

use crate::reclaim::hazard::Process;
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
pub struct Queue<T, B: Backend = Native>(MichaelScott<T, B, Process>);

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

    /// Tells whether the queue was empty at some moment during the call. Lock-free.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

sequence_api!(Queue);
