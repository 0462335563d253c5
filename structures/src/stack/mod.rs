//! Treiber's stack (*Systems Programming: Coping with Parallelism*, 1986).

mod chain;
mod node;
pub(crate) mod treiber;

use core::marker::PhantomData;

use cas_core::Backend;
use treiber::Treiber;

use crate::platform::width::DefaultBackend;
use crate::reclaim::Process;
use crate::sequence::{progress_of_nodes, sequence_api};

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
///
#[doc = progress_of_nodes!()]
pub struct Stack<T, B: Backend = DefaultBackend>(Treiber<T, B, Process>);

impl<T, B: Backend> Stack<T, B> {
    /// Returns an empty stack, without allocating.
    pub const fn new() -> Self {
        Self(Treiber::new())
    }

    /// Puts `value` on top. Lock-free outside the allocator.
    #[inline(always)]
    pub fn push(&self, value: T) {
        self.0.push(value);
    }

    /// Puts all of `values` on top at one instant, as if they were pushed in order with no other call
    /// in between. Lock-free outside the allocator.
    ///
    /// The batch is built first, and then takes one successful CAS, however long it is. If the
    /// iterator panics, nothing goes in, and what it has yielded is dropped.
    ///
    /// ```
    /// let stack = cas_structures::native::Stack::from([1]);
    /// stack.push_all([2, 3]);
    /// assert!(stack.drain().eq([3, 2, 1]));
    /// ```
    pub fn push_all(&self, values: impl IntoIterator<Item = T>) {
        self.0.push_all(values);
    }

    /// Takes the top element, or returns `None` if there is none. Lock-free outside the allocator.
    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        self.0.pop()
    }

    /// Returns a copy of the top element. Lock-free.
    pub fn peek(&self) -> Option<T>
    where
        T: Copy,
    {
        self.0.peek()
    }

    /// Takes every element at one instant, by one successful CAS, and returns them from the top
    /// down. Lock-free.
    ///
    /// ```
    /// let stack = cas_structures::native::Stack::from([1, 2, 3]);
    /// let taken = stack.take_all();
    /// assert!(stack.is_empty());
    /// assert!(taken.eq([3, 2, 1]));
    /// ```
    pub fn take_all(&self) -> TakeAll<'_, T, B> {
        TakeAll { chain: self.0.take_all(), source: PhantomData }
    }

    /// Tells whether the stack was empty at some moment during the call. It is one load, so it is
    /// wait-free, except on `MaxOr`, where it is lock-free.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

sequence_api!(Stack, chain::Chain<T, Process>);
