//! Shrinking the table, one level at a time.
//!
//! 1. The shape gives up its top level, so new operations start from the levels below.
//! 2. That level's heads are marked dead and unlinked, as entries are, some in each call. An operation
//!    that finds its head dead starts from an ancestor, as it does for one that is not linked yet.
//! 3. Once the views that were open then have ended, the segment is freed.
//!
//! One thread at a time does this, and the others pass by. Whoever stalls in it, or in linking one of
//! those heads, delays only the shrinking, and a backend's panic while linking one may end it for
//! good. The table can grow at any moment. While work is left, the pool has *chores*.

use alloc::vec::Vec;
use core::ops::Range;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;

use super::buckets::Buckets;
use super::node::{AHEAD, Next, Node};
use super::order::Order;
use super::shape::{HeadId, MIN_BUCKETS, Segment, Shape, buckets_for};
use crate::reclaim::interval::{Client, Pool};
use crate::reclaim::machine::{Event, Machine};
use crate::sync::{SharedWord, TryLock};

/// A table this small is not worth shrinking unasked.
const SMALL_BUCKETS: usize = 64;

/// How far to shrink.
#[derive(Clone, Copy)]
pub(super) enum Aim {
    /// To room for twice the entries, so that the count must double or halve before the next change.
    Roomy,
    Tight,
}

pub(super) struct Shrinking<H: Machine> {
    /// The buckets that the user has asked for.
    floor: AtomicUsize,
    job: TryLock<Job, H::Word>,
}

/// A backend's panic leaves it at a point from which it can go on.
struct Job {
    /// The segment that is in step 2, and the offsets of the heads that are left.
    dying: Option<(Segment, Range<usize>)>,
    /// The segments in step 3, and the eras in which they came to it.
    dead: Vec<(Segment, u64)>,
}

impl<H: Machine> Shrinking<H> {
    pub(super) const fn new() -> Self {
        let job = TryLock::new(Job { dying: None, dead: Vec::new() });
        Self { floor: AtomicUsize::new(MIN_BUCKETS), job }
    }

    pub(super) fn raise_floor(&self, buckets: usize) {
        self.floor.fetch_max(buckets, SeqCst);
    }

    pub(super) fn clear_floor(&self) {
        self.floor.store(MIN_BUCKETS, SeqCst);
    }

    pub(super) fn is_too_large<B: Backend>(
        &self,
        shape: Shape,
        aim: Aim,
        len: impl Fn() -> usize,
    ) -> bool {
        let (buckets, floor) = (shape.buckets(), self.floor.load(SeqCst));
        let needed = || buckets_for::<B>(len());
        match aim {
            Aim::Roomy => buckets > floor.max(SMALL_BUCKETS) && buckets > 2 * needed(),
            Aim::Tight => buckets > floor && buckets > needed(),
        }
    }

    /// Removes at most so many heads, and tells whether it removed any.
    ///
    /// # Safety
    ///
    /// The buckets and the pool are this table's, and the caller is pinned. `unlink` takes a dead head out
    /// of the list, and `is_too_large` agrees to no shape of a single level.
    pub(super) unsafe fn work<K, V, B: Backend>(
        &self,
        buckets: &Buckets<Node<K, V, B>, B>,
        pool: &Pool<impl Client>,
        most_heads: usize,
        is_too_large: impl Fn(Shape) -> bool,
        unlink: impl Fn(Shape, HeadId),
    ) -> bool {
        let job = self.job.try_lock();
        set_chores(pool, true);
        let Some(mut job) = job else { return false };
        let horizon = pool.horizon.load(SeqCst);
        for (segment, _) in job.dead.extract_if(.., |&mut (_, era)| era < horizon) {
            // SAFETY: it had left the shape and the list in that era. Whoever offered memory for it was
            // pinned from before that.
            unsafe { buckets.free(segment) };
        }
        let mut removed = 0;
        loop {
            if let Some((segment, offsets)) = &mut job.dying {
                let (segment, shape) = (*segment, buckets.shape());
                while offsets.start < offsets.end {
                    let id = segment.head(offsets.start);
                    // SAFETY: we are pinned, and only the holder of the job frees this segment.
                    if removed == most_heads || !unsafe { remove_head(buckets, shape, id, &unlink) }
                    {
                        return removed > 0;
                    }
                    (offsets.start, removed) = (offsets.start + 1, removed + 1);
                }
                job.dead.push((segment, pool.now()));
                job.dying = None;
            }
            // Before the last look at the count, so that no passer-by's request is lost.
            set_chores(pool, !job.dead.is_empty());
            let shape = buckets.shape();
            // SAFETY: we are pinned and have the job, and a table that is too large has several levels.
            if !is_too_large(shape) || !unsafe { buckets.try_halve(shape) } {
                return removed > 0;
            }
            job.dying = Some((shape.top_segment(), 0..shape.top_segment().len()));
            H::observe(Event::Halved, 0);
            set_chores(pool, true);
            // A `reserve` may have found the table large enough just before.
            // SAFETY: we are pinned.
            if unsafe { buckets.grow_to(self.floor.load(SeqCst)) } {
                H::observe(Event::Grown, 0);
            }
        }
    }
}

pub(super) fn has_chores(pool: &Pool<impl Client>) -> bool {
    pool.chores.load(SeqCst) != 0
}

pub(super) fn set_chores(pool: &Pool<impl Client>, any: bool) {
    // Every view reads that cache line.
    if has_chores(pool) != any {
        pool.chores.store(any.into(), SeqCst);
    }
}

/// Tells whether the head is dead and out of the list. It is not while it is pending.
///
/// # Safety
///
/// The head's segment is allocated, and `shape` was read under the caller's pin.
#[inline]
unsafe fn remove_head<K, V, B: Backend>(
    buckets: &Buckets<Node<K, V, B>, B>,
    shape: Shape,
    id: HeadId,
    unlink: impl Fn(Shape, HeadId),
) -> bool {
    // SAFETY: the caller's promise.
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
        let ahead =
            shape.head_for(Order::of_bucket(id.index() - id.segment().first_index() + AHEAD));
        // SAFETY: the head is made from the shape.
        unsafe { buckets.head(ahead) }.prefetch_first();
    }
    unlink(shape, id);
    true
}
