//! A read-only pass over the entries, bucket by bucket.
//!
//! In the list's own order each load would wait for the last. By index the heads lie in line, and
//! entries can be prefetched. A walk divides the list once, by a mask of its own, so every key belongs
//! to one of its buckets however the table grows or shrinks.
//!
//! One read of an entry's link decides both whether to yield the entry and where to go next. So a
//! key that is replaced meanwhile is yielded once: as the old entry, which is then left by a link
//! that leads past its replacement, or as the replacement.

use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use cas_core::Backend;

use super::buckets::{Buckets, ListLink};
use super::node::{AHEAD, Next, Node, Target};
use super::order::Order;
use super::shape::{Shape, buckets_for};

pub(crate) struct Walk<'l, K, V, B: Backend> {
    buckets: &'l Buckets<Node<K, V, B>, B>,
    shape: Shape,
    /// At most the shape's.
    mask: usize,
    /// The buckets that have not been begun, as numbers to be masked.
    rest: Range<usize>,
    /// Their heads, as far as one segment goes.
    heads: &'l [ListLink<Node<K, V, B>, B>],
    /// The bucket under way, and how far it has come.
    bucket: usize,
    next: Next<Node<K, V, B>>,
    /// Whether the next entry is the first of a whole scan.
    at_first: bool,
    /// Makes the walk `Send` and `Sync` just if keys and values are `Sync`.
    yields: PhantomData<&'l (K, V)>,
}

impl<'l, K, V, B: Backend> Walk<'l, K, V, B> {
    /// `len` is about the number of entries.
    ///
    /// # Safety
    ///
    /// Some view of the table is open for all of `'l`. That protects a walk on any thread, since
    /// nothing that is retired after the view began is freed before it ends. Or else the caller has the
    /// table to itself for as long.
    pub(super) unsafe fn new(buckets: &'l Buckets<Node<K, V, B>, B>, len: usize) -> Self {
        let shape = buckets.shape();
        // Reserved buckets that were never needed are not in the list, and need no visit.
        let linked = buckets.cursors.linked_ahead.load(SeqCst).next_power_of_two();
        let mask = shape.mask() & (linked.max(4 * buckets_for::<B>(len)) - 1);
        // Starting where the last scan found its first entry spares a loop that takes the first entry
        // and removes it from crossing ever more empty buckets. It is a hint, and pairs with nothing.
        let first = buckets.cursors.first_found.load(Relaxed) & mask;
        let rest = first..first + mask + 1;
        let (heads, next) = (&[][..], Next::END);
        Self {
            buckets,
            shape,
            mask,
            rest,
            heads,
            bucket: 0,
            next,
            at_first: true,
            yields: PhantomData,
        }
    }

    /// Gives away the second half of the buckets that have not been begun, if there are several.
    #[cfg(feature = "rayon")]
    pub(crate) fn split_off(&mut self) -> Option<Self> {
        let middle = self.rest.start + self.rest.len() / 2;
        (middle > self.rest.start).then(|| {
            let rest = middle..std::mem::replace(&mut self.rest.end, middle);
            Self { rest, heads: &[], next: Next::END, at_first: false, ..*self }
        })
    }

    /// Moves to the next bucket, if there is one.
    #[inline]
    fn begin_bucket(&mut self) -> Option<()> {
        let bucket = self.rest.clone().next()? & self.mask;
        // SAFETY: the heads are made from the shape, under the pin that `new` was promised.
        unsafe {
            if self.heads.is_empty() {
                let id = self.shape.head_for(Order::of_bucket(bucket));
                self.heads = self.buckets.heads_from(id);
            }
            if let Some(later) = self.heads.get(AHEAD) {
                later.prefetch_first();
                self.heads[AHEAD / 2].prefetch_second();
            }
            let mut next = self.heads.first()?.load();
            if !next.is_live() {
                (_, next) = self.buckets.live_head_for(Order::of_bucket(bucket));
            }
            // Only now, so that a walk can go on after a backend's panic.
            (self.bucket, self.next, self.heads) = (bucket, next, &self.heads[1..]);
            self.rest.start += 1;
        }
        Some(())
    }
}

impl<'l, K, V, B: Backend> Iterator for Walk<'l, K, V, B> {
    type Item = (&'l K, &'l V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_node().map(Node::pair)
    }
}

impl<'l, K, V, B: Backend> Walk<'l, K, V, B> {
    #[inline]
    pub(super) fn next_node(&mut self) -> Option<&'l Node<K, V, B>> {
        // SAFETY: the entry was reached under the pin that `new` was promised.
        self.next_entry().map(|entry| unsafe { entry.as_ref() })
    }

    /// Returns no entry twice, and touches no key and no value, which an owner may have lent out.
    #[inline]
    pub(super) fn next_entry(&mut self) -> Option<NonNull<Node<K, V, B>>> {
        loop {
            // SAFETY: all is reached from a live head under the pin that `new` was promised.
            let target = unsafe { self.next.target() };
            let order = match target {
                Target::Head(head) => head.order,
                // SAFETY: as above.
                Target::Entry(entry) => unsafe { (*entry.as_ptr()).order },
            };
            // A walk that had to start from an ancestor first passes what precedes its bucket.
            let covered = order.bucket(self.mask) == self.bucket && order != Order::END;
            if !covered && !order.precedes(Order::of_bucket(self.bucket)) {
                self.begin_bucket()?;
                continue;
            }
            match target {
                // SAFETY: as above.
                Target::Head(head) => self.next = unsafe { self.buckets.head(head) }.load(),
                Target::Entry(entry) => {
                    // SAFETY: as above.
                    self.next = unsafe { &(*entry.as_ptr()).next }.load();
                    if covered && self.next.is_live() {
                        if std::mem::take(&mut self.at_first) {
                            let hint = &self.buckets.cursors.first_found;
                            if hint.load(Relaxed) != self.bucket {
                                hint.store(self.bucket, Relaxed);
                            }
                        }
                        return Some(entry);
                    }
                }
            }
        }
    }
}

impl<K, V, B: Backend> Clone for Walk<'_, K, V, B> {
    fn clone(&self) -> Self {
        Self { rest: self.rest.clone(), ..*self }
    }
}
