//! The bucket table: heads in line, in segments that never move.
//!
//! Invariant: a segment is allocated before the shape covers it. It is freed only a grace period
//! after the shape has given it up and its heads have left the list. Until then its twin is not
//! given up, so a level that comes back always gets a new segment.

use std::ops::Range;
use std::ptr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicPtr, AtomicUsize};

use cas_core::Backend;
use crossbeam_utils::CachePadded;

use super::node::Next;
use super::order::{Order, parent};
use super::shape::{HeadId, LEVELS, Segment, Shape, buckets_for};
use crate::link::Link;
use crate::link::turns::Turns;

/// A bucket head, or an entry's `next`.
pub(super) type ListLink<N, B> = Link<Next<N>, B>;

pub(super) struct Buckets<N, B: Backend> {
    shape: Link<Shape, B>,
    segments: [AtomicPtr<ListLink<N, B>>; 2 * LEVELS],
    pub(super) cursors: CachePadded<Cursors>,
}

/// Hints, which change too often to share a cache line with the shape.
#[derive(Default)]
pub(super) struct Cursors {
    /// Some thread has set out to link every head below this.
    pub(super) linked_ahead: AtomicUsize,
    /// The bucket in which the last scan found its first entry.
    pub(super) first_found: AtomicUsize,
    /// An entry has no room for a flag, so keys share these, by hash. Lookups never read them.
    pub(super) turns: [Turns; 32],
}

impl<N, B: Backend> Buckets<N, B> {
    /// Bucket 0 is the start of the list, so it is live from the beginning, and never dies.
    pub(super) fn new(capacity: usize) -> Self {
        let first: Box<[ListLink<N, B>]> = Box::new([Next::END, Next::UNCLAIMED].map(Link::new));
        let mut buckets = Self {
            shape: Link::new(Shape::LEAST),
            segments: [const { AtomicPtr::new(ptr::null_mut()) }; _],
            cursors: CachePadded::default(),
        };
        *buckets.segments[0].get_mut() = Box::into_raw(first).cast();
        let shape = Shape::LEAST.grown_to(buckets_for::<B>(capacity));
        buckets.allocate(shape);
        buckets.shape = Link::new(shape);
        buckets
    }

    #[inline]
    pub(super) fn shape(&self) -> Shape {
        self.shape.load()
    }

    /// # Safety
    ///
    /// The head's segment stays allocated for as long as the caller uses it. That holds under a pin for
    /// an `id` that was found in a link or made from the table's shape.
    #[inline]
    pub(super) unsafe fn head(&self, id: HeadId) -> &ListLink<N, B> {
        let segment = id.segment();
        // SAFETY: by the invariant the segment exists, and the index lies within it.
        unsafe {
            let heads = self.segments.get_unchecked(segment.0).load(SeqCst);
            &*heads.add(id.index() - segment.first_index())
        }
    }

    /// The heads from `id` to the end of its segment.
    ///
    /// # Safety
    ///
    /// As for [`head`](Self::head).
    #[inline]
    pub(super) unsafe fn heads_from(&self, id: HeadId) -> &[ListLink<N, B>] {
        let segment = id.segment();
        let heads = self.segments[segment.0].load(SeqCst);
        // SAFETY: by the invariant the segment exists, and it has this length.
        let heads = unsafe { std::slice::from_raw_parts(heads, segment.len()) };
        &heads[id.index() - segment.first_index()..]
    }

    /// The head for `order`, or else its nearest ancestor that is live, and what its link holds.
    ///
    /// # Safety
    ///
    /// The caller is pinned for as long as it uses the result.
    #[inline(never)]
    pub(super) unsafe fn live_head_for(&self, mut order: Order) -> (&ListLink<N, B>, Next<N>) {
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

    /// Hands out up to `most` indices within `shape` that nobody was handed since they were added.
    pub(super) fn next_to_link(&self, shape: Shape, most: usize) -> Range<usize> {
        let cursor = &self.cursors.linked_ahead;
        let start = cursor.load(SeqCst);
        let end = (start + most).min(shape.buckets());
        let ours = start < end && cursor.compare_exchange(start, end, SeqCst, SeqCst).is_ok();
        if ours { start.max(1)..end } else { 0..0 }
    }

    /// Makes sure of so many buckets, a power of two. Lock-free: racing threads each allocate, and
    /// one prevails.
    ///
    /// # Safety
    ///
    /// The caller is pinned, so that the shape cannot come back to what it has read.
    pub(super) unsafe fn grow_to(&self, buckets: usize) {
        loop {
            let shape = self.shape();
            if shape.buckets() >= buckets {
                return;
            }
            self.allocate(shape.grown_to(buckets));
            if self.shape.compare_and_set(shape, shape.grown_to(buckets)) {
                return;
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
        let done = self.segments[shape.top_segment().twin().0].load(SeqCst).is_null()
            && self.shape.compare_and_set(shape, shape.halved());
        if done {
            let kept = shape.buckets() / 2;
            self.cursors.linked_ahead.update(SeqCst, SeqCst, |cursor| cursor.min(kept));
        }
        done
    }

    fn allocate(&self, shape: Shape) {
        // The largest comes first, so that an absurd size is refused before any memory is taken.
        for segment in shape.segments() {
            let place = &self.segments[segment.0];
            if place.load(SeqCst).is_null() {
                let heads = Box::into_raw(ListLink::<N, B>::zeroed(segment.len()));
                if place.compare_exchange(ptr::null_mut(), heads.cast(), SeqCst, SeqCst).is_err() {
                    // SAFETY: boxed just above, and never shared.
                    drop(unsafe { Box::from_raw(heads) });
                }
            }
        }
    }

    /// The heads of a segment, or none if it is not allocated.
    pub(super) fn heads_mut(&mut self, segment: Segment) -> &[ListLink<N, B>] {
        let heads = ptr::slice_from_raw_parts(*self.segments[segment.0].get_mut(), segment.len());
        // SAFETY: a segment is a boxed slice of this length, and `&mut self` keeps it allocated.
        unsafe { heads.as_ref() }.unwrap_or_default()
    }

    /// # Safety
    ///
    /// No thread can reach the segment.
    pub(super) unsafe fn free(&self, segment: Segment) {
        let heads = self.segments[segment.0].swap(ptr::null_mut(), SeqCst);
        if !heads.is_null() {
            // SAFETY: a segment is a boxed slice of this length, and the swap has made it ours.
            drop(unsafe { Box::from_raw(ptr::slice_from_raw_parts_mut(heads, segment.len())) });
        }
    }
}

impl<N, B: Backend> Drop for Buckets<N, B> {
    fn drop(&mut self) {
        for segment in 0..2 * LEVELS {
            if !self.segments[segment].get_mut().is_null() {
                // SAFETY: no borrow of the table is left.
                unsafe { self.free(Segment(segment)) };
            }
        }
    }
}
