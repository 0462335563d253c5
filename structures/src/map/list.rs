//! The one sorted list that holds all entries and bucket heads, and the operations on it.
//!
//! Invariants. The list is sorted by [`Order`], and an entry goes in behind all those of equal
//! order. An entry is removed by the CAS that takes the live bit off its own link, and replaced by
//! the same CAS if that also points the link at the replacement, so a reader never misses the key.
//! Whoever then unlinks the entry retires it. An entry's successor is in the list for at least as
//! long as the entry is, so a pinned thread may read all that it reaches from a live head.

use std::hint;
use std::ptr::{self, NonNull};

use cas_core::Backend;

use super::buckets::Buckets;
use super::node::{Next, Node, Target};
use super::order::{Order, parent};
use super::table::Table;
use super::walk::Walk;
use crate::link::Link;
use crate::reclaim::{Pinned, Pool};

/// Counting all lanes is dear, so one insert in so many does it.
const COUNT_EVERY: usize = 256;
/// One insert in so many links a run of heads.
const LINK_EVERY: usize = 16;
/// Enough to finish the new half of a table well before it doubles again.
const HEADS_PER_INSERT: usize = 4;

type ListNext<K, V, B> = Next<Node<K, V, B>>;

/// A bucket head, or an entry's `next`.
type ListLink<K, V, B> = Link<ListNext<K, V, B>, B>;

/// A pinned thread's hold on a list. Entries that it finds live as long as they borrow from it.
pub(super) struct List<'a, K, V, B: Backend> {
    buckets: &'a Buckets<Node<K, V, B>, B>,
    pool: &'a Pool<Node<K, V, B>>,
    pinned: Pinned<'a, Node<K, V, B>>,
}

/// Where a search ended: at a matching entry, or at the gap where one would go.
pub(super) struct Position<'l, K, V, B: Backend> {
    /// The link before that place, and what it held.
    link: &'l ListLink<K, V, B>,
    seen: ListNext<K, V, B>,
    /// The matching entry, and what its link held.
    found: Option<Found<Node<K, V, B>>>,
}

struct Found<N>(NonNull<N>, Next<N>);

impl<'l, K, V, B: Backend> Position<'l, K, V, B> {
    #[inline]
    pub(super) fn entry(&self) -> Option<&'l Node<K, V, B>> {
        // SAFETY: it was reached under the pin that `'l` borrows.
        self.found.as_ref().map(|found| unsafe { found.0.as_ref() })
    }

    #[inline]
    pub(super) fn is_at(&self, entry: Option<&Node<K, V, B>>) -> bool {
        self.entry().map(ptr::from_ref) == entry.map(ptr::from_ref)
    }
}

impl<'a, K, V, B: Backend> List<'a, K, V, B> {
    #[inline(always)]
    pub(super) fn pin(table: &'a Table<K, V, B>) -> Self {
        Self { buckets: table.buckets(), pool: table.pool(), pinned: table.pool().pin() }
    }

    pub(super) fn repin(&mut self) {
        self.pinned.repin();
    }

