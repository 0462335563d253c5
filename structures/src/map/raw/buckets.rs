//! The bucket table: heads in line, in segments that never move.
//!
//! Invariant: a segment is allocated before the shape covers it. It is freed only after the shape
//! has given it up, its heads have left the list, and the views that were open then have ended. Until
//! then its twin is not given up, so a level that comes back always gets a new segment.
//!
//! A new table has no segment at all, so that a constant can hold it. It is [prepared](Buckets::prepare)
//! before its first use.

use alloc::boxed::Box;
use core::ops::Range;
use core::ptr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;
use crossbeam_utils::CachePadded;

use super::node::Next;
use super::order::{Order, parent};
use super::shape::{HeadId, LEVELS, MIN_BUCKETS, Segment, Shape, buckets_for};
use crate::link::Link;
use crate::link::turns::Turns;
use crate::sync::Election;

/// A bucket head, or an entry's `next`.
pub(super) type ListLink<N, B> = Link<Next<N>, B>;

/// A link, and what it has held.
pub(super) type Seen<'l, N, B> = (&'l ListLink<N, B>, Next<N>);

pub(super) struct Buckets<N, B: Backend> {
    shape: Link<Shape, B>,
    segments: [Election<ListLink<N, B>>; 2 * LEVELS],
    pub(super) cursors: CachePadded<Cursors>,
}

/// Hints, which change too often to share a cache line with the shape.
pub(super) struct Cursors {
    /// Some thread has set out to link every head below this.
    pub(super) linked_ahead: AtomicUsize,
    /// The bucket in which the last scan found its first entry.
    pub(super) first_found: AtomicUsize,
    /// An entry has no room for a flag, so keys share these, by hash. Lookups never read them.
    pub(super) turns: [Turns; 32],
}

impl<N, B: Backend> Buckets<N, B> {
    pub(super) const fn new() -> Self {
        let (linked_ahead, first_found) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let cursors = Cursors { linked_ahead, first_found, turns: [const { Turns::new() }; _] };
        let segments = [const { Election::new() }; _];
        Self { shape: Link::zero(), segments, cursors: CachePadded::new(cursors) }
    }

    pub(super) fn with_capacity(capacity: usize) -> Self {
        let (mut buckets, shape) = (Self::new(), Shape::LEAST.grown_to(buckets_for::<B>(capacity)));
        buckets.prepare();
        buckets.allocate(shape);
        buckets.shape = Link::new(shape);
        buckets
    }

    /// Bucket 0 is the start of the list, so it is live from the beginning, and never dies.
    pub(super) fn prepare(&self) {
        self.provide(Shape::LEAST.top_segment(), || {
            let head = |index| Link::new(if index == 0 { Next::END } else { Next::UNCLAIMED });
            (0..MIN_BUCKETS).map(head).collect()
        });
    }

    #[inline]
    pub(super) fn shape(&self) -> Shape {
        self.shape.load()
    }

    /// # Safety
    ///
    /// The head's segment stays allocated for as long as the caller uses it. That holds under a pin, or for
    /// the owner of a prepared table, for an `id` that was found in a link or made from the table's shape.
    #[inline]
    pub(super) unsafe fn head(&self, id: HeadId) -> &ListLink<N, B> {
        let segment = id.segment();
        // SAFETY: by the invariant the segment exists, and the index lies within it.
        unsafe {
            let heads = self.segments.get_unchecked(segment.0).known_winner();
            &*heads.add(id.index() - segment.first_index())
        }
    }

