//! Growing the table, and linking its new heads before they are needed.

use cas_core::Backend;

use super::list::List;
use super::order::{Order, parent};
use super::shape::buckets_for;
use crate::reclaim::machine::{Event, LaneHost};
use crate::reclaim::threads::Threads;

/// Adding up the count is dear, so one insert in so many does it.
const COUNT_EVERY: usize = 256;
/// One insert in so many links a run of heads.
const LINK_EVERY: usize = 8;
/// Enough to finish the new half of a table before many of its heads are needed.
const HEADS_PER_INSERT: usize = 16;

impl<K, V, B: Backend, M: Threads, H: LaneHost> List<'_, K, V, B, M, H> {
    /// Makes room for so many entries in all.
    ///
    /// # Panics
    ///
    /// If the table's size would overflow.
    pub(crate) fn grow_for(&self, entries: usize) {
        // SAFETY: we are pinned.
        if unsafe { self.table.buckets.grow_to(buckets_for::<B>(entries)) } {
            H::observe(Event::Grown, 0);
        }
    }

    /// `count` is the number of inserts that this view's stripe has counted.
    #[inline]
    pub(super) fn after_insert(&self, count: usize) {
        let shape = self.table.buckets.shape();
        if count & (shape.interval(LINK_EVERY) - 1) == 0 {
            self.grow_and_link_ahead(count.is_multiple_of(shape.interval(COUNT_EVERY)));
        }
    }

    /// Links some heads before they are needed. In the order of their indices that is far kinder to
    /// the cache than one at a time on demand.
    #[cold]
    #[inline(never)]
    fn grow_and_link_ahead(&self, grow: bool) {
        if grow {
            self.grow_for(self.table.len());
        }
        let (buckets, shape) = (&self.table.buckets, self.table.buckets.shape());
        let heads = buckets.next_to_link(shape, HEADS_PER_INSERT * shape.interval(LINK_EVERY));
        // A bucket splits among its parent's first two entries, as a rule.
        if shape.is_worth_prefetching() {
            let reach = self.pinned.reach();
            // SAFETY: the heads are made from the shape, under our pin.
            unsafe {
                let parent_of =
                    |index| buckets.head(shape.head_for(parent(Order::of_bucket(index))));
                heads.clone().for_each(|index| parent_of(index).prefetch_first());
                heads.clone().for_each(|index| parent_of(index).prefetch_second(&reach));
            }
        }
        for order in heads.map(Order::of_bucket) {
            self.link_head(shape, order);
        }
    }
}
