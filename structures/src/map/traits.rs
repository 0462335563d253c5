//! The traits that std's map has.

use core::fmt;
use core::hash::{BuildHasher, Hash};

use cas_core::Backend;

use super::hash_map::HashMap;
use super::iter::{IntoIter, IterMut};
use super::raw::{IntoEntries, List};
use crate::reclaim::threads::OneThread;

impl<K, V, B: Backend, S: Default> Default for HashMap<K, V, B, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

impl<K: fmt::Debug, V: fmt::Debug, B: Backend, S> fmt::Debug for HashMap<K, V, B, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pin().fmt(f)
    }
}

/// Clones the entries that [`View::iter`](super::View::iter) sees.
impl<K, V, B, S> Clone for HashMap<K, V, B, S>
where
    K: Clone + Hash + Eq,
    V: Clone,
    B: Backend,
    S: Clone + BuildHasher,
{
    fn clone(&self) -> Self {
        let mut clone = Self::with_hasher(self.hasher.clone());
        // Not `reserve`, which would keep the clone from ever shrinking.
        List::<K, V, B, OneThread>::pin(&clone.table).grow_for(self.len());
        clone.extend(self.pin().iter().map(|(key, value)| (key.clone(), value.clone())));
        clone
    }
}

/// Meaningful only while neither map changes.
impl<K: Hash + Eq, V: PartialEq, B: Backend, S: BuildHasher> PartialEq for HashMap<K, V, B, S> {
    fn eq(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.pin(), other.pin());
        ours.len() == theirs.len() && ours.iter().all(|(key, value)| theirs.get(key) == Some(value))
    }
}

impl<K: Hash + Eq, V: Eq, B: Backend, S: BuildHasher> Eq for HashMap<K, V, B, S> {}

impl<K: Hash + Eq, V, B: Backend, S: BuildHasher> Extend<(K, V)> for &HashMap<K, V, B, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        // One pin for each entry, so that a slow or endless iterator holds back no memory.
        for (key, value) in entries {
            self.pin().insert(key, value);
        }
    }
}

impl<K: Hash + Eq, V, B: Backend, S: BuildHasher> Extend<(K, V)> for HashMap<K, V, B, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        (&*self).extend(entries);
    }
}

impl<'a, K, V, B, S> Extend<(&'a K, &'a V)> for &HashMap<K, V, B, S>
where
    K: Copy + Hash + Eq,
    V: Copy,
    B: Backend,
    S: BuildHasher,
{
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
    }
}

impl<'a, K, V, B, S> Extend<(&'a K, &'a V)> for HashMap<K, V, B, S>
where
    K: Copy + Hash + Eq,
    V: Copy,
    B: Backend,
    S: BuildHasher,
{
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        (&*self).extend(entries);
    }
}

impl<K, V, B, S> FromIterator<(K, V)> for HashMap<K, V, B, S>
where
    K: Hash + Eq,
    B: Backend,
    S: BuildHasher + Default,
{
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        map.extend(entries);
        map
    }
}

impl<K: Hash + Eq, V, B: Backend, const N: usize> From<[(K, V); N]> for HashMap<K, V, B> {
    fn from(entries: [(K, V); N]) -> Self {
        Self::from_iter(entries)
    }
}

impl<K, V, B: Backend, S> IntoIterator for HashMap<K, V, B, S> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V, B>;

    fn into_iter(self) -> IntoIter<K, V, B> {
        IntoIter { len: self.len(), entries: IntoEntries(self.table) }
    }
}

impl<'m, K, V, B: Backend, S> IntoIterator for &'m mut HashMap<K, V, B, S> {
    type Item = (&'m K, &'m mut V);
    type IntoIter = IterMut<'m, K, V, B>;

    fn into_iter(self) -> IterMut<'m, K, V, B> {
        self.iter_mut()
    }
}
