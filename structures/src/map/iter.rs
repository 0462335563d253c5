//! A map's iterators.

use std::fmt;
use std::iter::FusedIterator;

use cas_core::Backend;

use super::raw::{IntoEntries, Walk};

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

#[cfg(feature = "rayon")]
impl<K, V, B: Backend> Iter<'_, K, V, B> {
    /// Halves an iterator.
    pub(super) fn split(mut self) -> (Self, Option<Self>) {
        let second = self.0.split_off().map(Self);
        (self, second)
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
