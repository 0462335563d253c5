//! Shrinking the table, one level at a time.
//!
//! 1. The shape gives up its top level, so new operations start from the levels below.
//! 2. That level's heads are marked dead and unlinked, as entries are, some in each call. An operation
//!    that finds its head dead starts from an ancestor, as it does for one that is not linked yet.
//! 3. After a grace period the segment is freed.
//!
//! One thread at a time does this, and the others pass by. Whoever stalls in it, or in linking one of
//! those heads, delays only the shrinking, and a backend's panic while linking one may end it for
//! good. The table can grow at any moment.

use std::sync::TryLockError;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;

use super::grow::interval;
use super::list::List;
use super::node::{AHEAD, Next};
use super::order::Order;
use super::shape::{Segment, Shape, buckets_for};
use super::shrinking::Shrinking;
use crate::map::threads::Threads;

/// One removal in so many adds up the count.
const COUNT_EVERY: usize = 64;
/// 8 would finish a level just as the next is due.
const HEADS_PER_REMOVAL: usize = 16;
/// A table this small is not worth shrinking unasked.
const SMALL_BUCKETS: usize = 64;

/// How far to shrink.
#[derive(Clone, Copy)]
enum Aim {
    /// To room for twice the entries, so that the count must double or halve before the next change.
    Roomy,
    Tight,
}

impl<K, V, B: Backend, M: Threads> List<'_, K, V, B, M> {
    /// Makes room for so many entries in all, and keeps it.
    pub(crate) fn reserve(&self, entries: usize) {
        let buckets = buckets_for::<B>(entries);
        self.table.shrinking.floor.update(SeqCst, SeqCst, |floor| floor.max(buckets));
        self.grow_for(entries);
    }

    pub(crate) fn shrink_to_fit(&self) {
        self.table.shrinking.floor.store(buckets_for::<B>(0), SeqCst);
        self.shrink(Aim::Tight, usize::MAX);
    }

    /// For a call that may take time in proportion to the table.
    pub(super) fn shrink_fully(&self) {
        self.shrink(Aim::Roomy, usize::MAX);
    }

    /// `count` is the number of removals that this view's stripe has counted.
    #[inline]
    pub(super) fn after_removal(&self, count: usize) {
        if count & (interval(self.table.buckets.shape(), COUNT_EVERY) - 1) == 0 {
            self.shrink(Aim::Roomy, HEADS_PER_REMOVAL * COUNT_EVERY);
        }
    }

    /// Goes on with what earlier calls have begun.
    #[inline]
    pub(super) fn continue_shrinking(&self) {
        if self.is_shrinking() {
            self.shrink_a_little();
        }
    }

    #[inline]
    pub(super) fn is_shrinking(&self) -> bool {
        self.table.shrinking.unfinished.load(SeqCst)
    }

    /// Does a bounded share, for a destructor.
    pub(super) fn shrink_a_little(&self) {
        // During a panic, one more from the backend would abort the program.
        if !std::thread::panicking() {
            self.shrink(Aim::Roomy, HEADS_PER_REMOVAL * COUNT_EVERY);
        }
    }

    fn is_too_large(&self, buckets: usize, aim: Aim) -> bool {
        let floor = self.table.shrinking.floor.load(SeqCst);
        let needed = || buckets_for::<B>(self.table.pool.len());
        match aim {
            Aim::Roomy => buckets > floor.max(SMALL_BUCKETS) && buckets > 2 * needed(),
            Aim::Tight => buckets > floor && buckets > needed(),
        }
    }

    /// Removes at most so many heads.
    #[cold]
    #[inline(never)]
    fn shrink(&self, aim: Aim, mut most_heads: usize) {
        let (buckets, Shrinking { floor, unfinished, job }) =
            (&self.table.buckets, &self.table.shrinking);
        if !unfinished.load(SeqCst) && !self.is_too_large(buckets.shape().buckets(), aim) {
            return;
        }
        let job = &mut *match job.try_lock() {
            Ok(job) => job,
            // A backend's panic leaves the job at a point from which it can go on.
            Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => return unfinished.store(true, SeqCst),
        };
        unfinished.store(true, SeqCst);
        for (segment, _) in job.dead.extract_if(.., |(_, grace)| grace.is_over()) {
            // SAFETY: it had left the shape and the list when its grace period began.
            unsafe { buckets.free(segment) };
        }
        loop {
            if let Some((segment, offsets)) = &mut job.dying {
                let shape = buckets.shape();
                while offsets.start < offsets.end {
                    if most_heads == 0 || !self.remove_head(shape, *segment, offsets.start) {
                        return;
                    }
                    (offsets.start, most_heads) = (offsets.start + 1, most_heads - 1);
                }
                // SAFETY: see `List`.
                job.dead.push((*segment, unsafe { self.pinned.begin_grace(M::SHARED) }));
                job.dying = None;
            }
            // Before the last look at the count, so that no passer-by's request is lost.
            unfinished.store(!job.dead.is_empty(), SeqCst);
            let shape = buckets.shape();
            // SAFETY: we are pinned and have the job, and a table that is too large has several levels.
            if !self.is_too_large(shape.buckets(), aim) || !unsafe { buckets.try_halve(shape) } {
                return;
            }
            unfinished.store(true, SeqCst);
            job.dying = Some((shape.top_segment(), 0..shape.top_segment().len()));
            // A `reserve` may have found the table large enough just before.
            // SAFETY: we are pinned.
            unsafe { buckets.grow_to(floor.load(SeqCst)) };
        }
    }

    /// Tells whether the head is dead and out of the list. It is not while it is pending. `shape` was
    /// read under this pin.
    #[inline]
    fn remove_head(&self, shape: Shape, segment: Segment, offset: usize) -> bool {
        let buckets = &self.table.buckets;
        let id = segment.head(offset);
        // SAFETY: only the holder of the job frees this segment.
        let head = unsafe { buckets.head(id) };
        let mut held = head.load();
        while !held.is_dead() {
            if held == Next::UNCLAIMED {
                if head.compare_and_set(held, Next::END.dead()) {
                    return true;
                }
            } else if !held.is_live() {
                return false;
            } else if head.compare_and_set(held, held.dead()) {
                break;
            }
            held = head.load();
        }
        if shape.is_worth_prefetching() {
            let ahead = shape.head_for(Order::of_bucket(offset + AHEAD));
            // SAFETY: the head is made from the shape, under our pin.
            unsafe { buckets.head(ahead) }.prefetch_first();
        }
        self.search_for_head(shape, id);
        true
    }
}
