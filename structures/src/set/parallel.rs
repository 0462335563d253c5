//! Parallel filling of a set, and parallel iteration over one.

use core::fmt;
use core::hash::{BuildHasher, Hash};

use cas_core::Backend;
use rayon::iter::plumbing::UnindexedConsumer;
use rayon::prelude::*;

use super::hash_set::HashSet;
use super::view::View;
use crate::map::{self, Threads};
use crate::rayon::collect_through_reference;

/// A set's elements in parallel, from `par_iter` on a [`View`].
#[must_use = "iterators are lazy"]
pub struct ParIter<'v, T, B: Backend>(map::ParIter<'v, T, (), B>);

impl<'v, T: Sync, B: Backend> ParallelIterator for ParIter<'v, T, B> {
    type Item = &'v T;

    fn drive_unindexed<C: UnindexedConsumer<&'v T>>(self, consumer: C) -> C::Result {
        self.0.map(|(value, ())| value).drive_unindexed(consumer)
    }
}

impl<T, B: Backend> fmt::Debug for ParIter<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'v, T: Sync, B: Backend, S, M: Threads> IntoParallelIterator for &'v View<'_, T, B, S, M> {
    type Item = &'v T;
    type Iter = ParIter<'v, T, B>;

    fn into_par_iter(self) -> Self::Iter {
        ParIter(self.0.par_iter())
    }
}

/// Inserts in parallel, so of several equal elements it keeps any one. So does a parallel `collect`.
impl<T, B, S> ParallelExtend<T> for &HashSet<T, B, S>
where
    T: Hash + Eq + Send + Sync,
    B: Backend,
    S: BuildHasher + Sync,
{
    fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, values: I) {
        values.into_par_iter().for_each(|value| {
            self.pin().insert(value);
        });
    }
}

collect_through_reference!([T, S], HashSet<T, B, S>, T);
