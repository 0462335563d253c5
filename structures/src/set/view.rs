//! The pinned view, through which a set is read and changed.

use std::fmt;
use std::hash::{BuildHasher, Hash};

use cas_core::Backend;

use super::Iter;
use crate::{DefaultHashBuilder, Equivalent, map};

/// A thread's access to a [`HashSet`](super::HashSet). All that holds for a
/// [map's view](map::View) holds for this one.
pub struct View<'s, T, B: Backend, S = DefaultHashBuilder>(pub(crate) map::View<'s, T, (), B, S>);

impl<T, B: Backend, S> View<'_, T, B, S> {
    /// The same as [`HashSet::len`](super::HashSet::len). Wait-free.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Tells whether [`len`](Self::len) is 0. Wait-free.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Gives up all references, so that what this view has held back can be freed. Lock-free.
    pub fn refresh(&mut self) {
        self.0.refresh();
    }

    /// Makes room for `additional` more elements. Lock-free.
    ///
    /// # Panics
    ///
    /// If the size of the table would overflow.
    pub fn reserve(&self, additional: usize) {
        self.0.reserve(additional);
    }

    /// Returns the elements, as [`map::View::iter`] returns entries. Each step is lock-free.
    pub fn iter(&self) -> Iter<'_, T, B> {
        Iter(self.0.keys())
    }
}

impl<T: Hash + Eq, B: Backend, S: BuildHasher> View<'_, T, B, S> {
    /// Tells whether `value` is present. Lock-free.
    #[inline]
    pub fn contains<Q: Equivalent<T> + Hash + ?Sized>(&self, value: &Q) -> bool {
        self.0.contains_key(value)
    }

    /// Returns the stored element that equals `value`. Lock-free.
    #[inline]
    pub fn get<Q: Equivalent<T> + Hash + ?Sized>(&self, value: &Q) -> Option<&T> {
        self.0.get_key_value(value).map(|(stored, ())| stored)
    }

    /// Adds `value` unless an equal one is present, and tells whether it did. Lock-free.
    #[inline]
    pub fn insert(&self, value: T) -> bool {
        self.0.try_insert(value, ()).is_ok()
    }

    /// Removes `value`, and tells whether it was present. Lock-free.
    #[inline]
    pub fn remove<Q: Equivalent<T> + Hash + ?Sized>(&self, value: &Q) -> bool {
        self.0.remove(value).is_some()
    }

    /// Removes the elements for which `f` returns `false`. Lock-free, and not atomic.
    pub fn retain<F: FnMut(&T) -> bool>(&self, mut f: F) {
        self.0.retain(|value, ()| f(value));
    }

    /// Removes the elements that [`iter`](Self::iter) would see. Lock-free, and not atomic.
    pub fn clear(&self) {
        self.0.clear();
    }
}

impl<'v, T, B: Backend, S> IntoIterator for &'v View<'_, T, B, S> {
    type Item = &'v T;
    type IntoIter = Iter<'v, T, B>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: fmt::Debug, B: Backend, S> fmt::Debug for View<'_, T, B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}
