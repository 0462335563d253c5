//! The traits that std's set has.

use core::fmt;
use core::hash::{BuildHasher, Hash};

use cas_core::Backend;

use super::hash_set::HashSet;
use super::iter::IntoIter;

impl<T, B: Backend, S: Default> Default for HashSet<T, B, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

impl<T: fmt::Debug, B: Backend, S> fmt::Debug for HashSet<T, B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pin().fmt(f)
    }
}

/// Clones the elements that [`View::iter`](super::View::iter) sees.
impl<T: Clone + Hash + Eq, B: Backend, S: Clone + BuildHasher> Clone for HashSet<T, B, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Meaningful only while neither set changes.
impl<T: Hash + Eq, B: Backend, S: BuildHasher> PartialEq for HashSet<T, B, S> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T: Hash + Eq, B: Backend, S: BuildHasher> Eq for HashSet<T, B, S> {}

impl<T: Hash + Eq, B: Backend, S: BuildHasher> Extend<T> for &HashSet<T, B, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        for value in values {
            self.pin().insert(value);
        }
    }
}

impl<T: Hash + Eq, B: Backend, S: BuildHasher> Extend<T> for HashSet<T, B, S> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        (&*self).extend(values);
    }
}

impl<'a, T: Copy + Hash + Eq, B: Backend, S: BuildHasher> Extend<&'a T> for HashSet<T, B, S> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
        (&*self).extend(values);
    }
}

impl<'a, T: Copy + Hash + Eq, B: Backend, S: BuildHasher> Extend<&'a T> for &HashSet<T, B, S> {
    fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
        self.extend(values.into_iter().copied());
    }
}

impl<T: Hash + Eq, B: Backend, S: BuildHasher + Default> FromIterator<T> for HashSet<T, B, S> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let mut set = Self::default();
        set.extend(values);
        set
    }
}

impl<T: Hash + Eq, B: Backend, const N: usize> From<[T; N]> for HashSet<T, B> {
    fn from(values: [T; N]) -> Self {
        Self::from_iter(values)
    }
}

impl<T, B: Backend, S> IntoIterator for HashSet<T, B, S> {
    type Item = T;
    type IntoIter = IntoIter<T, B>;

    fn into_iter(self) -> IntoIter<T, B> {
        IntoIter(self.0.into_iter())
    }
}
