//! Owns a map's memory, and takes it apart when no other thread can reach it.

use std::marker::PhantomData;

use cas_core::Backend;

use super::buckets::Buckets;
use super::node::{Next, Node, Target};
use crate::drop_each::drop_each;
use crate::reclaim::Pool;

/// `Send` if keys and values are, and `Sync` if they are both `Send` and `Sync`: threads share
/// references to them, and any thread may drop them.
pub(super) struct Table<K, V, B: Backend> {
    buckets: Buckets<Node<K, V, B>, B>,
    pool: Pool<Node<K, V, B>>,
    shares: PhantomData<Box<(K, V)>>,
    /// How far `take_entry` has come: the next bucket, and the rest of the one before.
    taken: (usize, Next<Node<K, V, B>>),
}

impl<K, V, B: Backend> Table<K, V, B> {
    pub(super) fn new(capacity: usize) -> Self {
        let buckets = Buckets::new(capacity);
        Self { buckets, pool: Pool::new(), shares: PhantomData, taken: (0, Next::END) }
    }

    #[inline]
    pub(super) fn buckets(&self) -> &Buckets<Node<K, V, B>, B> {
        &self.buckets
    }

    #[inline]
    pub(super) fn pool(&self) -> &Pool<Node<K, V, B>> {
        &self.pool
    }

    /// Takes out the next live entry. It goes by bucket index, which is kinder to the cache than
    /// the order of the list.
    ///
    /// # Safety
    ///
    /// From the first call on, the table is only taken further apart or dropped.
    pub(super) unsafe fn take_entry(&mut self) -> Option<(K, V)> {
        let (bucket, rest) = &mut self.taken;
        loop {
            // SAFETY: `rest` is the end, or comes from a link in the list.
            if let Target::Entry(entry) = unsafe { rest.target() } {
                // SAFETY: an entry that is still linked has not been retired, and is passed once.
                let node = unsafe { Box::from_raw(entry.as_ptr()) };
                *rest = node.next.load();
                if rest.is_live() {
                    return Some((node.key, node.value));
                }
            } else if *bucket <= self.buckets.mask() {
                // SAFETY: the index is within the mask.
                let first = unsafe { self.buckets.head(*bucket) }.load();
                *bucket += 1;
                // At rest, the heads in the list are the live ones.
                if first.is_live() {
                    *rest = first;
                }
            } else {
                return None;
            }
        }
    }
}

impl<K, V, B: Backend> Drop for Table<K, V, B> {
    fn drop(&mut self) {
        // SAFETY: the table is being dropped.
        drop_each(|| unsafe { self.take_entry() });
    }
}
