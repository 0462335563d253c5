//! The iterator that `take_all` returns.

use std::fmt;
use std::iter::FusedIterator;
use std::marker::PhantomData;

use cas_core::Backend;

use super::treiber::Chain;
use crate::reclaim::hazard::Process;

/// Owns the elements that [`Stack::take_all`](super::Stack::take_all) took, and yields them from
/// the top down. Each step is lock-free. Dropping it drops the rest.
pub struct TakeAll<'a, T, B: Backend> {
    pub(super) chain: Chain<T, Process>,
    pub(super) stack: PhantomData<&'a Borrowed<T, B>>,
}

/// It makes `T` outlive the borrow, and has no effect on the auto traits.
type Borrowed<T, B> = fn() -> (T, B);

impl<T, B: Backend> Iterator for TakeAll<'_, T, B> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.chain.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.chain.size_hint()
    }
}

impl<T, B: Backend> ExactSizeIterator for TakeAll<'_, T, B> {}
impl<T, B: Backend> FusedIterator for TakeAll<'_, T, B> {}

impl<T, B: Backend> fmt::Debug for TakeAll<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TakeAll").field("len", &self.len()).finish_non_exhaustive()
    }
}
