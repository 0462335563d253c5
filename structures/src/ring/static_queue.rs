//! The public face of the [rings](super::two_rings) in line.

use cas_core::Backend;

use super::laps::Laps;
use super::storage::Place;
use super::surface::ring_api;
use super::two_rings::TwoRings;
use crate::platform::width::{AtomicRaw, DefaultBackend};

/// A [`RingQueue`](crate::RingQueue) that holds its `N` elements in line, and so needs no allocation.
///
/// On this project's backends a new one is all zero bytes, so a `static` one takes no room in the
/// program's file. On a 32-bit chip, mind the [limit on stalls](crate#without-std).
///
/// ```
/// use cas_structures::native::StaticQueue;
///
/// static EVENTS: StaticQueue<u32, 100> = StaticQueue::new();
///
/// std::thread::spawn(|| EVENTS.push(7)).join().unwrap().unwrap();
/// assert_eq!(EVENTS.pop(), Some(7));
/// ```
pub struct StaticQueue<T, const N: usize, B: Backend = DefaultBackend>(
    TwoRings<[Place<T, B>; N], AtomicRaw>,
);

impl<T, const N: usize, B: Backend> StaticQueue<T, N, B> {
    /// Returns an empty queue. It does not compile if `N` is 0, or is 2<sup>32</sup> or more.
    ///
    /// Outside a constant it is built on the stack, so make a large queue `static`.
    pub const fn new() -> Self {
        const { Laps::of(N) };
        Self(TwoRings::on([const { Place::new() }; N]))
    }

    /// Returns `N`, the most elements that the queue can hold. Wait-free.
    pub const fn capacity(&self) -> usize {
        N
    }
}

impl<T, const N: usize, B: Backend> Default for StaticQueue<T, N, B> {
    fn default() -> Self {
        Self::new()
    }
}

ring_api!(StaticQueue<T, N>);
