//! A map's iterators.

use core::fmt;
use core::iter::FusedIterator;

use cas_core::Backend;

use super::raw::{self, IntoEntries, Walk, WalkMut};
use crate::reclaim::Process;
use crate::reclaim::threads::{OneThread, Threads};

macro_rules! walker {
    ($(#[$doc:meta])* $name:ident, $item:ty, |$entry:ident| $pick:expr) => {
        $(#[$doc])*
        #[must_use = "iterators are lazy"]
        pub struct $name<'v, K, V, B: Backend>(pub(super) Walk<'v, K, V, B>);

        impl<'v, K, V, B: Backend> Iterator for $name<'v, K, V, B> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next().map(|$entry| $pick)
            }
        }

        impl<K, V, B: Backend> FusedIterator for $name<'_, K, V, B> {}

        impl<K, V, B: Backend> Clone for $name<'_, K, V, B> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<'v, K, V, B: Backend> fmt::Debug for $name<'v, K, V, B>
        where
            $item: fmt::Debug,
        {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self.clone()).finish()
            }
        }
    };
}

walker! {
    /// A map's entries. See [`View::iter`](super::View::iter).
    Iter, (&'v K, &'v V), |entry| entry
}
walker! {
    /// A map's keys. See [`View::keys`](super::View::keys).
    Keys, &'v K, |entry| entry.0
}
walker! {
    /// A map's values. See [`View::values`](super::View::values).
    Values, &'v V, |entry| entry.1
}

#[cfg(with_rayon)]
impl<K, V, B: Backend> Iter<'_, K, V, B> {
    /// Halves an iterator.
    pub(super) fn split(mut self) -> (Self, Option<Self>) {
        let second = self.0.split_off().map(Self);
        (self, second)
    }
}

/// Removes a map's entries. See [`View::drain`](super::View::drain).
#[must_use = "it removes only what it yields"]
pub struct Drain<'v, K, V, B: Backend, M: Threads = OneThread>(
    pub(super) raw::Drain<'v, K, V, B, M, Process>,
);

impl<'v, K: Eq, V, B: Backend, M: Threads> Iterator for Drain<'v, K, V, B, M> {
    type Item = (&'v K, &'v V);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl<K: Eq, V, B: Backend, M: Threads> FusedIterator for Drain<'_, K, V, B, M> {}

impl<K, V, B: Backend, M: Threads> fmt::Debug for Drain<'_, K, V, B, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Drain").finish_non_exhaustive()
    }
}

/// A map's entries, with values that can be changed. See
/// [`HashMap::iter_mut`](super::HashMap::iter_mut).
#[must_use = "iterators are lazy"]
pub struct IterMut<'m, K, V, B: Backend> {
    pub(super) entries: WalkMut<'m, K, V, B>,
    pub(super) len: usize,
}

impl<'m, K, V, B: Backend> Iterator for IterMut<'m, K, V, B> {
    type Item = (&'m K, &'m mut V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.entries.next().inspect(|_| self.len = self.len.saturating_sub(1))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<K, V, B: Backend> ExactSizeIterator for IterMut<'_, K, V, B> {}
impl<K, V, B: Backend> FusedIterator for IterMut<'_, K, V, B> {}

impl<K, V, B: Backend> fmt::Debug for IterMut<'_, K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IterMut").field("len", &self.len).finish_non_exhaustive()
    }
}

/// Owns a [`HashMap`](super::HashMap), and yields its entries in no particular order.
pub struct IntoIter<K, V, B: Backend> {
    pub(super) entries: IntoEntries<K, V, B>,
    pub(super) len: usize,
}

impl<K, V, B: Backend> Iterator for IntoIter<K, V, B> {
    type Item = (K, V);

    fn next(&mut self) -> Option<(K, V)> {
        let entry = self.entries.next();
        self.len = self.len.saturating_sub(1);
        entry
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<K, V, B: Backend> ExactSizeIterator for IntoIter<K, V, B> {}
impl<K, V, B: Backend> FusedIterator for IntoIter<K, V, B> {}

impl<K, V, B: Backend> fmt::Debug for IntoIter<K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IntoIter").field("len", &self.len).finish_non_exhaustive()
    }
}
