//! The one sorted list that holds all entries and bucket heads, and the operations on it.
//!
//! Invariants. The list is sorted by [`Order`], and whatever goes in goes behind all of equal order.
//! An entry or a head is removed by the CAS that marks its own link dead. An entry is replaced by the
//! same CAS if that also points the link at the replacement, so a reader never misses the key. Anyone
//! may unlink what is dead, and whoever unlinks an entry retires it. A successor is in the list for at
//! least as long as its predecessor is, so all that a search reaches from a live link has been in the list
//! since it loaded that. A view may read the heads among those, and the entries that are within its
//! [`Reach`]. Entries of equal order are sorted by their [ranks](super::origin).

use core::ptr::{self, NonNull};
use core::{hint, mem};

use cas_core::Backend;

use super::buckets::{ListLink, Seen};
use super::count::Stripe;
use super::draft::Draft;
use super::node::{Next, Node, Target};
use super::order::{Order, parent};
use super::shape::{HeadId, Shape};
use super::table::Table;
use super::walk::Walk;
use crate::link::turns::Turn;
use crate::reclaim::Process;
use crate::reclaim::interval::{Pinned, Reach};
use crate::reclaim::machine::LaneHost;
use crate::reclaim::threads::Threads;

/// A view's hold on a list. Entries that it finds live as long as they borrow from it.
pub(crate) struct List<'a, K, V, B: Backend, M: Threads, H: LaneHost = Process> {
    pub(crate) table: &'a Table<K, V, B, H>,
    pub(super) pinned: Pinned<'a, Table<K, V, B, H>, M>,
}

/// Where a search ended: at a matching entry, or at the gap where one would go.
pub(super) struct Position<'l, K, V, B: Backend> {
    /// The link before that place, and what it held.
    pub(super) link: &'l ListLink<Node<K, V, B>, B>,
    pub(super) seen: Next<Node<K, V, B>>,
    /// The matching entry, and what its link held.
    pub(super) found: Option<Found<Node<K, V, B>>>,
    /// For an entry that goes in here.
    rank: u64,
}

pub(super) struct Found<N>(pub(super) NonNull<N>, pub(super) Next<N>);

/// The entry that is in the list, or the draft that did not go in.
type Put<'l, K, V, B, H> = Result<&'l Node<K, V, B>, Draft<K, V, B, H>>;

/// The count of an entry that is not in the list yet. It is taken back if this is dropped.
struct Counted<'l>(&'l Stripe);

impl Drop for Counted<'_> {
    #[cold]
    fn drop(&mut self) {
        self.0.count_removed();
    }
}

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

impl<'a, K, V, B: Backend, M: Threads, H: LaneHost> List<'a, K, V, B, M, H> {
    #[inline(always)]
    pub(crate) fn pin(table: &'a Table<K, V, B, H>) -> Self {
        Self { table, pinned: table.pool.pin(|| table.buckets.prepare()) }
    }

