//! Owns a map's memory, and takes it apart when no other thread can reach it.

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::panic::AssertUnwindSafe;
use core::ptr::NonNull;
use core::{hint, mem};

use cas_core::Backend;

use super::buckets::{Buckets, Seen};
use super::count::{self, Stripe};
use super::node::{AHEAD, Next, Node, Target};
use super::order::Order;
use super::shape::{LEVELS, Segment, buckets_for, capacity_of};
use super::shrink::Shrinking;
use crate::drop_each::drop_each;
use crate::link::turns::Turns;
use crate::reclaim::Process;
use crate::reclaim::boxes::Owned;
use crate::reclaim::interval::{Client, Pool, Reach};
use crate::reclaim::machine::LaneHost;

/// `Send` if keys and values are, and `Sync` if they are both `Send` and `Sync`: threads share
/// references to them, and any thread may drop them.
pub(crate) struct Table<K, V, B: Backend, H: LaneHost = Process> {
    pub(super) buckets: Buckets<Node<K, V, B>, B>,
    /// A panic in a user's code never leaves it half changed.
    pub(super) pool: AssertUnwindSafe<Pool<Self>>,
    pub(super) shrinking: Shrinking<H>,
    shares: PhantomData<Box<(K, V)>>,
    taken: Taken<Node<K, V, B>>,
}

/// How far `take_entry` has come: the next head, and the rest of the entries behind the one before.
struct Taken<N> {
    segment: usize,
    offset: usize,
    rest: Next<N>,
}

impl<K, V, B: Backend, H: LaneHost> Client for Table<K, V, B, H> {
    type Node = Node<K, V, B>;
    type Note = Stripe;
    type Host = H;

    const HAS_DESTRUCTORS: bool = mem::needs_drop::<(K, V, B::Cell)>();
}

impl<K, V, B: Backend, H: LaneHost> Table<K, V, B, H> {
    pub(crate) const fn new() -> Self {
        Self {
            buckets: Buckets::new(),
            pool: AssertUnwindSafe(Pool::new()),
            shrinking: Shrinking::new(),
            shares: PhantomData,
            taken: Taken { segment: 0, offset: 0, rest: Next::END },
        }
    }

    pub(crate) fn with_capacity(capacity: usize) -> Self {
        let mut table = Self::new();
        table.buckets = Buckets::with_capacity(capacity);
        table.shrinking.raise_floor(buckets_for::<B>(capacity));
        table
    }

    pub(crate) fn len(&self) -> usize {
        count::len(|| self.pool.notes())
    }

    pub(crate) fn capacity(&self) -> usize {
        capacity_of::<B>(self.buckets.shape().buckets()).max(self.len())
    }

    #[inline(always)]
    pub(super) fn turns(&self, order: Order) -> &Turns {
        let flags = &self.buckets.cursors.turns;
        &flags[order.bucket(flags.len() - 1)]
    }

    /// Finds an entry at `order` whose key `matches`, and which is live at some moment during the call.
    /// It passes over what is dead, and leaves that for writers to unlink.
    ///
    /// A second match will do even if it is dead, or a reader could chase a busy writer's replacements
    /// without end. The first was in the list during the call, and whoever killed the second had to
    /// unlink the first on the way.
    ///
    /// # Safety
    ///
    /// `next` was read from a live head that precedes `order`, after `reach` began. The caller is pinned,
    /// or the table's owner.
    #[inline(always)]
    pub(super) unsafe fn find<'l>(
        &'l self,
        mut reach: Reach<'_, H>,
        (mut link, mut next): Seen<'l, Node<K, V, B>, B>,
        order: Order,
        matches: impl Fn(&K) -> bool,
    ) -> Option<NonNull<Node<K, V, B>>> {
        let mut is_second = false;
        loop {
            // SAFETY: all is reached from a live link, and each entry within reach.
            unsafe {
                match next.target() {
                    Target::Entry(_) if !reach.is_enough() => {
                        hint::cold_path();
                        reach.extend();
                        ((link, next), is_second) = (self.buckets.start_again(link, order), false);
                    }
                    Target::Entry(entry) => {
                        let node = Node::read::<H>(entry);
                        (link, next) = (&node.next, node.next.load());
                        if node.order == order {
                            if matches(&node.key) {
                                if next.is_live() || is_second {
                                    return Some(entry);
                                }
                                hint::cold_path();
                                is_second = true;
                            }
                        } else if order.precedes(node.order) {
                            return None;
                        }
                    }
                    Target::Head(head) if head.order.precedes(order) => {
                        link = self.buckets.head(head);
                        next = link.load();
                    }
                    Target::Head(_) => return None,
                }
            }
        }
    }

    /// Takes out the next live entry. It goes by the heads as they lie in memory, which is kinder to
    /// the cache than the order of the list. Nothing changes before a load that may panic.
    ///
    /// # Safety
    ///
    /// From the first call on, the table is only taken further apart or dropped.
    unsafe fn take_entry(&mut self) -> Option<Owned<Node<K, V, B>, H>> {
        let Taken { segment, offset, rest } = &mut self.taken;
        while *segment < 2 * LEVELS {
            // SAFETY: `rest` is the end, or comes from a link in the list.
            let target = unsafe { rest.target() };
            if let Target::Head(id) = target
                && id.order != Order::END
            {
                // A live head has its own turn below. A backend's panic can leave one in the list
                // that is pending or dead, and the entries behind that are reached only from here.
                // SAFETY: the head is in the list, and `&mut self` keeps its segment allocated.
                let behind = unsafe { self.buckets.head(id) }.load();
                *rest = if behind.is_live() { Next::END } else { behind };
            } else if let Target::Entry(entry) = target {
                // SAFETY: an entry that is still linked has not been retired, and is passed once.
                let node = unsafe {
                    *rest = Node::read::<H>(entry).next.load();
                    Owned::new(entry)
                };
                if rest.is_live() {
                    return Some(node);
                }
            } else if let [head, later @ ..] = &self.buckets.heads_mut(Segment(*segment))[*offset..]
            {
                if let Some(last) = later.get(AHEAD) {
                    last.prefetch_first();
                    // SAFETY: it is a head of ours, whose entries have not had their turn.
                    unsafe { later[AHEAD / 2].prefetch_second(&self.pool.endless_reach()) };
                }
                // Every live head is in the list.
                let first = head.load();
                *offset += 1;
                if first.is_live() {
                    *rest = first;
                }
            } else {
                (*segment, *offset) = (*segment + 1, 0);
            }
        }
        None
    }
}

impl<K, V, B: Backend, H: LaneHost> Drop for Table<K, V, B, H> {
    fn drop(&mut self) {
        // SAFETY: the table is being dropped.
        drop_each(|| unsafe { self.take_entry() });
    }
}

/// A table that is being taken apart.
pub(crate) struct IntoEntries<K, V, B: Backend>(pub(crate) Table<K, V, B>);

impl<K, V, B: Backend> Iterator for IntoEntries<K, V, B> {
    type Item = (K, V);

    fn next(&mut self) -> Option<(K, V)> {
        // SAFETY: this type does nothing else with its table.
        let Node { key, value, .. } = unsafe { self.0.take_entry() }?.take(drop);
        Some((key, value))
    }
}
