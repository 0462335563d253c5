//! The set itself: all that needs no view.

use core::hash::{BuildHasher, Hash};

use cas_core::{Backend, Native};
use hashbrown::Equivalent;

use super::view::{OwnedView, View};
use crate::map::HashMap;
use crate::map::hasher::DefaultHashBuilder;

/// A lock-free hash set that grows and shrinks as needed. It is read and changed through
/// [`pin`](Self::pin).
///
/// ```
/// let seen = cas_structures::native::HashSet::new();
/// assert!(seen.pin().insert("index.html"));
/// assert!(!seen.pin().insert("index.html"));
/// ```
pub struct HashSet<T, B: Backend = Native, S = DefaultHashBuilder>(pub(super) HashMap<T, (), B, S>);

impl<T, B: Backend> HashSet<T, B> {
    /// Returns an empty set.
    pub fn new() -> Self {
        Self(HashMap::new())
    }

    /// Returns an empty set with buckets for `capacity` elements. It does not shrink below that by
    /// itself.
    ///
    /// # Panics
    ///
    /// If the size of the table would overflow.
    pub fn with_capacity(capacity: usize) -> Self {
        Self(HashMap::with_capacity(capacity))
    }
}

impl<T, B: Backend, S> HashSet<T, B, S> {
    /// Returns an empty set that hashes elements with `hasher`. It allocates nothing until its first use, and
    /// can be a `static`.
    pub const fn with_hasher(hasher: S) -> Self {
        Self(HashMap::with_hasher(hasher))
    }

    /// Returns an empty set with buckets for `capacity` elements, that hashes them with `hasher`.
    ///
    /// # Panics
    ///
    /// If the size of the table would overflow.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self(HashMap::with_capacity_and_hasher(capacity, hasher))
    }

    /// Returns a view for reading and changing the set. Lock-free.
    #[inline]
    pub fn pin(&self) -> View<'_, T, B, S> {
        View(self.0.pin())
    }

    /// Returns a view that is `Send` and `Sync`, as [`HashMap::pin_owned`] does. Lock-free.
    #[inline]
    pub fn pin_owned(&self) -> OwnedView<'_, T, B, S> {
        View(self.0.pin_owned())
    }

    /// Returns the number of elements, as [`HashMap::len`] does. Wait-free.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Tells whether [`len`](Self::len) is 0. Wait-free.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns the number of elements that the set can hold before its table grows. Wait-free, except
    /// on `MaxOr`, where it is lock-free.
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// Shrinks the table, as [`HashMap::shrink_to_fit`] does. Lock-free.
    pub fn shrink_to_fit(&self) {
        self.0.shrink_to_fit();
    }

    /// Returns the set's hasher.
    pub fn hasher(&self) -> &S {
        self.0.hasher()
    }

    /// Drops removed elements that no view can reach, as [`HashMap::reclaim`] does. Lock-free.
    pub fn reclaim(&self) {
        self.0.reclaim();
    }
}

impl<T: Hash + Eq, B: Backend, S: BuildHasher> HashSet<T, B, S> {
    /// Removes `value`, and returns the stored element itself, as [`HashMap::remove_mut`] returns a
    /// value. It takes the set's owner, so no other thread is involved.
    pub fn remove_mut<Q: Equivalent<T> + Hash + ?Sized>(&mut self, value: &Q) -> Option<T> {
        self.0.remove_entry_mut(value).map(|(stored, ())| stored)
    }
}
