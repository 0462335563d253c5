//! A read-only pass over the entries, bucket by bucket.
//!
//! In the list's own order each load would wait for the last. By index the heads lie in line, and
//! entries can be prefetched. A walk divides the list once, by a mask of its own, so every key belongs
//! to one of its buckets however the table grows or shrinks.
//!
//! One read of an entry's link decides both whether to yield the entry and where to go next. So a
//! key that is replaced meanwhile is yielded once: as the old entry, which is then left by a link
//! that leads past its replacement, or as the replacement.
//!
//! A walk that outruns its reach starts its bucket again, and skips up to the order and rank that it last
//! yielded. A key keeps those for as long as it is present.

use core::hint;
use core::marker::PhantomData;
use core::ops::Range;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};

use cas_core::Backend;

use super::buckets::{Buckets, ListLink};
use super::node::{AHEAD, Next, Node, Target};
use super::order::Order;
use super::shape::{Shape, buckets_for};
use crate::reclaim::Process;
use crate::reclaim::interval::Reach;
use crate::reclaim::machine::{Event, LaneHost};

pub(crate) struct Walk<'l, K, V, B: Backend, H: LaneHost = Process> {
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
    /// It began before `next` was loaded.
    reach: Reach<'l, H>,
    /// The latest entry, or `END`.
    yielded: Next<Node<K, V, B>>,
    /// Whether the next entry is the first of a whole scan.
    at_first: bool,
    /// Makes the walk `Send` and `Sync` just if keys and values are `Sync`.
    yields: PhantomData<&'l (K, V)>,
}

impl<'l, K, V, B: Backend, H: LaneHost> Walk<'l, K, V, B, H> {
    /// `len` is about the number of entries.
    ///
    /// # Safety
    ///
    /// `reach` is that of a view of the table which is open for all of `'l`, and protects the walk on any
    /// thread. Or else the caller has a prepared table to itself for as long.
    pub(super) unsafe fn new(
        buckets: &'l Buckets<Node<K, V, B>, B>,
        len: usize,
        reach: Reach<'l, H>,
    ) -> Self {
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
            reach,
            yielded: Next::END,
            at_first: true,
            yields: PhantomData,
        }
    }

    /// Gives away the second half of the buckets that have not been begun, if there are several.
    #[cfg(with_rayon)]
    pub(crate) fn split_off(&mut self) -> Option<Self> {
        let middle = self.rest.start + self.rest.len() / 2;
        (middle > self.rest.start).then(|| {
            let rest = middle..core::mem::replace(&mut self.rest.end, middle);
            Self { rest, heads: &[], next: Next::END, at_first: false, ..*self }
        })
    }

    /// Moves to the next bucket, if there is one.
    #[inline]
    fn begin_bucket(&mut self) -> Option<()> {
        // A walk that has ended leads to no entry, so it never starts again.
        self.next = Next::END;
        let bucket = self.rest.clone().next()? & self.mask;
        // SAFETY: the heads are made from the shape, under the pin that `new` was promised.
        unsafe {
            if self.heads.is_empty() {
                let id = self.shape.head_for(Order::of_bucket(bucket));
                self.heads = self.buckets.heads_from(id);
            }
            if let Some(later) = self.heads.get(AHEAD) {
                later.prefetch_first();
                self.heads[AHEAD / 2].prefetch_second(&self.reach);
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

    /// Returns a longer reach, and the first place in the bucket that is past the latest entry. It takes a
    /// copy, so that the walk itself can stay in registers.
    #[cold]
    #[inline(never)]
    fn start_again(mut self) -> (Reach<'l, H>, Next<Node<K, V, B>>) {
        // SAFETY: as in `next_entry`. The view holds the latest entry still, and an owner never comes here.
        unsafe {
            let latest = match self.yielded.target() {
                Target::Entry(entry) => Some(Node::read::<H>(entry)),
                Target::Head(_) => None,
            };
            let latest = latest.filter(|node| node.order.bucket(self.mask) == self.bucket);
            'again: loop {
                self.reach.extend();
                let (_, mut next) = self.buckets.live_head_for(Order::of_bucket(self.bucket));
                while let Some(latest) = latest {
                    next = match next.target() {
                        Target::Entry(_) if !self.reach.is_enough() => continue 'again,
                        Target::Entry(entry) if !latest.precedes(Node::read::<H>(entry)) => {
                            entry.as_ref().next.load()
                        }
                        Target::Head(head) if head.order.precedes(latest.order) => {
                            self.buckets.head(head).load()
                        }
                        _ => break,
                    };
                }
                return (self.reach, next);
            }
        }
    }
}

impl<'l, K, V, B: Backend, H: LaneHost> Iterator for Walk<'l, K, V, B, H> {
    type Item = (&'l K, &'l V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_node().map(Node::pair)
    }
}

impl<'l, K, V, B: Backend, H: LaneHost> Walk<'l, K, V, B, H> {
    #[inline]
    pub(super) fn next_node(&mut self) -> Option<&'l Node<K, V, B>> {
        // SAFETY: the entry was reached under the pin that `new` was promised.
        self.next_entry().map(|entry| unsafe { entry.as_ref() })
    }

    /// Returns no entry twice, and touches no key and no value, which an owner may have lent out.
    #[inline]
    pub(super) fn next_entry(&mut self) -> Option<NonNull<Node<K, V, B>>> {
        loop {
            // SAFETY: all is reached from a live head under the pin that `new` was promised, and each
            // entry within reach.
            let target = unsafe { self.next.target() };
            let order = match target {
                Target::Head(head) => head.order,
                Target::Entry(_) if !self.reach.is_enough() => {
                    hint::cold_path();
                    (self.reach, self.next) = self.clone().start_again();
                    continue;
                }
                Target::Entry(entry) => {
                    H::observe(Event::Read, entry.addr().get());
                    // SAFETY: as above.
                    unsafe { (*entry.as_ptr()).order }
                }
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
                        if core::mem::take(&mut self.at_first) {
                            let hint = &self.buckets.cursors.first_found;
                            if hint.load(Relaxed) != self.bucket {
                                hint.store(self.bucket, Relaxed);
                            }
                        }
                        self.yielded = Next::entry(entry);
                        return Some(entry);
                    }
                }
            }
        }
    }
}

impl<K, V, B: Backend, H: LaneHost> Clone for Walk<'_, K, V, B, H> {
    fn clone(&self) -> Self {
        Self { rest: self.rest.clone(), ..*self }
    }
}
