//! A set's iterators.

use core::fmt;
use core::iter::FusedIterator;

use cas_core::Backend;

use crate::map::{self, OneThread, Threads};

/// A set's elements. See [`View::iter`](super::View::iter).
#[must_use = "iterators are lazy"]
pub struct Iter<'v, T, B: Backend>(pub(super) map::Keys<'v, T, (), B>);

impl<'v, T, B: Backend> Iterator for Iter<'v, T, B> {
    type Item = &'v T;

    #[inline]
    fn next(&mut self) -> Option<&'v T> {
        self.0.next()
    }
}

impl<T, B: Backend> FusedIterator for Iter<'_, T, B> {}

impl<T, B: Backend> Clone for Iter<'_, T, B> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: fmt::Debug, B: Backend> fmt::Debug for Iter<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Removes a set's elements. See [`View::drain`](super::View::drain).
#[must_use = "it removes only what it yields"]
pub struct Drain<'v, T, B: Backend, M: Threads = OneThread>(pub(super) map::Drain<'v, T, (), B, M>);

impl<'v, T: Eq, B: Backend, M: Threads> Iterator for Drain<'v, T, B, M> {
    type Item = &'v T;

    fn next(&mut self) -> Option<&'v T> {
        self.0.next().map(|(value, ())| value)
    }
}

impl<T: Eq, B: Backend, M: Threads> FusedIterator for Drain<'_, T, B, M> {}

impl<T, B: Backend, M: Threads> fmt::Debug for Drain<'_, T, B, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Owns a [`HashSet`](super::HashSet), and yields its elements in no particular order.
pub struct IntoIter<T, B: Backend>(pub(super) map::IntoIter<T, (), B>);

impl<T, B: Backend> Iterator for IntoIter<T, B> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.next().map(|(value, ())| value)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T, B: Backend> ExactSizeIterator for IntoIter<T, B> {}
impl<T, B: Backend> FusedIterator for IntoIter<T, B> {}

impl<T, B: Backend> fmt::Debug for IntoIter<T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
