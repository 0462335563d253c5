//! Parallel filling of a map, and parallel iteration over one.

use core::fmt;
use core::hash::{BuildHasher, Hash};

use cas_core::Backend;
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::prelude::*;

use super::hash_map::HashMap;
use super::iter::Iter;
use super::view::View;
use crate::rayon::collect_through_reference;
use crate::reclaim::threads::Threads;

/// A map's entries in parallel, from `par_iter` on a [`View`]. It sees what [`View::iter`] sees,
/// and divides the work by ranges of buckets.
///
/// ```
/// use rayon::prelude::*;
///
/// let squares: cas_structures::native::HashMap<u64, u64> =
///     (0..100u64).into_par_iter().map(|n| (n, n * n)).collect();
/// assert_eq!(squares.pin().par_iter().map(|(_, square)| square).sum::<u64>(), 328_350);
/// ```
#[must_use = "iterators are lazy"]
pub struct ParIter<'v, K, V, B: Backend>(Iter<'v, K, V, B>);

impl<'v, K: Sync, V: Sync, B: Backend> ParallelIterator for ParIter<'v, K, V, B> {
    type Item = (&'v K, &'v V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        rayon::iter::split(self.0, Iter::split).flatten_iter().drive_unindexed(consumer)
    }
}

impl<K, V, B: Backend> fmt::Debug for ParIter<'_, K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ParIter").finish_non_exhaustive()
    }
}

impl<'v, K: Sync, V: Sync, B: Backend, S, M: Threads> IntoParallelIterator
    for &'v View<'_, K, V, B, S, M>
{
    type Item = (&'v K, &'v V);
    type Iter = ParIter<'v, K, V, B>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter(self.iter())
    }
}

/// Inserts in parallel, so of several entries with equal keys it keeps any one. So does a parallel
/// `collect`. Rayon's own, into std's map, keeps the last value.
impl<K, V, B, S> ParallelExtend<(K, V)> for &HashMap<K, V, B, S>
where
    K: Hash + Eq + Send + Sync,
    V: Send + Sync,
    B: Backend,
    S: BuildHasher + Sync,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, entries: I) {
        entries.into_par_iter().for_each(|(key, value)| {
            self.pin().insert(key, value);
        });
    }
}

collect_through_reference!([K, V, S], HashMap<K, V, B, S>, (K, V));
