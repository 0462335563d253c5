//! What a view does besides its calls: its share of the shrinking and of reclamation.

use cas_core::Backend;

use super::list::List;
use super::shape::{Shape, buckets_for};
use super::shrink::{Aim, has_chores, set_chores};
use super::table::Table;
use crate::platform::is_panicking;
use crate::reclaim::machine::LaneHost;
use crate::reclaim::threads::Threads;

/// One removal in so many adds up the count.
const COUNT_EVERY: usize = 64;
/// 8 would finish a level just as the next is due.
const HEADS_PER_REMOVAL: usize = 16;

impl<K, V, B: Backend, M: Threads, H: LaneHost> List<'_, K, V, B, M, H> {
    /// Ends the view and begins another.
    pub(crate) fn refresh(&mut self) {
        if self.pinned.is_calm() { self.pinned.begin() } else { self.collect() }
    }

    #[cold]
    #[inline(never)]
    fn collect(&mut self) {
        if self.pinned.collect(|| self.table.len()) && has_chores(&self.table.pool) {
            self.shrink_for(0);
            // That may have unlinked entries that others had removed.
            self.pinned.plan(false);
        }
    }

    /// Frees all that no other view can reach.
    pub(crate) fn reclaim(&mut self) {
        // A segment that still waits may keep its twin from being given up.
        for _ in 0..2 {
            self.shrink_fully();
            self.pinned.reclaim();
        }
        self.shrink_fully();
    }

    /// Makes room for so many entries in all, and keeps it.
    pub(crate) fn reserve(&self, entries: usize) {
        self.table.shrinking.raise_floor(buckets_for::<B>(entries));
        self.grow_for(entries);
    }

    pub(crate) fn shrink_to_fit(&self) {
        self.table.shrinking.clear_floor();
        self.shrink(Aim::Tight, usize::MAX);
    }

    /// Shrinks, and frees the buckets unless another view can reach them.
    pub(crate) fn shrink_to_fit_and_free(&mut self) {
        // Twice, for the same reason as `reclaim`.
        for _ in 0..2 {
            self.shrink_to_fit();
            self.pinned.work(true, 0, || self.table.len());
        }
        self.shrink_for(0);
    }

    /// For a call that may take time in proportion to the table.
    pub(super) fn shrink_fully(&self) {
        self.shrink(Aim::Roomy, usize::MAX);
    }

    /// Does the share of so many removals, or a small one. A destructor may call it.
    pub(super) fn shrink_for(&self, removals: usize) {
        // During a panic, one more from the backend would abort the program.
        if !is_panicking() {
            self.shrink(Aim::Roomy, removals.max(COUNT_EVERY).saturating_mul(HEADS_PER_REMOVAL));
        }
    }

    /// `count` is the number of removals that this view's stripe has counted.
    #[inline]
    pub(super) fn after_removal(&self, count: usize) {
        if count & (self.table.buckets.shape().interval(COUNT_EVERY) - 1) == 0 {
            self.shrink(Aim::Roomy, HEADS_PER_REMOVAL * COUNT_EVERY);
        }
    }

    /// Like `after_removal`, but it only notes that there is work.
    #[inline]
    pub(super) fn leave_shrinking_to_others(&self, count: usize) {
        let Table { buckets, pool, .. } = self.table;
        if count.is_multiple_of(COUNT_EVERY)
            && !has_chores(pool)
            && self.is_too_large(buckets.shape(), Aim::Roomy)
        {
            set_chores(pool, true);
        }
    }

    fn is_too_large(&self, shape: Shape, aim: Aim) -> bool {
        self.table.shrinking.is_too_large::<B>(shape, aim, || self.table.len())
    }

    #[cold]
    #[inline(never)]
    fn shrink(&self, aim: Aim, most_heads: usize) {
        let Table { buckets, pool, shrinking, .. } = self.table;
        let is_too_large = |shape| self.is_too_large(shape, aim);
        if has_chores(pool) || is_too_large(buckets.shape()) {
            let unlink = |shape, id| _ = self.search_for_head(shape, id);
            // SAFETY: we are pinned, a search unlinks the dead head that it is for, and no floor is lower
            // than a single level.
            if unsafe { shrinking.work(buckets, pool, most_heads, is_too_large, unlink) } {
                self.pinned.collect_soon();
            }
        }
    }
}

impl<K, V, B: Backend, M: Threads, H: LaneHost> Drop for List<'_, K, V, B, M, H> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.pinned.is_calm() {
            self.collect();
        }
    }
}