    /// Where a search goes on once it has extended its reach: at `link` if that is still live, and else
    /// at a head for `order`.
    ///
    /// # Safety
    ///
    /// As for [`live_head_for`](Self::live_head_for). The caller's view holds the owner of `link`, which
    /// the search has come to already.
    #[cold]
    #[inline(never)]
    pub(super) unsafe fn start_again<'l>(
        &'l self,
        link: &'l ListLink<N, B>,
        order: Order,
    ) -> Seen<'l, N, B> {
        let seen = link.load();
        // SAFETY: the caller's promise.
        if seen.is_live() { (link, seen) } else { unsafe { self.live_head_for(order) } }
    }

    /// The heads from `id` to the end of its segment.
    ///
    /// # Safety
    ///
    /// As for [`head`](Self::head).
    #[inline]
    pub(super) unsafe fn heads_from(&self, id: HeadId) -> &[ListLink<N, B>] {
        let segment = id.segment();
        let heads = self.segments[segment.0].winner();
        // SAFETY: by the invariant the segment exists, and it has this length.
        let heads = unsafe { core::slice::from_raw_parts(heads, segment.len()) };
        &heads[id.index() - segment.first_index()..]
    }

    /// The head for `order`, or else its nearest ancestor that is live, and what its link holds.
    ///
    /// # Safety
    ///
    /// The caller is pinned, or owns a prepared table, for as long as it uses the result.
    #[inline(never)]
    pub(super) unsafe fn live_head_for(&self, mut order: Order) -> Seen<'_, N, B> {
        let shape = self.shape();
        loop {
            let id = shape.head_for(order);
            // SAFETY: the caller's promise.
            let head = unsafe { self.head(id) };
            let seen = head.load();
            if seen.is_live() {
                return (head, seen);
            }
            order = parent(id.order);
        }
    }

    /// Hands out up to `most` indices within `shape`. Only threads that race are handed the same.
    pub(super) fn next_to_link(&self, shape: Shape, most: usize) -> Range<usize> {
        let cursor = &self.cursors.linked_ahead;
        let start = cursor.load(SeqCst);
        let end = (start + most).min(shape.buckets());
        if start < end {
            cursor.fetch_max(end, SeqCst);
        }
        start.max(1)..end
    }

    /// Makes sure of so many buckets, a power of two, and tells whether it had to add some. Lock-free:
    /// racing threads each allocate, and one prevails.
    ///
    /// # Safety
    ///
    /// The caller is pinned, so that the shape cannot come back to what it has read.
    pub(super) unsafe fn grow_to(&self, buckets: usize) -> bool {
        loop {
            let shape = self.shape();
            if shape.buckets() >= buckets {
                return false;
            }
            self.allocate(shape.grown_to(buckets));
            if self.shape.compare_and_set(shape, shape.grown_to(buckets)) {
                return true;
            }
        }
    }

    /// Gives up the top segment of `shape`, if that is still the table's and the invariant allows.
    ///
    /// # Safety
    ///
    /// The caller has read `shape` under its pin, and it has more than one level. No other thread
    /// halves the table meanwhile.
    pub(super) unsafe fn try_halve(&self, shape: Shape) -> bool {
        let done = self.segments[shape.top_segment().twin().0].winner().is_null()
            && self.shape.compare_and_set(shape, shape.halved());
        if done {
            let cursor = &self.cursors.linked_ahead;
            cursor.store(cursor.load(SeqCst).min(shape.buckets() / 2), SeqCst);
        }
        done
    }

    fn allocate(&self, shape: Shape) {
        // The largest comes first, so that an absurd size is refused before any memory is taken.
        for segment in shape.segments() {
            self.provide(segment, || Link::zeroed(segment.len()));
        }
    }

    fn provide(&self, segment: Segment, make: impl FnOnce() -> Box<[ListLink<N, B>]>) {
        let place = &self.segments[segment.0];
        if place.winner().is_null() {
            let heads = Box::into_raw(make());
            if place.offer(heads.cast()) != heads.cast() {
                // SAFETY: boxed just above, and only a winner is ever read.
                drop(unsafe { Box::from_raw(heads) });
            }
        }
    }

    /// The heads of a segment, or none if it is not allocated.
    pub(super) fn heads_mut(&mut self, segment: Segment) -> &[ListLink<N, B>] {
        let heads = ptr::slice_from_raw_parts(self.segments[segment.0].winner(), segment.len());
        // SAFETY: a segment is a boxed slice of this length, and `&mut self` keeps it allocated.
        unsafe { heads.as_ref() }.unwrap_or_default()
    }

    /// # Safety
    ///
    /// No thread can reach the segment, or is allocating it.
    pub(super) unsafe fn free(&self, segment: Segment) {
        let heads = self.segments[segment.0].take();
        if !heads.is_null() {
            // SAFETY: a segment is a boxed slice of this length, and is ours now.
            drop(unsafe { Box::from_raw(ptr::slice_from_raw_parts_mut(heads, segment.len())) });
        }
    }
}

impl<N, B: Backend> Drop for Buckets<N, B> {
    fn drop(&mut self) {
        for segment in 0..2 * LEVELS {
            if !self.segments[segment].winner().is_null() {
                // SAFETY: no borrow of the table is left.
                unsafe { self.free(Segment(segment)) };
            }
        }
    }
}