    pub(super) fn walk(&self) -> Walk<'_, K, V, B> {
        // SAFETY: the walk borrows the pin.
        unsafe { Walk::new(self.buckets) }
    }

    /// Finds the live entry at `order` whose key `matches`. It passes over dead entries and leaves
    /// them for writers to unlink.
    #[inline(always)]
    pub(super) fn get(&self, order: Order, matches: impl Fn(&K) -> bool) -> Option<&Node<K, V, B>> {
        let (_, mut next) = self.start(order);
        loop {
            // SAFETY: all is reached from a live head while pinned.
            unsafe {
                match next.target() {
                    Target::Entry(node) => {
                        let node = node.as_ref();
                        next = node.next.load();
                        if node.order == order {
                            if next.is_live() && matches(&node.key) {
                                return Some(node);
                            }
                        } else if order.precedes(node.order) {
                            return None;
                        }
                    }
                    Target::Head(head) if head.precedes(order) => {
                        next = self.buckets.head(head.bucket(usize::MAX)).load();
                    }
                    Target::Head(_) => return None,
                }
            }
        }
    }

    /// Finds the live entry at `order` that `matches`, or the gap behind all entries at `order`.
    #[inline]
    pub(super) fn search(
        &self,
        order: Order,
        matches: impl Fn(&K) -> bool,
    ) -> Position<'_, K, V, B> {
        let (head, seen) = self.start(order);
        self.search_from(head, seen, order, matches)
    }

    /// Unlinks the dead entries on the way. `head` is live, precedes `order`, and has held `seen`.
    #[inline]
    fn search_from<'l>(
        &'l self,
        head: &'l ListLink<K, V, B>,
        mut seen: ListNext<K, V, B>,
        order: Order,
        matches: impl Fn(&K) -> bool,
    ) -> Position<'l, K, V, B> {
        let mut link = head;
        loop {
            // SAFETY: `seen` comes from a link in the list.
            let entry = match unsafe { seen.target() } {
                Target::Entry(entry) => entry,
                Target::Head(other) if other.precedes(order) => {
                    // SAFETY: the index was found in a link.
                    link = unsafe { self.buckets.head(other.bucket(usize::MAX)) };
                    // If this head is not live yet, a CAS on its link will make it so.
                    seen = link.load();
                    continue;
                }
                Target::Head(_) => return Position { link, seen, found: None },
            };
            // SAFETY: reached from a live head while pinned.
            let node = unsafe { entry.as_ref() };
            if order.precedes(node.order) {
                return Position { link, seen, found: None };
            }
            let next = node.next.load();
            if !next.is_live() {
                (link, seen) = if self.unlink(link, seen, entry, next) {
                    (link, next.live())
                } else {
                    (head, head.load())
                };
            } else if node.order == order && matches(&node.key) {
                return Position { link, seen, found: Some(Found(entry, next)) };
            } else {
                (link, seen) = (&node.next, next);
            }
        }
    }

    /// Puts an entry in at `at`, in place of the one there if any. If the list has changed there,
    /// gives the key and the value back.
    #[inline]
    pub(super) fn try_put<'l>(
        &'l self,
        at: &Position<'l, K, V, B>,
        order: Order,
        key: K,
        value: V,
    ) -> Result<&'l Node<K, V, B>, (K, V)> {
        let next = at.found.as_ref().map_or(at.seen.live(), |found| found.1);
        let node = self.pinned.allocate(Node { next: Link::new(next), order, key, value });
        let node = NonNull::from(Box::leak(node));
        let done = match &at.found {
            Some(found) => self.try_kill(at, found, Next::entry(node)),
            None => self.try_link(at, node, order),
        };
        // SAFETY: the node is in the list and we are pinned, or else it was never shared.
        unsafe {
            if done {
                return Ok(node.as_ref());
            }
            let Node { key, value, .. } = *Box::from_raw(node.as_ptr());
            Err((key, value))
        }
    }

    /// Removes the entry at `at`, unless there is none or the list has changed there.
    #[inline]
    pub(super) fn try_remove(&self, at: &Position<'_, K, V, B>) -> bool {
        let done = at.found.as_ref().is_some_and(|found| self.try_kill(at, found, found.1));
        if done {
            self.pinned.count_removed(1);
        }
        done
    }

    #[inline]
    fn try_link(
        &self,
        at: &Position<'_, K, V, B>,
        node: NonNull<Node<K, V, B>>,
        order: Order,
    ) -> bool {
        self.pinned.count_added();
        let done = at.link.compare_and_set(at.seen, Next::entry(node));
        if !done {
            self.pinned.count_removed(1);
        }
        // Chosen by the hash, which needs no shared count and, unlike a lane's, repeats in a replay.
        if order.lot() & self.upkeep_interval(LINK_EVERY) == 0 {
            self.upkeep(order.lot());
        }
        done
    }

    /// One less than a power of two of inserts: `most`, or fewer while the table is small.
    #[inline]
    fn upkeep_interval(&self, most: usize) -> usize {
        (self.buckets.mask() >> 4) & (most - 1)
    }

    /// Grows the table if it is full, and links some heads before they are needed. In the order of
    /// their indices that is far kinder to the cache than one at a time on demand.
    #[cold]
    #[inline(never)]
    fn upkeep(&self, lot: usize) {
        if lot & self.upkeep_interval(COUNT_EVERY) == 0 {
            self.buckets.grow_for(self.pool.len());
        }
        let indices =
            self.buckets.next_to_link(HEADS_PER_INSERT * (self.upkeep_interval(LINK_EVERY) + 1));
        // SAFETY: the indices are within the mask, and their parents' are lower. An entry that a live
        // head points at is reached while pinned.
        unsafe {
            // Nothing depends on these reads, so their cache misses overlap.
            for index in indices.clone() {
                let first = self.buckets.head(parent(index)).load();
                if first.is_live()
                    && let Target::Entry(entry) = first.target()
                {
                    hint::black_box(entry.as_ref().order);
                }
            }
            for index in indices {
                self.link_head(index);
            }
        }
    }

    /// Ends the life of an entry, with `successor` behind it, and sees to it that it is unlinked.
    #[inline]
    fn try_kill(
        &self,
        at: &Position<'_, K, V, B>,
        &Found(entry, next): &Found<Node<K, V, B>>,
        successor: ListNext<K, V, B>,
    ) -> bool {
        // SAFETY: the position borrows the pin under which the entry was reached.
        let node = unsafe { entry.as_ref() };
        if !node.next.compare_and_set(next, successor.not_live()) {
            return false;
        }
        if !self.unlink(at.link, at.seen, entry, successor) {
            self.unlink_all(node.order);
        }
        true
    }

    #[cold]
    #[inline(never)]
    fn unlink_all(&self, order: Order) {
        self.search(order, |_| false);
    }

    /// `link` has held `seen`, which points at the dead `entry`, whose own link holds `next`.
    #[inline]
    fn unlink(
        &self,
        link: &ListLink<K, V, B>,
        seen: ListNext<K, V, B>,
        entry: NonNull<Node<K, V, B>>,
        next: ListNext<K, V, B>,
    ) -> bool {
        let done = link.compare_and_set(seen, next.live());
        if done {
            // SAFETY: the link's owner is a head or was live at the CAS, so it was the entry's one
            // predecessor in the list, and only one such CAS can succeed.
            unsafe { self.pinned.retire(entry) };
        }
        done
    }

    /// A live head that precedes `order`, as close to it as can be had, and what its link holds.
    #[inline(always)]
    fn start(&self, order: Order) -> (&ListLink<K, V, B>, ListNext<K, V, B>) {
        let index = order.bucket(self.buckets.mask());
        // SAFETY: the index is within the mask.
        let head = unsafe { self.buckets.head(index) };
        let seen = head.load();
        if seen.is_live() {
            return (head, seen);
        }
        // SAFETY: the index is within the mask.
        let head = unsafe { self.link_head(index) };
        (head, head.load())
    }

    /// Puts the head `index` into the list, and returns it. If another thread is doing so, it is
    /// not waited for: this returns a live ancestor.
    ///
    /// # Safety
    ///
    /// `index` is within the mask.
    #[inline(never)]
    unsafe fn link_head(&self, index: usize) -> &ListLink<K, V, B> {
        // SAFETY: the caller's promise.
        let head = unsafe { self.buckets.head(index) };
        let mut held = head.load();
        if held.is_live() {
            return head;
        }
        // SAFETY: a parent's index is lower. Bucket 0, which has none, is always live.
        let ancestor = unsafe { self.link_head(parent(index)) };
        if held != Next::UNCLAIMED {
            return ancestor;
        }
        loop {
            let at =
                self.search_from(ancestor, ancestor.load(), Order::of_bucket(index), |_| false);
            // The first of these CASes is the claim. After it, nobody else writes to the head until
            // it is in the list.
            if held != at.seen.not_live() && !head.compare_and_set(held, at.seen.not_live()) {
                return ancestor;
            }
            held = at.seen.not_live();
            if at.link.compare_and_set(at.seen, Next::head(index)) {
                // If this fails, a thread that came through the list has made the head live.
                head.compare_and_set(held, held.live());
                return head;
            }
        }
    }
}
