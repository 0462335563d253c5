//! The public face of the [rings](super::two_rings) on the heap.

use cas_core::Backend;

use super::heap::Heap;
use super::surface::ring_api;
use super::two_rings::TwoRings;
use crate::platform::width::{AtomicRaw, DefaultBackend};

/// A lock-free first-in, first-out queue that allocates once, for any number of producers and
/// consumers.
///
/// It has the methods of crossbeam's `ArrayQueue`, and unlike that it goes on while a thread is stalled
/// in the middle of a call. Such a call takes up the room of one element until it ends. No call allocates
/// or frees, and on `native` a signal handler may call in the middle of another call.
/// [The guide](crate#queues-that-never-allocate) has the promises in full, and a
/// [limit on stalls](crate#without-std) for 32-bit chips.
///
/// ```
/// use cas_structures::native::RingQueue;
///
/// let latest = RingQueue::new(2);
/// assert_eq!(latest.push('a'), Ok(()));
/// assert_eq!(latest.push('b'), Ok(()));
/// assert_eq!(latest.push('c'), Err('c'));
/// assert_eq!(latest.force_push('c'), Some('a'));
/// assert!(latest.drain().eq(['b', 'c']));
/// ```
pub struct RingQueue<T, B: Backend = DefaultBackend>(TwoRings<Heap<T, B>, AtomicRaw>);

impl<T, B: Backend> RingQueue<T, B> {
    /// Returns an empty queue for up to `capacity` elements. It allocates an element and two links for
    /// each, and on a 32-bit chip one more word, in one piece.
    ///
    /// # Panics
    ///
    /// If `capacity` is 0, is 2<sup>32</sup> or more, or is more than the allocator gives.
    #[track_caller]
    pub fn new(capacity: usize) -> Self {
        Self(TwoRings::on(Heap::new(capacity)))
    }

    /// Returns the most elements that the queue can hold. Wait-free.
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

ring_api!(RingQueue<T>);
