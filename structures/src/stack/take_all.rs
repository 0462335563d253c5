//! The chain of nodes that `take_all` took off a stack.

use std::fmt;
use std::iter::FusedIterator;
use std::ptr::NonNull;

use cas_core::Backend;

use super::Node;
use crate::reclaim::{Pool, drop_each};

/// Owns the elements that [`Stack::take_all`](super::Stack::take_all) took, and yields them from
/// the top down. Dropping it drops the rest.
pub struct TakeAll<'a, T, B: Backend> {
    pool: &'a Pool<Node<T, B>>,
    next: *mut Node<T, B>,
    len: usize,
}

// SAFETY: it owns values of `T`, and may retire nodes from any thread.
unsafe impl<T: Send, B: Backend> Send for TakeAll<'_, T, B> {}
// SAFETY: a shared reference shows nothing but the length.
unsafe impl<T: Sync, B: Backend> Sync for TakeAll<'_, T, B> {}

impl<'a, T, B: Backend> TakeAll<'a, T, B> {
    /// # Safety
    ///
    /// The caller has won the chain from `top` down off the stack that `pool` belongs to.
    pub(super) unsafe fn new(pool: &'a Pool<Node<T, B>>, top: *mut Node<T, B>) -> Self {
        let (mut len, mut next) = (0, top);
        // SAFETY: only the winner retires these nodes, so they are live.
        while let Some(node) = unsafe { next.as_ref() } {
            (len, next) = (len + 1, node.next.load());
        }
        pool.enter().count_removed(len);
        Self { pool, next: top, len }
    }
}

impl<T, B: Backend> Iterator for TakeAll<'_, T, B> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let top = NonNull::new(self.next)?;
        let pinned = self.pool.pin();
        self.len -= 1;
        // SAFETY: the chain is ours, and each node is passed once. It is retired rather than freed,
        // since a pop that lost to `take_all` may still be reading it.
        unsafe {
            let node = top.as_ref();
            self.next = node.next.load();
            pinned.retire(top);
            Some(node.value.assume_init_read())
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len, Some(self.len))
    }
}

impl<T, B: Backend> ExactSizeIterator for TakeAll<'_, T, B> {}
impl<T, B: Backend> FusedIterator for TakeAll<'_, T, B> {}

impl<T, B: Backend> Drop for TakeAll<'_, T, B> {
    fn drop(&mut self) {
        drop_each(|| self.next());
    }
}

impl<T, B: Backend> fmt::Debug for TakeAll<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TakeAll").field("len", &self.len).finish_non_exhaustive()
    }
}