    pub(crate) fn walk(&self) -> Walk<'_, K, V, B, H> {
        // SAFETY: the walk borrows the pin.
        unsafe { Walk::new(&self.table.buckets, self.table.len(), self.pinned.reach()) }
    }

    /// Finds the live entry at `order` whose key `matches`.
    #[inline(always)]
    pub(crate) fn get(&self, order: Order, matches: impl Fn(&K) -> bool) -> Option<(&K, &V)> {
        let reach = self.pinned.reach();
        let first = self.start(self.table.buckets.shape(), order);
        // SAFETY: `first` was read from a live head under the pin, which the result borrows.
        unsafe { self.table.find(reach, first, order, matches).map(|node| node.as_ref().pair()) }
    }

    /// Finds the live entry at `order` that `matches`, or the gap behind all entries at `order`.
    #[inline]
    pub(super) fn search(
        &self,
        order: Order,
        matches: impl Fn(&K) -> bool,
        lost: impl Fn(),
    ) -> Position<'_, K, V, B> {
        self.search_from(self.table.buckets.shape(), order, order, matches, lost)
    }

    /// Finds the gap behind the place of the head `id`, and unlinks the head if it is dead. `shape` was
    /// read under this pin.
    #[inline]
    pub(super) fn search_for_head(&self, shape: Shape, id: HeadId) -> Position<'_, K, V, B> {
        self.search_from(shape, parent(id.order), id.order, |_| false, || {})
    }

    /// Unlinks all that is dead up to the end of `order`. It starts at the head for `from`, and calls
    /// `lost` if another thread's change makes it start again. `shape` was read under this pin.
    #[inline]
    fn search_from(
        &self,
        shape: Shape,
        from: Order,
        order: Order,
        matches: impl Fn(&K) -> bool,
        lost: impl Fn(),
    ) -> Position<'_, K, V, B> {
        let (mut reach, mut rank): (Reach<'_, H>, _) = (self.pinned.reach(), 0);
        let (mut link, mut seen) = self.start(shape, from);
        loop {
            // SAFETY: all is reached from a live link under the pin, and each entry within reach.
            let (own_link, entry) = unsafe {
                match seen.target() {
                    Target::Entry(_) if !reach.is_enough() => {
                        hint::cold_path();
                        reach.extend();
                        (link, seen) = self.table.buckets.start_again(link, from);
                        continue;
                    }
                    Target::Entry(entry) if !order.precedes(Node::read::<H>(entry).order) => {
                        (&entry.as_ref().next, Some(entry))
                    }
                    Target::Head(head) if !order.precedes(head.order) => {
                        (self.table.buckets.head(head), None)
                    }
                    _ => return Position { link, seen, found: None, rank },
                }
            };
            let next = own_link.load();
            if next.is_dead() {
                (link, seen) = if self.unlink(link, seen, entry, next) {
                    (link, next.live())
                } else {
                    lost();
                    // SAFETY: the result borrows the pin.
                    unsafe { self.table.buckets.live_head_for(from) }
                };
                continue;
            }
            if let Some(entry) = entry {
                // SAFETY: as above.
                let node = unsafe { entry.as_ref() };
                if node.order == order {
                    rank = node.origin.rank();
                    if matches(&node.key) {
                        return Position { link, seen, found: Some(Found(entry, next)), rank };
                    }
                    rank += 1;
                }
            }
            // If this is a pending head, a CAS on its link will make it live.
            (link, seen) = (own_link, next);
        }
    }

    /// Makes a value, in the node that it may go into the list in.
    #[inline(always)]
    pub(crate) fn draft(&self, value: impl FnOnce() -> V) -> Draft<K, V, B, H> {
        Draft::new(self.pinned.allocate(), value)
    }

    /// Drops a value that did not go in. That comes before making the next, since a panic in a local's
    /// destructor leaks the return value.
    #[inline(always)]
    pub(crate) fn discard(&self, unused: Option<Draft<K, V, B, H>>) {
        if let Some(draft) = unused {
            hint::cold_path();
            self.pinned.recycle(draft.empty());
        }
    }

    /// Puts an entry in at `at`, in place of the one there if any, unless the list has changed there.
    /// Also returns the count for [`after_insert`](Self::after_insert), if one was used.
    #[inline(always)]
    pub(super) fn try_put<'l>(
        &'l self,
        at: &Position<'l, K, V, B>,
        order: Order,
        key: &mut Option<K>,
        draft: Draft<K, V, B, H>,
        turn: &Turn<'_>,
    ) -> (Put<'l, K, V, B, H>, Option<usize>) {
        let (next, mut count) = (at.found.as_ref().map_or(at.seen.live(), |found| found.1), None);
        let put = draft.try_link(next, (order, at.rank), key, |node| match &at.found {
            Some(found) => Self::try_kill(found, Next::entry(node)),
            None => {
                let stripe = self.pinned.note();
                count = Some(stripe.count_added());
                let counted = Counted(stripe);
                at.link
                    .compare_and_set(at.seen, Next::entry(node))
                    .then(|| mem::forget(counted))
                    .is_some()
            }
        });
        if let (Ok(new), Some(found)) = (&put, &at.found) {
            self.bury(at, found.0, Next::entry(*new), turn);
        }
        // SAFETY: a view holds the nodes that it makes.
        (put.map(|new| unsafe { new.as_ref() }), count)
    }

    /// Removes the entry at `at`, unless there is none or the list has changed there. Returns the
    /// count for [`after_removal`](Self::after_removal).
    #[inline]
    pub(super) fn try_remove(&self, at: &Position<'_, K, V, B>, turn: &Turn<'_>) -> Option<usize> {
        let found = at.found.as_ref().filter(|found| Self::try_kill(found, found.1))?;
        let count = self.pinned.note().count_removed();
        self.bury(at, found.0, found.1, turn);
        Some(count)
    }

    /// Ends the life of an entry, with `successor` behind it.
    ///
    /// The view may not hold the node that the entry's link named. That address is only copied, so it does
    /// no harm if another node has taken it, and the same place in the list.
    #[inline]
    fn try_kill(found: &Found<Node<K, V, B>>, successor: Next<Node<K, V, B>>) -> bool {
        // SAFETY: its position borrows the pin under which the entry was reached.
        unsafe { found.0.as_ref() }.next.compare_and_set(found.1, successor.dead())
    }

    /// Sees to it that the `entry` that was killed at `at` is unlinked.
    #[inline]
    fn bury(
        &self,
        at: &Position<'_, K, V, B>,
        entry: NonNull<Node<K, V, B>>,
        successor: Next<Node<K, V, B>>,
        turn: &Turn<'_>,
    ) {
        if !self.unlink(at.link, at.seen, Some(entry), successor) {
            // SAFETY: the position borrows the pin under which the entry was reached.
            self.unlink_all(unsafe { entry.as_ref() }.order, turn);
        }
    }

    #[cold]
    #[inline(never)]
    fn unlink_all(&self, order: Order, turn: &Turn<'_>) {
        self.search(order, |_| false, || turn.lost());
    }

    /// `link` has held `seen`, which points at a dead head or at the dead `entry`, whose own link
    /// holds `next`.
    #[inline]
    fn unlink(
        &self,
        link: &ListLink<Node<K, V, B>, B>,
        seen: Next<Node<K, V, B>>,
        entry: Option<NonNull<Node<K, V, B>>>,
        next: Next<Node<K, V, B>>,
    ) -> bool {
        let done = link.compare_and_set(seen, next.live());
        if done && let Some(entry) = entry {
            // SAFETY: the link's owner was in the list and not dead at the CAS, so it was the entry's
            // one predecessor, and only one such CAS can succeed.
            unsafe { self.pinned.retire(entry, entry.as_ref().origin.birth()) };
        }
        done
    }

    /// A live head that precedes `order`, as close to it as can be had. `shape` was read under this
    /// pin.
    #[inline(always)]
    pub(super) fn start(&self, shape: Shape, order: Order) -> Seen<'_, Node<K, V, B>, B> {
        // SAFETY: the head is made from the shape, and borrows the pin.
        let head = unsafe { self.table.buckets.head(shape.head_for(order)) };
        let seen = head.load();
        if seen.is_live() { (head, seen) } else { self.link_head_for(order) }
    }

    #[cold]
    #[inline(never)]
    fn link_head_for(&self, order: Order) -> Seen<'_, Node<K, V, B>, B> {
        self.link_head(self.table.buckets.shape(), order);
        // SAFETY: the result borrows the pin.
        unsafe { self.table.buckets.live_head_for(order) }
    }

    /// Puts the head for `order` into the list, unless another thread has claimed that job, which is
    /// not waited for, or the head has died. `shape` was read under this pin.
    #[inline]
    pub(super) fn link_head(&self, shape: Shape, order: Order) {
        let id = shape.head_for(order);
        // SAFETY: the head is made from the shape.
        let head = unsafe { self.table.buckets.head(id) };
        let mut held = head.load();
        if held != Next::UNCLAIMED {
            return;
        }
        // Bucket 0, which has no parent, is never unclaimed.
        loop {
            let at = self.search_for_head(shape, id);
            // The first of these CASes is the claim. After it, nobody else writes to the head until
            // it is in the list.
            if held != at.seen.pending() && !head.compare_and_set(held, at.seen.pending()) {
                return;
            }
            held = at.seen.pending();
            if at.link.compare_and_set(at.seen, Next::head(id)) {
                // If this fails, a thread that came through the list has made the head live.
                head.compare_and_set(held, held.live());
                return;
            }
        }
    }
}
