//! The pinned view, through which a set is read and changed.

use core::fmt;
use core::hash::{BuildHasher, Hash};

use cas_core::Backend;
use hashbrown::Equivalent;

use super::iter::{Drain, Iter};
use crate::map::hasher::DefaultHashBuilder;
use crate::map::{self, AnyThread, OneThread, Threads};

/// Access to a [`HashSet`](super::HashSet). All that holds for a
/// [map's view](map::View) holds for this one. In particular,
/// [nothing locks an element](map::View#nothing-locks-an-entry).
pub struct View<'s, T, B: Backend, S = DefaultHashBuilder, M: Threads = OneThread>(
    pub(super) map::View<'s, T, (), B, S, M>,
);

/// A [`View`] that is `Send` and `Sync`, from [`HashSet::pin_owned`](super::HashSet::pin_owned).
pub type OwnedView<'s, T, B, S = DefaultHashBuilder> = View<'s, T, B, S, AnyThread>;

impl<T, B: Backend, S, M: Threads> View<'_, T, B, S, M> {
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

    /// The same as [`HashSet::capacity`](super::HashSet::capacity).
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// Shrinks the table, as [`map::View::shrink_to_fit`] does. Lock-free.
    pub fn shrink_to_fit(&self) {
        self.0.shrink_to_fit();
    }

    /// Makes room for `additional` more elements, and keeps it until
    /// [`shrink_to_fit`](Self::shrink_to_fit). Lock-free.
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

impl<T: Hash + Eq, B: Backend, S: BuildHasher, M: Threads> View<'_, T, B, S, M> {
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

    /// Returns the stored element that equals `value`, after adding `value` if there is none. Lock-free.
    ///
    /// **The reference locks nothing.** If other threads remove elements, this one may be gone before you
    /// have cloned it. For an interner that evicts, see [`map::View::remove_if`].
    ///
    /// ```
    /// let names = cas_structures::native::HashSet::new();
    /// let names = names.pin();
    /// let first = names.get_or_insert(String::from("oak"));
    /// assert!(std::ptr::eq(first, names.get_or_insert(String::from("oak"))));
    /// ```
    #[inline]
    pub fn get_or_insert(&self, value: T) -> &T {
        self.0.get_or_insert_key(value, || ())
    }

    /// Removes `value`, and tells whether it was present. Lock-free.
    ///
    /// **It does not wait for threads that have looked the element up,** as dashmap's does. They may still
    /// clone it, or change it in place. See [`retain`](Self::retain).
    #[inline]
    pub fn remove<Q: Equivalent<T> + Hash + ?Sized>(&self, value: &Q) -> bool {
        self.0.remove(value).is_some()
    }

    /// Removes the elements for which `f` returns `false`. Lock-free, and not atomic.
    ///
    /// **`f` keeps no other thread from the element,** unlike dashmap's. After it has seen
    /// `Arc::strong_count(element) == 1`, another thread can clone the `Arc`, and the element is removed all
    /// the same. To evict by a reference count, use a map as shown at [`map::View::remove_if`]. For an element with
    /// an atomic in it, see [`map::View::retain`].
    pub fn retain<F: FnMut(&T) -> bool>(&self, mut f: F) {
        self.0.retain(|value, ()| f(value));
    }

    /// Removes the elements that [`iter`](Self::iter) would see, one in each step, and yields those that
    /// it was the one to remove. Each step is lock-free.
    ///
    /// **Other threads may still clone a yielded element, or change it in place,** and it may miss elements
    /// that are inserted meanwhile. See [`map::View::drain`].
    pub fn drain(&self) -> Drain<'_, T, B, M> {
        Drain(self.0.drain())
    }

    /// Removes the elements that [`iter`](Self::iter) would see. Lock-free, and not atomic.
    ///
    /// **Other threads may still clone them, or change them in place,** as after [`remove`](Self::remove).
    pub fn clear(&self) {
        self.0.clear();
    }
}

impl<'v, T, B: Backend, S, M: Threads> IntoIterator for &'v View<'_, T, B, S, M> {
    type Item = &'v T;
    type IntoIter = Iter<'v, T, B>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: fmt::Debug, B: Backend, S, M: Threads> fmt::Debug for View<'_, T, B, S, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}
