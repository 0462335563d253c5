//! A read-only pass over the list, or over the part of it that one bucket covers.
//!
//! One read of an entry's link decides both whether to yield the entry and where to go next. So a
//! key that is replaced meanwhile is yielded once: as the old entry, which is then left by a link
//! that leads past its replacement, or as the replacement.

use std::marker::PhantomData;

use cas_core::Backend;

use super::buckets::Buckets;
use super::node::{Next, Node, Target};
use super::order::Order;

pub(super) struct Walk<'l, K, V, B: Backend> {
    buckets: &'l Buckets<Node<K, V, B>, B>,
    next: Next<Node<K, V, B>>,
    /// The walk covers what would be bucket `bucket` in a table of `mask + 1`.
    bucket: usize,
    mask: usize,
    /// Makes the walk `Send` and `Sync` just if keys and values are `Sync`.
    yields: PhantomData<&'l (K, V)>,
}

impl<'l, K, V, B: Backend> Walk<'l, K, V, B> {
    /// # Safety
    ///
    /// Some thread is pinned on the table's pool for all of `'l`. That protects a walk on any
    /// thread, since nothing that is retired after the pin began is dropped before it ends.
    pub(super) unsafe fn new(buckets: &'l Buckets<Node<K, V, B>, B>) -> Self {
        // SAFETY: bucket 0 always exists.
        let next = unsafe { buckets.head(0) }.load();
        Self { buckets, next, bucket: 0, mask: 0, yields: PhantomData }
    }

    /// Halves a walk that has not begun and returns the second half, if the table is large enough.
    #[cfg(feature = "rayon")]
    pub(super) fn split_off(&mut self) -> Option<Self> {
        if self.mask >= self.buckets.mask() {
            return None;
        }
        let bucket = self.bucket + self.mask + 1;
        self.mask = 2 * self.mask + 1;
        // SAFETY: the new mask is within the table's.
        let first = unsafe { self.buckets.head(bucket) }.load();
        let next = if first.is_live() { first } else { self.next };
        Some(Self { next, bucket, ..*self })
    }
}

impl<'l, K, V, B: Backend> Iterator for Walk<'l, K, V, B> {
    type Item = &'l Node<K, V, B>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            // SAFETY: all is reached from a live head under the pin that `new` was promised.
            let (order, link, entry) = unsafe {
                match self.next.target() {
                    Target::Head(Order::END) => return None,
                    Target::Head(head) => (head, self.buckets.head(head.bucket(usize::MAX)), None),
                    Target::Entry(entry) => {
                        let node = entry.as_ref();
                        (node.order, &node.next, Some(node))
                    }
                }
            };
            let covered = order.bucket(self.mask) == self.bucket;
            if !covered && !order.precedes(Order::of_bucket(self.bucket)) {
                return None;
            }
            self.next = link.load();
            if covered && self.next.is_live() && entry.is_some() {
                return entry;
            }
        }
    }
}

impl<K, V, B: Backend> Clone for Walk<'_, K, V, B> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}
