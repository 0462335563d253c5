//! Owns a map's memory, and takes it apart when no other thread can reach it.

use std::hint;
use std::marker::PhantomData;
use std::ptr::NonNull;

use cas_core::Backend;

use super::buckets::Buckets;
use super::node::{AHEAD, Next, Node, Target};
use super::order::Order;
use super::shape::{LEVELS, Segment, capacity_of};
use super::shrinking::Shrinking;
use crate::link::turns::Turns;
use crate::reclaim::drop_each::drop_each;
use crate::reclaim::epoch::Pool;

/// `Send` if keys and values are, and `Sync` if they are both `Send` and `Sync`: threads share
/// references to them, and any thread may drop them.
pub(crate) struct Table<K, V, B: Backend> {
    pub(super) buckets: Buckets<Node<K, V, B>, B>,
    pub(super) pool: Pool<Node<K, V, B>>,
    pub(super) shrinking: Shrinking,
    shares: PhantomData<Box<(K, V)>>,
    taken: Taken<Node<K, V, B>>,
}

/// How far `take_entry` has come: the next head, and the rest of the entries behind the one before.
struct Taken<N> {
    segment: usize,
    offset: usize,
    rest: Next<N>,
}

impl<K, V, B: Backend> Table<K, V, B> {
    pub(crate) fn new(capacity: usize) -> Self {
        Self {
            buckets: Buckets::new(capacity),
            pool: Pool::new(),
            shrinking: Shrinking::new::<B>(capacity),
            shares: PhantomData,
            taken: Taken { segment: 0, offset: 0, rest: Next::END },
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.pool.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        capacity_of::<B>(self.buckets.shape().buckets()).max(self.len())
    }

    #[inline(always)]
    pub(super) fn turns(&self, order: Order) -> &Turns {
        let flags = &self.buckets.cursors.turns;
        &flags[order.bucket(flags.len() - 1)]
    }

    pub(crate) fn into_entries(self) -> IntoEntries<K, V, B> {
        IntoEntries(self)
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
    /// `next` was read from a live head that precedes `order`, and nothing has been freed since or is
    /// during the call: the caller is pinned, or the table's owner.
    #[inline(always)]
    pub(super) unsafe fn find(
        &self,
        mut next: Next<Node<K, V, B>>,
        order: Order,
        matches: impl Fn(&K) -> bool,
    ) -> Option<NonNull<Node<K, V, B>>> {
        let mut is_second = false;
        loop {
            // SAFETY: all is reached from that head.
            unsafe {
                match next.target() {
                    Target::Entry(entry) => {
                        let node = entry.as_ref();
                        next = node.next.load();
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
                        next = self.buckets.head(head).load();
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
    unsafe fn take_entry(&mut self) -> Option<Box<Node<K, V, B>>> {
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
                    *rest = entry.as_ref().next.load();
                    Box::from_raw(entry.as_ptr())
                };
                if rest.is_live() {
                    return Some(node);
                }
            } else if let [head, later @ ..] = &self.buckets.heads_mut(Segment(*segment))[*offset..]
            {
                later.get(AHEAD).inspect(|later| later.prefetch_first());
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

impl<K, V, B: Backend> Drop for Table<K, V, B> {
    fn drop(&mut self) {
        // SAFETY: the table is being dropped.
        drop_each(|| unsafe { self.take_entry() });
    }
}

/// A table that is being taken apart.
pub(crate) struct IntoEntries<K, V, B: Backend>(Table<K, V, B>);

impl<K, V, B: Backend> Iterator for IntoEntries<K, V, B> {
    type Item = (K, V);

    fn next(&mut self) -> Option<(K, V)> {
        // SAFETY: this type does nothing else with its table.
        unsafe { self.0.take_entry() }.map(|node| (node.key, node.value))
    }
}
