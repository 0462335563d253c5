//! The array beneath a queue.

use core::fmt;
use core::panic::{RefUnwindSafe, UnwindSafe};

use cas_core::Backend;

use super::laps::{Entry, Laps};
use super::slot::Slot;
use crate::link::Link;

/// An entry of each ring, and a slot for an element. While calls do not overtake each other, an element
/// uses all three of one place, and so takes one cache line from producer to consumer.
pub struct Place<T, B: Backend> {
    pub(super) entries: [Link<Entry, B>; 2],
    pub(super) slot: Slot<T>,
}

// No element is lent out, so none is pinned or left half changed.
impl<T, B: Backend> Unpin for Place<T, B> {}
impl<T, B: Backend> UnwindSafe for Place<T, B> {}
impl<T, B: Backend> RefUnwindSafe for Place<T, B> {}

impl<T, B: Backend> Place<T, B> {
    pub(super) const fn new() -> Self {
        Self { entries: [const { Link::zero() }; 2], slot: Slot::new() }
    }
}

/// Owns the places of one queue.
pub trait Storage {
    /// The type of the elements.
    type Element;
    /// The backend of the entries.
    type Backend: Backend;

    /// The same places at each call.
    fn places(&self) -> &[Place<Self::Element, Self::Backend>];

    /// The laps of that many places.
    fn laps(&self) -> Laps;
}

impl<T, B: Backend, const N: usize> Storage for [Place<T, B>; N] {
    type Element = T;
    type Backend = B;

    #[inline(always)]
    fn places(&self) -> &[Place<T, B>] {
        self
    }

    #[inline(always)]
    fn laps(&self) -> Laps {
        const { Laps::of(N) }
    }
}

impl<T, B: Backend> fmt::Debug for Place<T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Place").finish_non_exhaustive()
    }
}
